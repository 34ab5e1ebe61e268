// What the tests of live video share: sources with claps and with H.264, and an ffmpeg that lacks something.
import { EventEmitter } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'meteorcap';
import { expect, onTestFinished, vi } from 'vitest';
import { SoundStream } from '../../lib/record/sound/input.ts';
import { workplace } from '../cli/meteorcap.js';
import { clapsIn } from '../support/claps.js';
import { closing, mockCard } from '../support/mock.js';
import { everyFrame, ffmpeg, run } from './programs.js';

const SIZE = { columns: 64, rows: 48 };
const FPS = 30;

/** Steps a card with a manual clock while it captures, so that a busy machine costs it no frames. */
function drive(card, afterFrame) {
  let isRunning = true;
  const running = (async () => {
    for (; isRunning; await sleep(10)) if (card.state.capturing) await card.step().then(afterFrame);
  })();
  onTestFinished(async () => {
    isRunning = false;
    await running;
  });
  return card;
}

/** A camera that flashes every second while its microphone beeps. Both go by one clock, at a few times real time. */
export async function clapper(options) {
  const clock = { ticks: 0 };
  const isClap = (tick) => tick % FPS >= 15 && tick % FPS < 21;
  const pictures = () => Buffer.alloc(64 * 48, isClap(clock.ticks) ? 255 : 0);
  const card = mockCard({ clock: 'manual', formats: ['gray'], sizes: [SIZE], pictures });
  const device = await closing(open(card.path, options));
  const microphone = Object.assign(new EventEmitter(), { close: async () => {} });
  const spy = vi.spyOn(SoundStream, 'open').mockResolvedValue(microphone);
  onTestFinished(() => spy.mockRestore());
  drive(card, () =>
    microphone.emit('data', Buffer.alloc((48_000 / FPS) * 4, isClap(clock.ticks++ - 1) ? 0x20 : 0)),
  );
  /** Resolves when so many more seconds have passed for the camera. */
  const after = (seconds, end = clock.ticks + seconds * FPS) =>
    expect.poll(() => clock.ticks, { timeout: 60_000 }).toBeGreaterThan(end);
  return { device, after };
}

/** Each flash of a file, but for those that its ends may have cut, has its beep. */
export function expectInStep(file, fewest) {
  const { flashes, beeps } = clapsIn(file);
  const whole = flashes.slice(1, -1);
  expect(whole.length).toBeGreaterThanOrEqual(fewest);
  for (const flash of whole)
    expect(Math.min(...beeps.map((beep) => Math.abs(beep - flash)))).toBeLessThan(100);
}

/** H.264 as a camera sends it, with a key frame in every so many. */
export const h264Pictures = (count = 30, interval = 10) =>
  ffmpeg(
    '',
    `-f lavfi -i testsrc2=64x48:r=25 -frames ${count} -c:v libx264 -bf 0 -g ${interval} -aud 1 -f h264 -`,
  )
    .latin1Slice()
    .split('\0\0\0\x01\x09')
    .slice(1)
    .map((unit) => Buffer.from(`\0\0\0\x01\x09${unit}`, 'latin1'));

export const steppedH264Card = () =>
  mockCard({ clock: 'manual', formats: ['h264'], sizes: [SIZE], pictures: h264Pictures() });
export const h264Card = () => drive(steppedH264Card());

/** A checksum of each decoded picture. */
export const checksumsOf = (bytes, ...input) =>
  ffmpeg(bytes, input, '-i - -an', everyFrame(), '-f framecrc -')
    .toString()
    .match(/0x\w+$/gm);

/** Puts a shell script in the place of ffmpeg, until the test ends. The real one is `$REAL`. */
export function wrapFfmpeg(script) {
  const tools = workplace();
  const real = String(run('sh', ['-c', 'command -v ffmpeg'])).trim();
  writeFileSync(tools.path('ffmpeg'), `#!/bin/bash\nREAL='${real}'\n${script}\n`, { mode: 0o755 });
  vi.stubEnv('PATH', `${tools.cwd}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
}
