import { Slicer } from 'meteorcap/vbi';
import { describe, expect, test } from 'vitest';
import { renderRawVbi } from '../../lib/mock/broadcast/index.js';
import { randomFrames, SAMPLINGS, seededRandom } from './signals.js';

function render(sampling, lines) {
  const raw = new Uint8Array((sampling.count[0] + sampling.count[1]) * sampling.stride);
  renderRawVbi(sampling, lines, raw);
  return raw;
}

describe.each(Object.entries(SAMPLINGS))('%s', (_, sampling) => {
  const [lines] = randomFrames(sampling, 1);
  const slice = (raw, changes) => new Slicer({ ...sampling, ...changes }).slice(raw);

  test('every line comes back as it was sent', () => {
    expect(slice(render(sampling, lines))).toEqual(lines);
  });

  test('the stated offset does not matter', () => {
    expect(slice(render(sampling, lines), { offset: 0 })).toEqual(lines);
  });

  test('a run-in that starts before the first sample is enough', () => {
    const offset = Math.round(sampling.samplingRate * (sampling.scanning === 525 ? 13e-6 : 11e-6));
    expect(slice(render({ ...sampling, offset }, lines))).toEqual(lines);
  });

  test.each([0.998, 1.002])('the clock is followed when the true rate is %d of the stated one', (ratio) => {
    const samplingRate = sampling.samplingRate * ratio;
    expect(slice(render({ ...sampling, samplingRate }, lines))).toEqual(lines);
  });

  test('a weak signal on a bright line is read', () => {
    expect(slice(render(sampling, lines).map((level) => 180 + level * 0.4))).toEqual(lines);
  });

  test('services are found when the line numbers are unknown', () => {
    const unnumbered = lines.map((line) => ({ ...line, line: 0 }));
    expect(slice(render(sampling, lines), { start: [0, 0] })).toEqual(unnumbered);
  });

  test('interlaced lines with padding are read', () => {
    const changes = { interlaced: true, stride: 2048 };
    expect(slice(render({ ...sampling, ...changes }, lines), changes)).toEqual(lines);
  });

  test('blank lines and snow give nothing', () => {
    const random = seededRandom(5);
    const blank = render(sampling, []);
    const frames = [blank, ...Array.from({ length: 30 }, () => blank.map(() => random(256)))];
    expect(frames.flatMap((raw) => slice(raw, { start: [0, 0] }))).toEqual([]);
  });
});

describe('other data in the waveform of captions', () => {
  const sampling = SAMPLINGS['NTSC at 28.6 MHz'];
  const guide = { service: 'caption', field: 1, line: 14, data: Uint8Array.of(0x01, 0x02) };
  const caption = { service: 'caption', field: 1, line: 21, data: Uint8Array.of(0xc1, 0xc2) };

  test('it is left alone when the line numbers are known', () => {
    expect(new Slicer(sampling).slice(render(sampling, [guide]))).toEqual([]);
  });

  test('it gives way to a later line when they are not', () => {
    const slicer = new Slicer({ ...sampling, start: [0, 0] });
    expect(slicer.slice(render(sampling, [guide, caption]))).toEqual([{ ...caption, line: 0 }]);
  });
});

test('with 625 lines, captions are on line 22', () => {
  const sampling = SAMPLINGS['PAL at 35.5 MHz'];
  const lines = [{ service: 'caption', field: 1, line: 22, data: Uint8Array.of(0x94, 0x20) }];
  expect(new Slicer(sampling).slice(render(sampling, lines))).toEqual(lines);
});

test.each([
  [{ scanning: 576 }, RangeError, '525 or 625'],
  [{ samplingRate: 27 }, RangeError, 'samplingRate'],
  [{ stride: 100 }, RangeError, 'stride to be an integer of at least 1440'],
  [{ start: 10 }, TypeError, 'start to be two integers'],
  [{ count: [12, -1] }, RangeError, 'count[1]'],
  [{ count: [12, 11], interlaced: true }, RangeError, 'the same for both fields'],
  [{ interlaced: undefined }, TypeError, 'interlaced'],
])('sampling with %j is refused', (changes, type, message) => {
  const create = () => new Slicer({ ...SAMPLINGS['NTSC at 27 MHz'], ...changes });
  expect(create).toThrow(type);
  expect(create).toThrow(message);
});

test('anything but a whole frame of bytes is refused', () => {
  const slicer = new Slicer(SAMPLINGS['NTSC at 27 MHz']);
  expect(() => slicer.slice(new Uint8Array(100))).toThrow('at least 34560, but received 100');
  expect(() => slicer.slice('samples')).toThrow(TypeError);
});
