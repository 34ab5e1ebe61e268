import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { CaptionDecoder, decodeWss, formatWebVttCue, Slicer, TeletextDecoder } from 'meteorcap/vbi';
import { expect, test } from 'vitest';
import { RdsDecoder } from '../../lib/broadcast/rds/decoder.js';
import { hamming, parity, seededRandom } from './signals.js';

const check = (...property) => fc.assert(fc.property(...property), { seed: 608, numRuns: 200 });
const range = (min, max) => fc.integer({ min, max });
const bytes = (length, byte = range(0, 255)) =>
  fc.array(byte, { minLength: length, maxLength: length }).map((values) => Uint8Array.from(values));
const many = (item) => fc.array(item, { maxLength: 150, size: 'max' });
const line = (service, data) => fc.record({ service: fc.constant(service), field: range(1, 2), data });
const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/u;

// Bytes that are wholly random seldom pass the error checks, so some are drawn from the valid ones.
const controlPair = (leads, codes) => fc.tuple(leads, codes).map((pair) => Uint8Array.from(pair, parity));
const captionPair = fc.oneof(
  bytes(2),
  bytes(2, range(0, 127).map(parity)),
  controlPair(range(0x10, 0x1f), range(0, 127)),
  controlPair(fc.constantFrom(0x14, 0x1c), range(0x20, 0x2f)),
);
const nibbles = (length, max) => bytes(length, range(0, max).map(hamming));
const packet = fc
  .tuple(fc.oneof(bytes(0), nibbles(2, 15), nibbles(10, 1), nibbles(10, 9)), bytes(42))
  .map(([address, rest]) => Uint8Array.from([...address, ...rest.subarray(address.length)]));

test('captions from any bytes are printable, fit the screen and end after they start', () => {
  let count = 0;
  check(many(fc.tuple(line('caption', captionPair), fc.nat())), (frames) => {
    const decoder = new CaptionDecoder();
    const cues = [...frames.flatMap(([each, time]) => decoder.push([each], time)), ...decoder.flush(0)];
    for (const { start, end, text } of cues) {
      count++;
      expect(end).toBeGreaterThanOrEqual(start);
      expect(text).toMatch(/^\P{C}{1,32}(\n\P{C}{1,32}){0,14}$/u);
    }
  });
  expect(count).toBeGreaterThan(100);
});

test('any text makes exactly one WebVTT cue with no markup', () => {
  const unit = fc.oneof(
    fc.constantFrom('\n', '\r', '-->', '<', '&', '\x1b', '\x9b'),
    fc.string({ unit: 'binary' }),
  );
  check(fc.string({ unit }), fc.maxSafeNat(), fc.maxSafeNat(), (text, start, end) => {
    expect(formatWebVttCue({ text, start, end })).toMatch(
      /^\d{2,}:\d\d:\d\d\.\d{3} --> \d{2,}:\d\d:\d\d\.\d{3}\n(\n|(([^\p{Cc}<>&]|&(amp|lt|gt);)+\n)+)\n$/u,
    );
  });
});

test('teletext from any bytes is printable pages of 25 by 40', () => {
  let count = 0;
  check(many(line('teletext', packet)), fc.constantFrom('spaces', 'blocks'), (lines, mosaics) => {
    for (const { page, rows } of new TeletextDecoder({ mosaics }).push(lines)) {
      count++;
      expect(String(page)).toMatch(/^[1-8]\d\d$/);
      expect(rows.join('\n')).toMatch(/^\P{C}{40}(\n\P{C}{40}){24}$/u);
    }
  });
  expect(count).toBeGreaterThan(100);
});

test('any two bytes of WSS give an aspect ratio or nothing', () => {
  check(bytes(2), (data) => {
    expect([undefined, '4:3', '14:9', '16:9', '>16:9']).toContain(decodeWss(data)?.aspectRatio);
  });
});

test('RDS from any bytes is short printable text and a real time', () => {
  const group = fc
    .tuple(fc.constantFrom(0x00, 0x08, 0x20, 0x28, 0x40), range(0, 3), bytes(4), fc.boolean())
    .map(([type, segment, [a, b, c, d], ends]) => [segment, type, 1, a, b, 2, ends ? 0x0d : c, d, 3]);
  let count = 0;
  check(many(fc.oneof(group, group, bytes(3), bytes(12))), fc.uint8Array(), (chunks, tail) => {
    const decoder = new RdsDecoder();
    for (const chunk of [...chunks, tail]) {
      const { name = '', text = '', clock } = decoder.push(Uint8Array.from(chunk)) ?? {};
      if (name + text !== '') count++;
      expect(name + text).not.toMatch(UNPRINTABLE);
      expect(name.length <= 8 && text.length <= 64 && !Number.isNaN(clock?.time.getTime())).toBe(true);
    }
  });
  expect(count).toBeGreaterThan(100);
});

test('any samples at any rate give at most one well-formed line for each row', () => {
  const sampling = fc.record({
    samplingRate: range(2e6, 200e6),
    samplesPerLine: range(1, 12_000),
    scanning: fc.constantFrom(525, 625),
    interlaced: fc.boolean(),
  });
  check(sampling, fc.uint8Array({ minLength: 1, size: 'large' }), range(1, 60), (chosen, levels, hold) => {
    const stride = chosen.samplesPerLine;
    const raw = new Uint8Array(4 * stride).map((_, at) => levels[Math.floor(at / hold) % levels.length]);
    const lines = new Slicer({ ...chosen, stride, offset: 0, start: [0, 0], count: [2, 2] }).slice(raw);
    expect(lines.length).toBeLessThanOrEqual(4);
    for (const { service, data } of lines) expect(data.length).toBe(service === 'teletext' ? 42 : 2);
  });
});

test('the decoders hold no more memory after a long stream than after a short one', () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const random = seededRandom(7);
  const [captions, teletext, rds] = [new CaptionDecoder(), new TeletextDecoder(), new RdsDecoder()];
  const heapAfter = (rounds) => {
    for (let time = 0; time < rounds; time++) {
      const data = new Uint8Array(42).map(() => parity(random(128)));
      rds.push(data);
      captions.push(Array(8).fill({ service: 'caption', field: 1, data: data.slice(0, 2) }), time);
      data.set([random(8), 0, ...Array.from({ length: 8 }, () => random(8))].map(hamming));
      teletext.push([{ service: 'teletext', field: 1, data }]);
    }
    // The second collection waits for the first one's buffers to be freed.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  const settled = heapAfter(4000);
  expect(heapAfter(12_000) - settled).toBeLessThan(1_000_000);
});
