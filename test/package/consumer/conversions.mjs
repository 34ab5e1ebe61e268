// Prints a digest of the result of each of many conversions, which between them run every kernel, or of its refusal.
import { createHash } from 'node:crypto';
import {
  adjustLevels,
  convert,
  convertAsync,
  createFrame,
  deinterlace,
  measureBrightness,
  smooth,
  toTensor,
} from 'meteorcap';
import { nativePixel } from './node_modules/meteorcap/dist/pixel/native.js';

const SOURCES =
  `yuyv422 uyvy422 nv12 nv24 yuv420p yuv422p yuv444p p010le rgb24 bgr0 rgba rgb555le rgb565le gray gray10le
  gray16le bayer_bggr8 bayer_bggr10le bayer_bggr10_mipi sn9c10x`.split(/\s+/);
const TARGETS = 'rgba bgra rgb24 gray gray16le yuv420p yuv422p nv12 yuyv422'.split(' ');
const FRAMINGS = [
  {},
  { rotate: 90, flip: 'horizontal', crop: { left: 2, top: 4, width: 71, height: 33 } },
  { width: 45, height: 45, fit: 'contain' },
  { width: 201 },
];
const noise = createHash('shake256', { outputLength: 100 * 52 * 6 }).digest();
const results = { kernels: nativePixel().kernels };

async function note(name, make) {
  try {
    results[name] = createHash('sha1')
      .update(await make())
      .digest('hex');
  } catch (error) {
    if (error.code !== 'ERR_BAD_FRAME' && !/overlaps/.test(error.message)) throw error;
    results[name] = error.message;
  }
}

for (const format of SOURCES) {
  const frame = createFrame({ data: noise, width: 100, height: 52, format });
  const cut = createFrame({ data: Buffer.alloc(40, 0xff), width: 16, height: 16, format: 'sn9c10x' });
  await note(`a bad frame before ${format}`, () => convert(cut, 'rgba').data);
  for (const to of TARGETS)
    for (const [at, framing] of FRAMINGS.entries())
      await note(
        `${format} to ${to} ${at}`,
        async () => (await (at % 2 ? convertAsync : convert)(frame, to, framing)).data,
      );
  for (const layout of ['chw', 'hwc'])
    await note(
      `${format} to ${layout}`,
      async () => (await toTensor(frame, { width: 40, height: 40, layout, mean: 0.4, std: 0.2 })).data,
    );
  await note(
    `${format} deinterlaced`,
    () => deinterlace(createFrame({ ...frame, data: noise, field: 'top-first' })).data,
  );
  await note(`${format} levels`, () => {
    const { frame: result, ...counts } = adjustLevels(frame, {
      background: smooth(frame, 7),
      gain: 3,
      offset: 0.5,
    });
    return JSON.stringify([result.data, counts, measureBrightness(frame, FRAMINGS[1].crop)]);
  });
}
await note(
  'an overlap',
  () =>
    convert(createFrame({ data: noise, width: 8, height: 8, format: 'gray' }), 'rgba', { into: noise }).data,
);
console.log(JSON.stringify(results));
