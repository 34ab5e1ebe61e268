/** Set-up that inputs and outputs share. */
import type { Cure } from '../../base/cures.js';
import { CaptureError } from '../../base/errors.js';
import type { Driver } from '../../drivers/driver.js';
import type { Norm } from '../../drivers/types.js';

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
