import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pacer } from '../../lib/pipeline/pacer.ts';
import { SoundReader, SoundTrack } from '../../lib/record/sound/track.ts';
import { times } from '../pixel/pictures.js';
import { risesOf } from '../support/claps.js';

const PERIOD = 1e6 / 30;

test('jitter alone repeats and drops nothing', () => {
  const jitters = fc.array(fc.double({ min: -0.45, max: 0.45, noNaN: true }), {
    minLength: 50,
    maxLength: 200,
  });
  const property = fc.property(jitters, (offsets) => {
    const pacer = new Pacer(30, 1);
    expect(
      new Set(
        offsets.map((offset, sequence) => pacer.place({ sequence, timestamp: (sequence + offset) * PERIOD })),
      ),
    ).toEqual(new Set([0]));
  });
  fc.assert(property, { seed: 16 });
});

test.each([0.5, 0.999, 1.001, 2, 3])(
  'a source with %f times its stated period fills the time that it took',
  (factor) => {
    const pacer = new Pacer(30, 1);
    for (let sequence = 0; sequence <= 9000; sequence++)
      pacer.place({ sequence, timestamp: sequence * factor * PERIOD });
    expect(Math.abs(pacer.slots - 1 - 9000 * factor)).toBeLessThanOrEqual(1);
    expect(pacer.unsent).toBe(pacer.repeated);
  },
);

test('a clock that stands still drops nothing, and lost frames are told from unsent ones', () => {
  const pacer = new Pacer(30, 1);
  expect([0, 1, 4].map((sequence) => pacer.place({ sequence, timestamp: 0 }))).toEqual([0, 0, 2]);
  expect([pacer.repeated, pacer.unsent]).toEqual([2, 0]);
});

test.each([0.999, 1.001])(
  'with a sound clock at %f and gaps in both, flash and beep are together after ten minutes',
  (speed) => {
    const claps = [5e6, 300e6, 595e6];
    const isClap = (time) => claps.some((start) => time >= start && time < start + 2e5);
    const [pacer, track] = [new Pacer(30, 1), new SoundTrack()];
    const [pictures, parts] = [[], []];
    for (let sequence = 0, time = 0; time < 600e6; time += PERIOD) {
      // The picture pauses for two seconds of each minute.
      if (time % 60e6 > 20e6 && time % 60e6 < 22e6) continue;
      const repeats = pacer.place({ sequence: sequence++, timestamp: time });
      pictures.push(...times(repeats, () => pictures.at(-1)), isClap(time));
    }
    const reader = new SoundReader(track, 0);
    for (let chunk = 1, time = 0; time < 600e6; chunk++) {
      time = (chunk * 20_000) / speed;
      // Half a second of sound is lost once, and each chunk is up to 30 ms late.
      if (time < 400e6 || time > 400.5e6)
        track.add(Buffer.alloc(960 * 4, isClap(time - 1e4) ? 0x20 : 0), time + ((chunk * 7919) % 31) * 1000);
      if (chunk % 5 === 0) parts.push(reader.readUntil(time - 4e5));
    }
    const pcm = Buffer.concat(parts);
    const levels = times(Math.floor(pcm.length / 192), (millisecond) => pcm[192 * millisecond + 1]);
    const [flashes, beeps] = [risesOf(pictures, Boolean, 30), risesOf(levels, Boolean, 1000)];
    expect([flashes.length, beeps.length]).toEqual([3, 3]);
    for (const at of [0, 1, 2]) expect(Math.abs(flashes[at] - beeps[at])).toBeLessThan(50);
  },
);
