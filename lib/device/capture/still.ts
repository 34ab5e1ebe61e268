import { withCallerStack } from '../../base/errors.js';
import type { Frame } from '../../pixel/frame.js';
import type { Engine } from './engine.js';
import { Ring } from './ring.js';
import { type StillOptions, stillSettings } from './ring-options.js';

const STILL_SLOTS = 3;

/** Runs the device for one frame only, so the frame is never an old one. */
export async function captureStill(
  engine: Engine,
  options: StillOptions | undefined,
  copy: boolean,
): Promise<Frame> {
  const ring = new Ring(engine, { ...stillSettings(options), copy }, async () => STILL_SLOTS);
  const take = async (): Promise<Frame> => {
    const frame = (await ring.next()).value as Frame;
    // A borrowed frame frees the buffers itself, when it is released; only the timer and the signal go now.
    if (copy) await ring.return();
    else ring.fail(undefined);
    return frame;
  };
  return await withCallerStack(engine.takeStill(take));
}
