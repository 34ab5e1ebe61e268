import fc from 'fast-check';
import * as meteorcap from 'meteorcap';
import { CaptureError, convert, convertAsync, createFrame } from 'meteorcap';
import { expect, test } from 'vitest';
import { bars, detach, noise, paint, SOURCES, TARGETS } from './pictures.js';

const badFrame = expect.objectContaining({ name: 'CaptureError', code: 'ERR_BAD_FRAME' });
const gray = { data: Buffer.alloc(16), width: 4, height: 4, format: 'gray' };
const crop = { left: 0, top: 0, width: 2, height: 2 };

test.each([
  [{ width: 0 }, RangeError, /width/],
  [{ height: 16385 }, RangeError, /height.*16384/],
  [{ format: 'yuyv' }, RangeError, /Did you mean 'yuyv422'/],
  [{ data: 'pixels' }, TypeError, /data/],
  [{ colourSpace: {} }, TypeError, /Did you mean 'colorSpace'/],
  [{ colorSpace: { matrix: 'rgb' } }, RangeError, /colorSpace.matrix/],
  [{ field: 'odd' }, RangeError, /field/],
  [{ planes: [{ stride: 3 }] }, RangeError, /planes\[0\].stride.*from 4/],
  [{ planes: [{}, {}] }, RangeError, /number of planes/],
  [{ planes: [{ stride: 5 }] }, CaptureError, /needs 19 bytes in plane 0, but has 16/],
  [{ planes: [{ offset: 99 }] }, CaptureError, /but has 0/],
])('createFrame refuses %j', (change, type, message) => {
  expect(() => createFrame({ ...gray, ...change })).toThrow(type);
  expect(() => createFrame({ ...gray, ...change })).toThrow(message);
});

test.each(SOURCES)('%s one byte short is refused', (format) => {
  const { data, width, height } = paint(format, 5, 5, noise);
  expect(() => createFrame({ data: data.subarray(1), width, height, format })).toThrow(badFrame);
});

test('createFrame takes planes by offset, as views of data, or apart, and copies nothing', () => {
  const { data, width, height, format, planes } = bars('yuv420p', { padding: 3 });
  const offsets = planes.map((plane) => ({ stride: plane.stride, offset: plane.data.byteOffset }));
  const apart = planes.map((plane) => ({ stride: plane.stride, data: Uint8Array.from(plane.data) }));
  for (const init of [{ data, planes: offsets }, { data, planes }, { planes: apart }]) {
    const frame = createFrame({ width, height, format, ...init });
    expect(convert(frame, 'yuv420p').data).toEqual(bars('yuv420p').data);
    expect(frame.planes[2].data.buffer).toBe((init.data ?? apart[2].data).buffer);
  }
});

test.each([
  ['yuv411p', undefined, RangeError, /format/],
  ['rgba', { inot: gray.data }, TypeError, /Did you mean 'into'/],
  ['rgba', { into: [] }, TypeError, /into/],
  ['rgba', { into: Buffer.alloc(63) }, RangeError, /at least 64 bytes, but received 63/],
  ['gray', { into: gray.data }, RangeError, /overlaps/],
  ['gray', { into: gray.data.subarray(12), crop }, RangeError, /overlaps/],
  ['gray', { crop: { ...crop, left: 3 } }, RangeError, /crop.width/],
  ['gray', { crop: { x: 0 } }, TypeError, /crop/],
  ['rgba', { colorSpace: { range: 'limited' } }, RangeError, /colorSpace/],
])('conversion to %s refuses bad arguments, case %#', async (format, options, type, message) => {
  const frame = createFrame(gray);
  expect(() => convert(frame, format, options)).toThrow(type);
  expect(() => convert(frame, format, options)).toThrow(message);
  await expect(convertAsync(frame, format, options)).rejects.toThrow(message);
});

test('a released frame, a transferred buffer and truncated SN9C10x each say so', async () => {
  const [released, unread, read] = [bars('nv12'), bars('nv12').clone(), bars('nv12')];
  released.release();
  for (const frame of [unread, read]) detach(frame.data);
  const truncated = createFrame({ ...gray, data: Buffer.alloc(5), format: 'sn9c10x' });
  expect(() => convert(released, 'rgba')).toThrow(expect.objectContaining({ code: 'ERR_FRAME_RELEASED' }));
  for (const [frame, message] of [
    [unread, /transferred/],
    [read, /transferred/],
    [truncated, /truncated/],
  ]) {
    expect(() => convert(frame, 'rgba')).toThrow(message);
    await expect(convertAsync(frame, 'rgba')).rejects.toEqual(badFrame);
  }
});

test('a format with no converter names the way forward', () => {
  expect(() => convert(createFrame({ ...gray, format: 'mjpeg' }), 'rgba')).toThrow(/convertAsync/);
  for (const format of ['h264', 'fourcc:ABCD']) {
    expect(() => convert(createFrame({ ...gray, format }), 'rgba')).toThrow(
      expect.objectContaining({ code: 'ERR_UNSUPPORTED' }),
    );
  }
});

test('a buffer detached by a getter in the middle of the call is noticed', () => {
  const frame = bars('yuyv422');
  const into = Buffer.alloc(128 * 16 * 4);
  Object.defineProperty(frame, 'format', {
    get() {
      if (into.length > 0 && frame.planes) detach(into);
      return 'yuyv422';
    },
  });
  expect(() => convert(frame, 'rgba', { into })).toThrow(RangeError);
});

test('a frame that lies about its size is refused', () => {
  for (const change of [{ width: 129 }, { height: 17 }, { width: 20_000 }]) {
    expect(() => convert(Object.assign(bars('nv12'), change), 'rgba')).toThrow(badFrame);
  }
  expect(() => convert(Object.assign(bars('nv12'), { width: -4 }), 'rgba')).toThrow(RangeError);
});

test('any arguments give a result or one of the three kinds of error', async () => {
  const names =
    'convert convertAsync createFrame splitFields deinterlace encodeImage toSharpInput toVideoFrameInit toWrtcFrame ffmpegInputArgs';
  const api = { ...meteorcap };
  const side = fc.integer({ min: 1, max: 7 });
  const frame = fc
    .record({
      data: fc.uint8Array({ minLength: 200, maxLength: 220 }),
      width: side,
      height: side,
      format: fc.constantFrom(...SOURCES, 'sn9c10x', 'mjpeg', 'h264'),
      field: fc.constantFrom(
        'progressive',
        'top',
        'bottom-first',
        'sequential-top-first',
        'sequential-bottom-first',
      ),
    })
    .map(createFrame);
  const junk = fc.anything({
    withTypedArray: true,
    withBigInt: true,
    key: fc.constantFrom('into', 'crop', 'left', 'data', 'keep'),
  });
  const or = (good) => fc.oneof({ arbitrary: good, weight: 4 }, junk);
  const args = fc.tuple(
    or(frame),
    or(fc.constantFrom(...TARGETS, 'ppm', undefined, undefined)),
    or(fc.constant(undefined)),
  );
  const property = fc.asyncProperty(fc.constantFrom(...names.split(' ')), args, async (name, values) => {
    try {
      expect(await api[name](...values)).toBeTypeOf('object');
    } catch (error) {
      if (error instanceof CaptureError) return;
      expect([TypeError, RangeError]).toContain(error.constructor);
      expect(error.message).toMatch(/^Expected /);
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 4000 });
});
