// libcamera's V4L2 layer, on its mock. test/kernel/layers has the real one.
import { readFrameNumber } from 'meteorcap/mock';
import { expect, test } from 'vitest';
import { failureOf, nextFrame, withCode } from '../support/frames.js';
import { during, stepped } from '../support/mock.js';

const STREAMOFF = 0x5613;

const openCamera = () => stepped({ like: 'libcamera' });

async function nextNumbers(card, frames, count) {
  const numbers = [];
  while (numbers.length < count) numbers.push(readFrameNumber(await during(card, 1, nextFrame(frames))));
  return numbers;
}

test('frames that are retained, and released out of turn, keep the pictures in order', async () => {
  const { card, device } = await openCamera();
  const frames = device.captureFrames({ hiwat: 4 });
  const first = (await during(card, 1, nextFrame(frames))).retain();
  expect(await nextNumbers(card, frames, 9)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
  expect([readFrameNumber(first), device.info.zeroCopy]).toEqual([0, false]);
});

test('frames that end just as a capture stops do not upset the next', async () => {
  const { card, device } = await openCamera();
  const first = device.captureFrames();
  await nextNumbers(card, first, 1);
  // The layer seems to have nothing until the capture has stopped.
  card.fail('VIDIOC_DQBUF', 'EAGAIN', { times: Infinity });
  const passing = card.step(3, { blocked: true });
  await new Promise((resolve) => setImmediate(resolve));
  await new Promise((resolve) => setImmediate(resolve));
  await first.return();
  await passing;
  card.clearFaults();
  expect(await nextNumbers(card, device.captureFrames(), 6)).toEqual([0, 1, 2, 3, 4, 5]);
  expect((await device.getCounts()).framesDamaged).toBe(0);
});

test('a damaged frame is lost alone, though its buffer keeps the flag', async () => {
  const { card, device } = await openCamera();
  const frames = device.captureFrames();
  await nextNumbers(card, frames, 5);
  card.spoil('flagged');
  await card.step(1);
  expect(await nextNumbers(card, frames, 6)).toEqual([6, 7, 8, 9, 10, 11]);
  expect(await device.getCounts()).toMatchObject({ framesDamaged: 1, framesDropped: 1 });
});

test('a camera that has been unplugged is not told to stop, which would abort the process', async () => {
  const { card, device } = await openCamera();
  const frames = device.captureFrames();
  await nextNumbers(card, frames, 1);
  card.unplug();
  expect(await failureOf(frames.next())).toEqual(withCode('ERR_DISCONNECTED'));
  await device.close();
  expect(card.trace.filter(({ request }) => (request & 0xffff) === STREAMOFF)).toEqual([]);
});

/** The numbers of the pictures that are delivered while `act` runs, after five good ones. */
async function numbersAfter(act) {
  const { card, device } = await openCamera();
  const frames = device.captureFrames({ timeout: 0 });
  await nextNumbers(card, frames, 5);
  const numbers = [];
  const loop = (async () => {
    for await (const frame of frames) numbers.push(readFrameNumber(frame));
  })();
  await act(card);
  await frames.return();
  await loop;
  return numbers;
}

test.each(['ahead', 'wall'])('one timestamp in the future (%s) costs no frame', async (fault) => {
  const numbers = await numbersAfter((card) => {
    card.spoilTimestamps(fault, 1);
    return card.step(6);
  });
  expect(numbers).toEqual([5, 6, 7, 8, 9, 10]);
});

test('a clock that goes back costs no more frames than there are buffers', async () => {
  const numbers = await numbersAfter((card) => {
    card.spoilTimestamps('zero', 8);
    return card.step(8);
  });
  expect(numbers).toEqual([9, 10, 11, 12]);
});

test('a damaged frame is lost, though its buffer keeps a timestamp in the future', async () => {
  const numbers = await numbersAfter(async (card) => {
    card.spoilTimestamps('ahead', 1);
    await card.step(4);
    card.spoil('flagged');
    await card.step(2);
  });
  expect(numbers).toEqual([5, 6, 7, 8, 10]);
});

test('stored settings that hold a rate are applied without it', async () => {
  const { device } = await openCamera();
  const mode = { ...(await device.getMode()), width: 640, height: 480 };
  await device.applySettings({ ...(await device.getSettings()), mode: { ...mode, fps: 30 } });
  expect(await device.getMode()).toEqual({ ...mode, fps: undefined });
});
