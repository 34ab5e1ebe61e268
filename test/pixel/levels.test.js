import { adjustLevels, createFrame, FrameProcessor, measureBrightness, smooth } from 'meteorcap';
import { expect, test } from 'vitest';
import { succeed, workplace } from '../cli/meteorcap.js';
import { runExample } from '../support/child.js';
import { noise, paint, times, worst } from './pictures.js';

const gray = (levels, width = levels.length) =>
  createFrame({ data: Buffer.from(levels), width, height: levels.length / width, format: 'gray' });

test.each([
  [1, 70, 9],
  [5, 70, 9],
  [8, 3, 2],
  [31, 1, 1],
])('a square of %i on %ix%i is the mean of the mirrored picture', (side, width, height) => {
  const reach = side >> 1;
  const mirror = (at, size) =>
    size === 1 ? 0 : at < 0 ? mirror(-at, size) : at >= size ? mirror(2 * size - 2 - at, size) : at;
  const mean = (x, y, channel) =>
    times(
      (2 * reach + 1) ** 2,
      (at) =>
        noise(
          mirror(x + (at % (2 * reach + 1)) - reach, width),
          mirror(y + Math.floor(at / (2 * reach + 1)) - reach, height),
        )[channel],
    ).reduce((a, b) => a + b) /
    (2 * reach + 1) ** 2;
  const expected = times(width * height * 3, (at) =>
    mean(Math.floor(at / 3) % width, Math.floor(at / 3 / width), at % 3),
  );
  expect(
    worst(smooth(paint('rgb24', width, height, noise, { padding: 3 }), side).data, expected),
  ).toBeLessThanOrEqual(0.501);
});

test('the background goes first, then gain, then offset, and clipped pixels are counted', () => {
  const { frame, ...counts } = adjustLevels(gray([0, 90, 100, 110, 255]), {
    background: gray([100, 100, 100, 100, 100]),
    gain: 2,
    offset: 0.2,
  });
  expect([[...frame.data], counts]).toEqual([[0, 31, 51, 71, 255], { underflows: 1, overflows: 1 }]);
  expect(
    adjustLevels(
      paint('rgb24', 70, 2, (x) => [200, 200, x < 5 ? 0 : 100]),
      { gain: 2, offset: -0.1 },
    ),
  ).toMatchObject({ underflows: 10, overflows: 140 });
  expect(adjustLevels(gray([0, 255]))).toMatchObject({ underflows: 0, overflows: 0 });
});

test('brightness is measured inside an area and outside it', () => {
  const { inside, outside } = measureBrightness(gray([1, 1, 1, 1, 10, 20, 1, 1, 8], 3), {
    left: 1,
    top: 1,
    width: 2,
    height: 1,
  });
  expect([inside.mean, inside.pixels, inside.histogram[20], outside.mean, outside.histogram[1]]).toEqual([
    15, 2, 1, 2, 6,
  ]);
  expect(measureBrightness(gray([4, 6])).outside.pixels).toBe(0);
});

test('bad arguments are refused', () => {
  const frame = gray([1, 2]);
  for (const call of [
    () => smooth(frame, 0),
    () => adjustLevels(frame, { background: gray([1]) }),
    () => adjustLevels(frame, { into: frame }),
    () => adjustLevels(frame, { gain: NaN }),
    () => measureBrightness(frame, { left: 1, top: 0, width: 2, height: 1 }),
  ])
    expect(call).toThrow(RangeError);
});

test('a processor takes its background from the first frame', async () => {
  const processor = new FrameProcessor({ subtract: 1, offset: 0.2 });
  await processor.process(gray([100, 100]));
  expect([[...(await processor.process(gray([110, 0]))).data], processor.underflows]).toEqual([[61, 0], 1]);
});

test.each(['snap a.pgm', 'record a.y4m -n 2'])('%s says how many pixels clipped', async (command) => {
  expect(
    (await succeed(`${command} -d mock:bktr --scale 64 --subtract 9 --gain 8 --offset 0,5`, workplace()))
      .stderr,
  ).toMatch(/^[1-9]\d* pixels clipped to black, and [1-9]\d* to white/);
});

test('the example of automatic exposure settles on its level', async () => {
  const lines = (await runExample('auto-exposure', 'mock:v4l2')).trim().split('\n');
  expect(lines.length).toBeGreaterThan(2);
  expect(Math.abs(lines.at(-1).split(' ').at(-1) - 140)).toBeLessThanOrEqual(4);
});

test('smooth writes to `into`, unless that is the picture itself', () => {
  const frame = createFrame({ data: Buffer.from([0, 90, 0]), width: 3, height: 1, format: 'gray' });
  const into = Buffer.alloc(3);
  smooth(frame, 3, { into });
  expect([...into]).toEqual([60, 30, 60]);
  expect(() => smooth(frame, 3, { into: frame.data })).toThrow(/memory of its own/);
});
