import { expect, vi } from 'vitest';

// 75% bars from white to black: RGB, and BT.601 limited range as SMPTE publishes it.
export const BARS_RGB = [
  [191, 191, 191],
  [191, 191, 0],
  [0, 191, 191],
  [0, 191, 0],
  [191, 0, 191],
  [191, 0, 0],
  [0, 0, 191],
  [0, 0, 0],
];
export const BARS_YUV = [
  [180, 128, 128],
  [162, 44, 142],
  [131, 156, 44],
  [112, 72, 58],
  [84, 184, 198],
  [65, 100, 212],
  [35, 212, 114],
  [16, 128, 128],
];

const at = (plane, row, byte) => plane.data[row * plane.stride + byte];
const planar = (down) => (p, x, y) => [
  at(p[0], y, x),
  at(p[1], Math.floor(y / down), x >> 1),
  at(p[2], Math.floor(y / down), x >> 1),
];
const bytes = (size, order) => (p, x, y) => order.map((byte) => at(p[0], y, x * size + byte));
const word = (read, green) => (p, x, y) => {
  const value = p[0].data[read](y * p[0].stride + x * 2);
  return [
    ((value >> (5 + green)) & 31) << 3,
    ((value >> 5) & ((1 << green) - 1)) << (8 - green),
    (value & 31) << 3,
  ];
};

// Written apart from the library's own tables, so that they can disagree.
const READERS = {
  yuyv422: [BARS_YUV, bytes(2, [0, 1, 3])],
  uyvy422: [BARS_YUV, bytes(2, [1, 0, 2])],
  yuv422p: [BARS_YUV, planar(1)],
  yuv420p: [BARS_YUV, planar(2)],
  yuv422p_fields: [BARS_YUV, (p, x, y) => planar(2)([p[0], p[3], p[4]], x, y)],
  nv12: [BARS_YUV, (p, x, y) => [at(p[0], y, x), at(p[1], y >> 1, x), at(p[1], y >> 1, x + 1)]],
  rgb24: [BARS_RGB, bytes(3, [0, 1, 2])],
  bgr24: [BARS_RGB, bytes(3, [2, 1, 0])],
  bgr0: [BARS_RGB, bytes(4, [2, 1, 0])],
  '0rgb': [BARS_RGB, bytes(4, [1, 2, 3])],
  gb0r: [BARS_RGB, bytes(4, [3, 0, 1])],
  r0bg: [BARS_RGB, bytes(4, [0, 3, 2])],
  rgb555le: [BARS_RGB, word('readUInt16LE', 5), 8],
  rgb555be: [BARS_RGB, word('readUInt16BE', 5), 8],
  rgb565le: [BARS_RGB, word('readUInt16LE', 6), 8],
  rgb565be: [BARS_RGB, word('readUInt16BE', 6), 8],
};

export const canReadBars = (format) => format in READERS;

/** The colour in the middle of each bar. */
export function barsOf(frame, row = frame.height >> 1) {
  const [, read] = READERS[frame.format];
  return BARS_RGB.map((_, bar) => read(frame.planes, Math.floor(((bar + 0.5) * frame.width) / 8) & ~1, row));
}

export function expectBars(frame, row) {
  const [wanted, , tolerance = 3] = READERS[frame.format];
  const seen = barsOf(frame, row);
  const error = Math.max(...seen.flat().map((level, index) => Math.abs(level - wanted.flat()[index])));
  expect(error, `${frame.format} bars ${JSON.stringify(seen)}`).toBeLessThanOrEqual(tolerance);
}

export const withCode = (code) => expect.objectContaining({ name: 'CaptureError', code });

export async function sequencesOf(frames) {
  const sequences = [];
  for await (const frame of frames) sequences.push(frame.sequence);
  return sequences;
}

export const nextFrame = async (frames) => (await frames.next()).value;

/** The error with which `promise` rejects. It can be awaited long after it settles. */
export const failureOf = (promise) =>
  promise.then(
    () => new Error('It did not fail'),
    (error) => error,
  );

export function blockEventLoop(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export async function until(condition) {
  await vi.waitFor(async () => expect(await condition()).toBe(true), { timeout: 60_000, interval: 10 });
}
