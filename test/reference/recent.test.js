import { readFileSync } from 'node:fs';
import { keepRecent, open, record } from 'meteorcap';
import { expect, test } from 'vitest';
import { workplace } from '../cli/meteorcap.js';
import { clapsIn } from '../support/claps.js';
import { closing } from '../support/mock.js';
import { checksumsOf, clapper, expectInStep, h264Card, h264Pictures, steppedH264Card } from './live.js';
import { packetsIn } from './programs.js';

test('two overlapping clips each have the sound of their past', async () => {
  const [{ device, after }, place] = [await clapper(), workplace()];
  const recent = await closing(keepRecent(device, { duration: 4000, sound: true }));
  const event = () => record(recent, place.path('event-%F.mp4'), { duration: 6000 });
  await after(5);
  const clips = await Promise.all([event(), after(1).then(event)]);
  for (const { files, frames, dropped, repeated } of clips) {
    expect([frames, packetsIn(files[0]).length, dropped, repeated]).toEqual([180, 180, 0, 0]);
    expect(clapsIn(files[0]).beeps.length).toBeGreaterThanOrEqual(5);
    expectInStep(files[0], 3);
  }
});

test("a clip of a camera's H.264 begins at the key frame before its time, and ends when it was asked to", async () => {
  const card = steppedH264Card();
  const recent = await closing(keepRecent(await closing(open(card.path)), { duration: 500 }));
  await expect.poll(() => card.state.capturing).toBe(true);
  for (let frame = 0; frame < 90; frame++) await card.step();
  const { files } = await record(recent, workplace().path('a.mkv'), { copy: true, duration: 400 });
  // Frame 89 is the last. The clip is of 74 to 86, and 70 is a key frame.
  const sums = checksumsOf(readFileSync(files[0]));
  expect(Math.abs(sums.length - 16.5)).toBeLessThan(1);
  expect(sums).toEqual(checksumsOf(Buffer.concat(h264Pictures())).slice(10, 10 + sums.length));
});

test('H.264 cannot be thinned', async () => {
  const recent = await closing(keepRecent(await closing(open(h264Card().path)), { duration: 500, fps: 10 }));
  await expect(record(recent, workplace().path('a.mkv'), { copy: true })).rejects.toThrow(
    /`fps` cannot leave any out/,
  );
});
