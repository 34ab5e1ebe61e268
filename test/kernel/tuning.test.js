import { openTuner } from 'meteorcap';
import { expect, test } from 'vitest';
import { openOn } from '../contract/rig.js';
import { failureOf, until, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { reloadVivid, v4l2Ctl, vividRig } from './vivid.js';

const readBack = (name) => v4l2Ctl('--get-ctrl', name);

test('v4l2-ctl reads back each frequency, in the units of television and of radio', async () => {
  const device = await openOn(vividRig());
  const { tuner } = device;
  await device.setInput('tuner');
  await tuner.setChannelSet('weurope');
  await tuner.setChannel(21);
  expect(v4l2Ctl('--get-freq')).toContain('(471.250000 MHz)');
  await tuner.setFrequency(176e6);
  expect((await tuner.getStatus()).signal).toBeCloseTo(0.5);
  const radio = await closing(openTuner('/dev/radio0'));
  expect((await radio.listBands()).map(({ name }) => name)).toEqual(['fm', 'am', 'sw']);
  for (const [hertz, band] of [
    [101_700_000, 'fm'],
    [999_000, 'am'],
    [6_075_000, 'sw'],
  ]) {
    await radio.setFrequency(hertz);
    expect(v4l2Ctl('-d', '/dev/radio0', '--get-freq')).toContain(`(${(hertz / 1e6).toFixed(6)} MHz)`);
    expect((await radio.getBand()).name).toBe(band);
  }
});

test('v4l2-ctl reads back each sound setting, and agrees on what a station sends', async () => {
  const device = await openOn(vividRig());
  const { audio, tuner } = device;
  await device.setInput('tuner');
  await audio.setSource('external');
  await audio.setVolume(33);
  await audio.setMuted(true);
  expect(v4l2Ctl('--get-audio-input', '--get-ctrl', 'volume,mute')).toMatch(/volume: 33.*mute: 1.*Line-In/s);
  for (const mode of await audio.listModes()) {
    await audio.setMode(mode);
    expect(v4l2Ctl('--get-tuner')).toMatch(
      new RegExp(`audio mode\\s+: ${mode === 'both' ? 'bilingual' : mode}\\n`),
    );
  }
  const kinds = new Set();
  for (const megahertz of [163.25, 169.25, 175.25, 181.25]) {
    await tuner.setFrequency(megahertz * 1e6);
    const { stereo, bilingual } = await tuner.getStatus();
    const sent = /subchannels: (.*)/.exec(v4l2Ctl('--get-tuner'))[1];
    expect([stereo, bilingual]).toEqual([sent.includes('stereo'), sent.includes('lang2')]);
    kinds.add(`${stereo}${bilingual}`);
  }
  expect(kinds.size).toBeGreaterThan(2);
  await expect(audio.getBass()).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test('v4l2-ctl reads back each kind of control', async () => {
  const { controls } = await openOn(vividRig());
  const matrix = Array.from({ length: 128 }, (_, index) => 100 + index);
  const values = {
    integer_32_bits: -2147483648,
    integer_64_bits: 9007199254740993n,
    boolean: false,
    menu: 4,
    integer_menu: 42,
    bitmask: 0x80400010,
    string: 'añb',
    u32_1_element_array: [131072],
    u16_8x16_matrix: matrix,
    u8_2x3x4x5_array: new Array(120).fill(31),
    u32_dynamic_array: [11, 22, 33],
    area: Buffer.from(Uint32Array.of(30, 40).buffer),
  };
  expect(await controls.set(values)).toEqual(values);
  const expected = {
    integer_32_bits: /: -2147483648$/m,
    integer_64_bits: /: 9007199254740993$/m,
    boolean: /: 0$/m,
    menu: /: 4 /,
    integer_menu: /: 8 \(42 /,
    bitmask: new RegExp(`: ${0x80400010 | 0}$`, 'm'),
    string: /'a.+b'/,
    u32_1_element_array: /131072/,
    u16_8x16_matrix: /100, +101.*226, +227/s,
    u8_2x3x4x5_array: /\[1\]\[2\]\[3\]: +31, +31/,
    u32_dynamic_array: /11, +22, +33/,
    area: /30x40/,
  };
  for (const [name, pattern] of Object.entries(expected)) expect(readBack(name)).toMatch(pattern);
  await controls.reset();
  expect(readBack('menu,integer_64_bits,u32_1_element_array')).toMatch(/integer_64_bits: 0\n/);
  expect(await controls.get('u32_1_element_array')).toEqual([24]);
});

test('the controls are those that v4l2-ctl lists', async () => {
  const { controls } = await openOn(vividRig());
  const names = [...v4l2Ctl('--list-ctrls').matchAll(/^ *(\w+) 0x/gm)].map(([, name]) => name);
  const list = await controls.list();
  // v4l2-ctl 1.22 leaves out this one of Linux 6.12.
  const isKnown = (name) => name !== 's32_2_element_array';
  expect(list.map(({ name }) => name).filter(isKnown)).toEqual(names.filter(isKnown));
  expect(list.find(({ name }) => name === 'menu').items.map(({ value }) => value)).toEqual([1, 3, 4]);
});

test('a button is pressed, and what cannot be set says why', async () => {
  const device = await openOn(vividRig());
  const { controls } = device;
  expect(await controls.set('inject_vidioc_streamon_error')).toBeUndefined();
  expect((await failureOf(device.read())).syscall).toBe('VIDIOC_STREAMON');
  await expect(controls.get('button')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
  await expect(controls.set('read_only_integer_32_bits', 1)).rejects.toThrow(/read-only/);
  await expect(controls.set('string', 'too long')).rejects.toThrow(/2 to 4 bytes/);
  await expect(controls.set('bitmask', 1)).rejects.toThrow(/0x80402010/);
  await expect(controls.set('u16_8x16_matrix', [16])).rejects.toThrow(/128 integers/);
  await expect(controls.set('integer_menu', 4)).rejects.toThrow(/2, 3, 5, 8, 13, 21, 42/);
});

test('gain, which the driver would silently ignore in auto mode, is refused until that is off', async () => {
  const { controls } = await openOn(vividRig());
  await expect(controls.set('gain', 9)).rejects.toMatchObject({
    code: 'ERR_CONTROL_BLOCKED',
    message: expect.stringContaining('gain_automatic'),
  });
  await controls.set({ gain: 9, gain_automatic: false });
  expect(readBack('gain')).toContain('gain: 9');
});

test("a watch hears of another program's change, during a capture", async () => {
  const device = await openOn(vividRig());
  const live = await device.captureContinuous();
  const changes = [];
  await device.controls.watch((change) => changes.push(change));
  v4l2Ctl('--set-ctrl', 'hue=12,string=abc');
  // During a capture, the driver also counts up a control of its own.
  const ours = () => changes.filter(({ name }) => name !== 'read_only_integer_32_bits');
  await until(() => ours().length >= 2);
  expect(ours().toSorted((a, b) => a.name.localeCompare(b.name))).toEqual([
    { name: 'hue', value: 12 },
    { name: 'string', value: 'abc' },
  ]);
  expect((await live.latest()).width).toBe(320);
});

test('a watch on an idle device leaves it free to capture', async () => {
  const device = await openOn(vividRig());
  await device.controls.watch(() => {});
  expect((await device.read()).width).toBe(320);
});

test("a seek finds the next station, whether the driver's own stays put or insists on wrapping", async () => {
  reloadVivid();
  for (const mode of [0, 1]) {
    v4l2Ctl('-d', '/dev/radio0', '--set-ctrl', `radio_hw_seek_mode=${mode}`, '--set-freq', '95');
    const radio = await closing(openTuner('/dev/radio0'));
    // The card's own transmitter is at 95.5 MHz.
    expect([await radio.seek({ settle: 0 }), await radio.seek({ settle: 0 })]).toEqual([95.5e6, 96e6]);
  }
});
