import { CaptureError } from '../base/errors.js';
import { expectBoolean, expectInteger, expectNumber, expectOptions } from '../base/expect.js';
import type { Driver } from '../drivers/driver.js';
import type { Timings } from '../drivers/types.js';
import { MAX_SIDE } from './geometry.js';
import { noSignal } from './input-device.js';

/** A mode to choose from `listTimings()`. Without `fps`, the fastest at that size is taken. */
export type TimingsRequest = Pick<Timings, 'columns' | 'rows'> & Partial<Timings>;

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
    if (!(await timings.follow())) throw noSignal(path, 'timings');
  } else {
    const index = bestMatch(await timings.list(), wanted);
    if (index < 0) throw refuse('has no such mode. Choose one from listTimings().');
    await timings.set(index);
  }
  return (await timings.get()) as Timings;
}
