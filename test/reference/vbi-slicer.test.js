import { CaptionDecoder, Slicer, TeletextDecoder } from 'meteorcap/vbi';
import { afterAll, describe, expect, test } from 'vitest';
import { renderRawVbi, slicedLinesAt } from '../../lib/mock/broadcast/index.js';
import { countRecovered, randomFrames, SAMPLINGS } from '../vbi/signals.js';
import { buildZvbi } from './zvbi.js';

const zvbi = buildZvbi();
afterAll(zvbi.remove);

/** A Gaussian low-pass filter, as a tuner or a long cable would be. `width` is its deviation in samples. */
function dull(raw, width) {
  const taps = Array.from({ length: 19 }, (_, tap) => Math.exp(-(((tap - 9) / width) ** 2) / 2));
  const total = taps.reduce((sum, tap) => sum + tap);
  return raw.map(
    (level, at) => taps.reduce((sum, tap, n) => sum + tap * (raw[at + n - 9] ?? level), 0) / total,
  );
}

describe.each(Object.entries(SAMPLINGS))('%s', (_, sampling) => {
  const { scanning, samplingRate } = sampling;
  const sent = randomFrames(sampling, 40);
  const services = scanning === 525 ? ['caption'] : ['teletext', 'wss'];
  // From clean lines to those of which libzvbi loses most.
  const noises = scanning === 525 ? [0, 60, 120, 160, 220] : [0, 30, 40, 50, 80];
  const cases = noises.flatMap((noise) => [-0.5, 0, 1.2].map((shift) => [noise, shift]));

  test.each(cases)(
    'with noise %i and an offset wrong by %d µs, we recover as much as libzvbi',
    (noise, shift) => {
      const offset = sampling.offset + Math.round((shift * samplingRate) / 1e6);
      const raw = zvbi.synthesise({ ...sampling, offset }, sent, noise);
      const slicer = new Slicer(sampling);
      const ours = raw.map((frame) => slicer.slice(frame));
      const theirs = zvbi.slice(sampling, raw);
      if (noise === 0) expect([ours, theirs]).toEqual([sent, sent]);
      for (const service of services) {
        expect(countRecovered(sent, ours, service)).toBeGreaterThanOrEqual(
          0.99 * countRecovered(sent, theirs, service),
        );
      }
    },
  );

  test('lines that have lost their high frequencies are all recovered', () => {
    const few = sent.slice(0, 5);
    const slicer = new Slicer(sampling);
    expect(
      zvbi.synthesise(sampling, few).map((raw) => slicer.slice(dull(raw, 80e-9 * samplingRate))),
    ).toEqual(few);
  });

  test.each([1e6, 5e6])(
    'noise alone, up to %i Hz, yields no text even with line numbers unknown',
    (highest) => {
      const slicer = new Slicer({ ...sampling, start: [0, 0] });
      const raw = [40, 120, 250].flatMap((noise) =>
        zvbi.synthesise(sampling, Array(60).fill([]), noise, highest),
      );
      const lines = raw.flatMap((frame) => slicer.slice(frame));
      const captions = new CaptionDecoder();
      expect([
        ...captions.push(lines, 0),
        ...captions.flush(1),
        ...new TeletextDecoder().push(lines),
      ]).toEqual([]);
      expect(lines).toEqual([]);
    },
  );

  test("libzvbi slices the mock's waveforms", () => {
    const frames = Array.from({ length: 40 }, (_, frame) => slicedLinesAt(scanning, frame));
    const raw = frames.map((lines) => {
      const frame = new Uint8Array(2 * sampling.count[0] * sampling.stride);
      renderRawVbi(sampling, lines, frame);
      return frame;
    });
    expect(zvbi.slice(sampling, raw)).toEqual(frames);
  });
});
