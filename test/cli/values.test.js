import { expect, test, vi } from 'vitest';
import { applySettings, formatValue, parseValue } from '../../lib/cli/settings.ts';
import {
  parseCrop,
  parseFrequency,
  parseNorm,
  parseRate,
  parseScale,
  parseSeconds,
  parseSize,
  parseStation,
  parseWords,
} from '../../lib/cli/values.ts';

const VGA = { columns: 640, rows: 480 };
const AREA = { left: 16, top: 8, width: 320, height: 240 };
const PARSERS = {
  parseScale,
  parseWords,
  parseCrop,
  parseFrequency,
  parseNorm,
  parseRate,
  parseSeconds,
  parseSize,
  parseStation,
};

test.each([
  ['parseSize', ['640x480', '640X480', '640 x 480', '640×480', 'VGA'], VGA],
  [
    'parseSize',
    ['', '640', '640x', '0x480', '640x480x3', '-640x480', '64.5x48', '16385x2', 'constructor'],
    undefined,
  ],
  ['parseCrop', ['320x240+16+8', '320:240:16:8'], AREA],
  ['parseCrop', ['320x240'], { ...AREA, left: 0, top: 0 }],
  ['parseCrop', ['320x240+16', '0x0+0+0', '320x240-1-1'], undefined],
  ['parseRate', ['12.5', '12,5', '25/2', '12.5fps'], 12.5],
  ['parseRate', ['0', '25/0', '-5', 'fast', '1e3', 'Infinity'], undefined],
  [
    'parseSeconds',
    ['90', '90s', '1m30s', '1m30', '1M 30S', '1.5m', '1,5min', '1:30', '0:01:30', '90000ms'],
    90,
  ],
  ['parseSeconds', ['1h15', '1h15m', '1:15:00'], 4500],
  ['parseSeconds', ['', 's', '-1', '30s1m', '1:75', '25d', '9999h'], undefined],
  ['parseSeconds', ['1.5d', '1d12h', '1d12', '36h'], 129_600],
  ['parseScale', ['640', '640x'], { width: 640 }],
  ['parseWords', ['-metadata title="My tape"', "-metadata 'title=My tape'"], ['-metadata', 'title=My tape']],
  ['parseWords', ["-vf select='gt(n,1)'"], ['-vf', "select='gt(n,1)'"]],
  ['parseNorm', ['PAL', 'pal', 'Pal'], 'pal'],
  ['parseNorm', ['PAL-B/G', 'pal_bg', 'PALBG'], 'pal-bg'],
  ['parseNorm', ['NTSC-M'], 'ntsc'],
  ['parseFrequency', ['471.25MHz', '471,25 mhz', '471.25M', '471250kHz', '471250000Hz'], [471_250_000]],
  ['parseFrequency', ['471.25', '471,25'], [471_250_000, 471_250, 471]],
  ['parseStation', ['', '471.25.1', '471MHzz', 'e 5', 'channel5'], undefined],
])('%s reads %j as %j', (parser, texts, expected) => {
  expect(texts.map((text) => PARSERS[parser](text))).toEqual(texts.map(() => expected));
});

const control = (type, rest) => ({ name: 'knob', type, min: 0, max: 255, step: 1, default: 7, ...rest });
const menu = (...names) => control('menu', { items: names.map((name, value) => ({ name, value })) });

test.each([
  [control('integer'), { 140: 140, '+3': 3, '-3': -3, '0x10': 16, '100%': 255, '50%': 128, Default: 7 }],
  [control('integer', { min: -10, max: 10, step: 5 }), { '0%': -10, '70%': 5 }],
  [control('boolean'), { on: true, YES: true, 1: true, off: false, false: false }],
  [control('integer64'), { '9007199254740993': 9007199254740993n }],
  [control('bitmask'), { '0x80000000': 2 ** 31 }],
  [control('string'), { default: 'default', 'a=b': 'a=b' }],
  [control('array'), { '1, 2,3': [1, 2, 3] }],
  [control('bytes'), { '00fF': Buffer.of(0, 255) }],
  [menu('Manual Mode', 'Aperture Priority', '50 Hz'), { manual: 0, aperture_priority: 1, 1: 1, '50hz': 2 }],
  [menu('-1', '100', '1'), { 1: 2, '-1': 0 }],
])('a control of type $type takes typed values, and its own printed ones', (knob, cases) => {
  for (const [text, value] of Object.entries(cases)) {
    expect(parseValue(knob, text)).toEqual(value);
    expect(parseValue(knob, formatValue(knob, value))).toEqual(value);
  }
});

test.each([
  ['integer', ['', '1.5', '1e2', '101%', undefined]],
  ['boolean', ['2', 'maybe']],
  ['bytes', ['abc', 'zz']],
])('a control of type %s refuses %j by name', (type, texts) => {
  for (const text of texts) expect(() => parseValue(control(type), text)).toThrow(/^knob (takes|needs)/);
});

test("a control is set by v4l2-ctl's name for it too", async () => {
  const quality = control('integer', { name: 'jpeg_quality', label: 'Compression Quality' });
  const controls = { list: async () => [quality], set: vi.fn() };
  await applySettings({ controls }, [{ name: 'compression_quality', text: '70' }]);
  expect(controls.set).toHaveBeenCalledExactlyOnceWith({ jpeg_quality: 70 });
});
