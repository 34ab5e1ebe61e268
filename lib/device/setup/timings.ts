import { setTimeout as sleep } from 'node:timers/promises';
import { CaptureError, hasCode } from '../../base/errors.js';
import {
  expectBoolean,
  expectInteger,
  expectNumber,
  expectOptions,
  expectSignal,
} from '../../base/expect.js';
import type { Driver } from '../../drivers/driver.js';
import type { Timings } from '../../drivers/types.js';
import { expectTimeout } from '../../pipeline/waiter.js';
import { noSignal } from '../input-device.js';
import { MAX_SIDE } from './geometry.js';

/** A mode to choose from `listTimings()`. Without `fps`, the fastest at that size is taken. */
export type TimingsRequest = Pick<Timings, 'columns' | 'rows'> & Partial<Timings>;

/** Options of `setTimings`. */
export interface TimingsOptions {
  /** Milliseconds for `auto` to wait for a signal, as a source needs after a new EDID. 0 waits for ever. By default it does not wait. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

const SIGNAL_POLL_MS = 100;

/** Tries again for as long as there is no signal, and the options allow. */
export async function awaitingSignal<T>(
  attempt: () => Promise<T>,
  options: TimingsOptions | undefined,
): Promise<T> {
  const given = expectOptions('options', options, ['timeout', 'signal']);
  const signal = expectSignal(given.signal);
  const deadline =
    given.timeout === undefined ? 0 : performance.now() + (expectTimeout(given.timeout) || Infinity);
  for (;;) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!hasCode(error, 'ERR_NO_SIGNAL') || performance.now() >= deadline) throw error;
    }
    await sleep(SIGNAL_POLL_MS);
  }
}

function bestMatch(offered: readonly Timings[], wanted: TimingsRequest): number {
  const {
    columns,
    rows,
    fps,
    interlaced = false,
  } = expectOptions('timings', wanted ?? null, ['columns', 'rows', 'fps', 'interlaced']);
  expectInteger('columns', columns, 1, MAX_SIDE);
  expectInteger('rows', rows, 1, MAX_SIDE);
  expectBoolean('interlaced', interlaced);
  if (fps !== undefined) expectNumber('fps', fps, 1, 1000);
  const distance = (mode: Timings): number => Math.abs(mode.fps - (fps ?? 1000));
  const [best] = offered
    .filter((mode) => mode.columns === columns && mode.rows === rows && mode.interlaced === interlaced)
    .filter((mode) => fps === undefined || distance(mode) < 0.5)
    .sort((a, b) => distance(a) - distance(b));
  return best ? offered.indexOf(best) : -1;
}

export async function applyTimings(
  { timings, info: { path } }: Driver,
  wanted: TimingsRequest | 'auto',
): Promise<Timings> {
  const refuse = (why: string): CaptureError =>
    new CaptureError('ERR_UNSUPPORTED', `The current input of ${path} ${why}`, { path });
  if (!timings || !(await timings.get()))
    throw refuse('has no timings. Only digital inputs, such as HDMI, do.');
  if (wanted === 'auto') {
    if (!(await timings.follow())) throw noSignal(path, 'timings', await timings.explainSilence());
  } else {
    const index = bestMatch(await timings.list(), wanted);
    if (index < 0) throw refuse('has no such mode. Choose one from listTimings().');
    await timings.set(index);
  }
  return (await timings.get()) as Timings;
}

export async function applyEdid({ timings, info: { path } }: Driver, edid: Buffer): Promise<Buffer> {
  if (!timings)
    throw new CaptureError('ERR_UNSUPPORTED', `${path} has no digital input, and so no EDID.`, { path });
  await timings.setEdid(edid);
  return (await timings.getEdid()) ?? edid;
}
