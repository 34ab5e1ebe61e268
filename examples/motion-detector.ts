// Compares 20 frames, each with the one before, and saves the first that shows motion as motion.ppm.
import { writeFile } from 'node:fs/promises';
import { convertAsync, encodeImage, type Frame, open } from 'meteorcap';

/** A pixel has changed if it differs by more than noise, and the scene if enough pixels have. */
const NOISE_LEVELS = 24;
const MOTION_SHARE = 0.002;

function changedShare(before: Buffer, after: Buffer): number {
  const changed = after.reduce(
    (sum, level, at) => sum + Number(Math.abs(level - (before[at] ?? 0)) > NOISE_LEVELS),
    0,
  );
  return changed / after.length;
}

const device = await open(process.argv[2] ?? 'mock:v4l2');
try {
  // Two pictures take turns, so the loop makes no new ones.
  let previous: Frame | undefined;
  let spare: Frame | undefined;
  let saved = false;
  for await (const frame of device.captureFrames({ count: 20, step: 2 })) {
    const gray = await convertAsync(frame, 'gray', { into: spare });
    const share = previous ? changedShare(previous.data, gray.data) : 0;
    [spare, previous] = [previous, gray];
    if (share < MOTION_SHARE) continue;
    console.log(`Frame ${frame.sequence}: motion in ${(100 * share).toFixed(1)}% of the picture`);
    if (!saved) await writeFile('motion.ppm', await encodeImage(frame, 'ppm'));
    saved = true;
  }
  console.log(saved ? 'Wrote motion.ppm' : 'Nothing moved');
} finally {
  await device.close();
}
