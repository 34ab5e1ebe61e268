import type { Errno } from '../../kernel/kernel.js';
import { rdsGroupAt } from '../broadcast/rds.js';
import type { Board } from '../core/board.js';

const GROUP_MICROSECONDS = 87_579;
const GROUP_BYTES = 12;
const BACKLOG_GROUPS = 25;
const POP_MUSIC = 10;

/** The read() of one descriptor on a radio: the groups that have passed since it last read. */
export function rdsReader({ antenna, clock }: Board): (length: number) => Buffer | Errno {
  const groupNow = (): number => Math.floor(clock.now() / GROUP_MICROSECONDS);
  let next = groupNow();
  return (length) => {
    const { name, frequency = 0 } =
      (antenna.band === 'radio' && antenna.signal === 1 && antenna.station) || {};
    const now = groupNow();
    next = Math.max(next, name === undefined ? now : now - BACKLOG_GROUPS);
    const count = Math.min(now - next, Math.floor(length / GROUP_BYTES));
    if (name === undefined || count === 0) return 'EAGAIN';
    const station = {
      name,
      programmeId: 0xc000 | (Math.round(frequency / 100_000) & 0xfff),
      programmeType: POP_MUSIC,
      text: `${name} on ${frequency / 1e6} MHz`,
    };
    return Buffer.concat(Array.from({ length: count }, () => rdsGroupAt(station, next++)));
  };
}
