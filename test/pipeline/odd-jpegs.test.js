// JPEGs that bend or break the rules, on each decoder.
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { convertAsync, createFrame } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { COLOR_SPACES, noise, paint, rgbToYuv, toJpeg, worst, yuvToRgb } from '../pixel/pictures.js';
import { runModule } from '../support/child.js';

const size = { width: 64, height: 64 };
const sound = await toJpeg(paint('rgb24', size.width, size.height, noise));
const scan = sound.indexOf(Buffer.of(0xff, 0xda));
const segment = (marker, ...bytes) => [0xff, marker, 0, bytes.length + 2, ...bytes];
const inserted = (at, bytes) => (jpeg) =>
  Buffer.concat([jpeg.subarray(0, at), Buffer.from(bytes), jpeg.subarray(at)]);
const changed = (at, byte) => (jpeg) => Buffer.from(jpeg).fill(byte, at, at + 1);

/** libjpeg warns of each, and then of nothing else, or refuses what FFmpeg takes. */
const ODDITIES = [
  (jpeg) => jpeg,
  changed(scan + 12, 0),
  inserted(2, segment(0xe0, ...Buffer.from('JFIF\0'), 2, 0, 0, 0, 1, 0, 1, 0, 0)),
  inserted(scan, [1, 2, 3]),
  inserted(0, [0xff, 0xd8]),
  inserted(-2, Buffer.alloc(40, 1)),
];

/** Mid grey all over: its one Huffman code, a zero bit, stands for no change. */
function lossless(components) {
  const { length } = components;
  return Buffer.of(
    ...[0xff, 0xd8],
    ...segment(0xc3, 8, 2, 0, 2, 0, length, ...components.flatMap((id) => [id, 0x11, 0])),
    ...segment(0xc4, 0, 1, ...Buffer.alloc(16)),
    ...segment(0xda, length, ...components.flatMap((id) => [id, 0]), 1, 0, 0),
    ...Buffer.alloc((512 * 512 * length) / 8),
    ...[0xff, 0xd9],
  );
}

describe.each(['', 'sharp'])('with METEORCAP_JPEG=%s', (METEORCAP_JPEG) => {
  /** The pixels of each in hexadecimal, or its error's code. */
  const decode = (jpegs, side, options, colorSpace) =>
    runModule(
      `import { convertAsync, createFrame } from 'meteorcap';
      import { inflateSync } from 'node:zlib';
      const outcomes = [];
      for (const packed of ${JSON.stringify(jpegs.map((jpeg) => deflateSync(jpeg).toString('base64')))}) {
        const data = inflateSync(Buffer.from(packed, 'base64'));
        const frame = createFrame({ data, width: ${side}, height: ${side}, format: 'mjpeg', colorSpace: ${JSON.stringify(colorSpace)} });
        const pending = convertAsync(frame, 'rgb24', ${JSON.stringify(options)});
        outcomes.push(await pending.then(({ data }) => data.toString('hex'), ({ code }) => code));
      }
      console.log(JSON.stringify(outcomes));`,
      { env: { ...process.env, METEORCAP_JPEG } },
    );

  test('an oddity changes no pixel', async () => {
    const outcomes = await decode(
      ODDITIES.map((bend) => bend(sound)),
      size.width,
    );
    expect(outcomes[0]).toHaveLength(6 * size.width * size.height);
    expect(new Set(outcomes).size).toBe(1);
  });

  test.each([
    ['a scan that has lost its middle', Buffer.concat([sound.subarray(0, scan + 200), sound.subarray(-100)])],
    ['a table that is not there', changed(scan + 6, 0x33)(sound)],
  ])('no oddity hides %s', async (_, broken) => {
    const outcomes = await decode(
      ODDITIES.map((bend) => bend(broken)),
      size.width,
    );
    expect(outcomes).toEqual(ODDITIES.map(() => 'ERR_BAD_FRAME'));
  });

  test.each([COLOR_SPACES[0], COLOR_SPACES[3]])(
    'a JPEG that is declared as %j is read so',
    async (colorSpace) => {
      const wanted = [
        [180, 180, 60],
        [170, 60, 170],
        [0, 0, 0],
        [255, 255, 255],
      ];
      // An encoder stores these as the samples that the grabber would.
      const stored = wanted.map((rgb) =>
        yuvToRgb(rgbToYuv(rgb, colorSpace), { matrix: 'bt601', range: 'full' }),
      );
      const jpeg = await toJpeg(paint('rgb24', 64, 64, (x) => stored[x >> 4]));
      const pixels = Buffer.from((await decode([jpeg], 64, {}, colorSpace))[0], 'hex');
      const middles = [8, 24, 40, 56].flatMap((x) => [...pixels.subarray(3 * x, 3 * x + 3)]);
      expect(worst(middles, wanted.flat())).toBeLessThanOrEqual(4);
    },
  );

  test('a turn comes out of the decoder too', async () => {
    const [[upright], [turned]] = [await decode([sound], 64), await decode([sound], 64, { rotate: 180 })];
    expect(turned).toBe(upright.match(/.{6}/g).reverse().join(''));
  });

  test('a lossless JPEG, which cannot be decoded at a reduced scale, shrinks all the same', async () => {
    const outcomes = await decode([lossless([...Buffer.from('RGB')]), lossless([1, 2, 3])], 512, {
      width: 2,
    });
    expect(outcomes).toEqual(['80'.repeat(12), '80'.repeat(12)]);
  });
});

test('whatever is changed in its header, a JPEG shows nothing of the picture before it', async () => {
  const decode = (data, to, width) =>
    convertAsync(createFrame({ ...size, data, format: 'mjpeg' }), to, {
      width,
      into: Buffer.alloc(2 ** 16),
    }).then(
      ({ data: pixels }) => pixels.toString('hex'),
      ({ code }) => code,
    );
  const plain = await Promise.all(
    [0, 255].map((level) => toJpeg(paint('rgb24', 64, 64, () => [level, 0, level]))),
  );
  const change = fc.tuple(
    fc.nat(13).map((back) => scan + back),
    fc.constantFrom(0, 1, 0x33, 0xff),
  );
  const property = fc.asyncProperty(
    fc.array(change, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('rgb24', 'yuv420p'),
    fc.constantFrom(64, 16),
    async (changes, to, width) => {
      const data = changes.reduce((jpeg, [at, byte]) => changed(at, byte)(jpeg), sound);
      const outcomes = [];
      for (const before of plain) {
        await decode(before, to, width);
        outcomes.push(await decode(data, to, width));
      }
      expect(outcomes[0]).toBe(outcomes[1]);
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 300 });
});
