/** Set-up that inputs and outputs share. */
import type { Cure } from '../../base/cures.js';
import { CaptureError } from '../../base/errors.js';
import { expectNumber } from '../../base/expect.js';
import type { Driver } from '../../drivers/driver.js';
import type { Norm, RateInfo } from '../../drivers/types.js';

export function expectOfferedNorm(
  path: string,
  side: 'input' | 'output',
  norm: Norm | 'auto',
  offered: readonly Norm[],
): void {
  if (norm === 'auto' ? offered.length > 0 : offered.includes(norm)) return;
  const advice =
    offered.length > 0 ? `It offers ${offered.join(', ')}.` : `Only analogue ${side}s have norms.`;
  const message = `The current ${side} of ${path} has no norm ${norm}. ${advice}`;
  throw new CaptureError('ERR_UNSUPPORTED', message, { path });
}

export async function applyFps(
  driver: Pick<Driver, 'info' | 'getFps' | 'setFps'>,
  fps: number,
  cure?: Cure,
): Promise<number> {
  await driver.setFps(fps);
  const granted = await driver.getFps();
  if (granted !== undefined) return granted;
  const { path } = driver.info;
  throw new CaptureError('ERR_UNSUPPORTED', `${path} has no frame rate to set.`, { path, cure });
}

/** A rate, or an entry of `listRates()`. Of a range, the fastest is taken. */
export function expectFps(fps: number | RateInfo): number {
  const entry = typeof fps === 'object' ? fps : undefined;
  return expectNumber('fps', entry?.type === 'stepwise' ? entry.max : (entry?.fps ?? fps), 0.001, 10_000);
}
