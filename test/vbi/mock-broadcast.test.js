import { CaptionDecoder, decodeWss, TeletextDecoder } from 'meteorcap/vbi';
import { expect, test } from 'vitest';
import { renderRawVbi, slicedLinesAt } from '../../lib/mock/broadcast/index.js';
import { SAMPLINGS } from './signals.js';

const frames = (scanning, length) => Array.from({ length }, (_, frame) => slicedLinesAt(scanning, frame));

test("the mock's first cue ends after about a second, and its captions loop", () => {
  const decoder = new CaptionDecoder();
  const cues = frames(525, 120).flatMap((lines, frame) => decoder.push(lines, frame));
  const greeting = 'Hello from meteorcap';
  expect(cues.map(({ text }) => text)).toEqual([
    greeting,
    'These captions come\nfrom a simulated card.',
    greeting,
  ]);
  expect(cues[0].end).toBeLessThanOrEqual(30);
});

test("the mock's teletext pages are whole within three frames, in a 4:3 picture", () => {
  const lines = frames(625, 3).flat();
  expect(new TeletextDecoder().push(lines)).toMatchObject([
    { page: 100, text: expect.stringContaining('Hello from meteorcap') },
    { page: 101, text: expect.stringContaining('WEATHER') },
  ]);
  expect(decodeWss(lines.find(({ service }) => service === 'wss').data).aspectRatio).toBe('4:3');
});

test('drawing leaves the padding between lines alone, and refuses what it cannot draw', () => {
  const sampling = { ...SAMPLINGS['PAL at 35.5 MHz'], stride: 2048 };
  const record = new Uint8Array(65_536).fill(1);
  renderRawVbi(sampling, slicedLinesAt(625, 0), record);
  expect(record.filter((level) => level === 1)).toHaveLength(32 * 4);
  expect(() => renderRawVbi(sampling, [], record.subarray(5))).toThrow('65532 bytes');
  expect(() => renderRawVbi({ ...sampling, start: [0, 0] }, [], record)).toThrow('start cannot be 0');
});
