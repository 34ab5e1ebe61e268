import { readFileSync, writeFileSync } from 'node:fs';
import { open, parseSettings } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { expectRefusal, json, meteorcap, succeed, workplace } from '../cli/meteorcap.js';
import { withCode } from '../support/frames.js';
import { closing, mockCard } from '../support/mock.js';

const SAMPLE = readFileSync(new URL('samples/settings-1.json', import.meta.url), 'utf8');
const webcam = () => closing(open(mockCard({ like: 'uvcvideo' }).path));

describe('modes', () => {
  test.each([
    [
      { width: 640, height: 480, fps: 10 },
      { width: 640, format: 'yuyv422', fps: 10 },
    ],
    [
      { width: 300, height: 200, fps: 28 },
      { width: 320, format: 'yuyv422', fps: 30 },
    ],
    [
      { width: 640, format: 'mjpeg' },
      { height: 480, format: 'mjpeg', fps: 30 },
    ],
  ])('%j gives %j', async (wanted, granted) => {
    expect(await (await webcam()).setMode(wanted)).toMatchObject(granted);
  });

  test('exact refuses, lists the nearest, and changes nothing', async () => {
    const device = await webcam();
    const before = await device.getMode();
    await expect(device.setMode({ width: 320, height: 240, fps: 25 }, { exact: true })).rejects.toThrow(
      /no mode 320x240 at 25 fps. The nearest are 320x240 \w+ at 30 fps/,
    );
    await expect(device.setMode({ format: 'nv12' })).rejects.toThrow(/It offers/);
    expect(await device.getMode()).toEqual(before);
  });

  test.each(['mock:v4l2', 'mock:bktr'])('every setter of %s takes an entry of its own list', async (path) => {
    const device = await closing(open(path));
    await device.setInput((await device.listInputs()).find(({ kind }) => kind === 'tuner'));
    const format = (await device.listFormats()).at(-1);
    expect((await device.setGeometry(format)).oformat).toBe(format.format);
    const [size] = await device.listSizes();
    expect((await device.setGeometry(size)).columns).toBe(size.columns.max ?? size.columns);
    const [rate] = await device.listRates();
    expect(await device.setFps(rate)).toBeCloseTo(rate.max ?? rate.fps, 0);
    const band = (await device.tuner.listBands()).at(-1);
    expect(await device.tuner.setBand(band)).toEqual(band);
    const [control] = await device.controls.list();
    expect(await device.controls.set(control, control.min)).toBe(control.min);
  });
});

describe('settings', () => {
  test('a file of version 1 applies whole', async () => {
    const settings = parseSettings(SAMPLE);
    expect(await (await closing(open('mock:bktr'))).applySettings(settings)).toMatchObject(settings);
  });

  test('comments, trailing commas and the spellings of the command line make no difference', () => {
    const edited = SAMPLE.replace('{', '// The desk\n{ /* for now */ # and ever\n')
      .replace('true }', 'true, },')
      .replace('"pal"', '"PAL"')
      .replace('uyvy422', 'UYVY')
      .replace('320', '"320"')
      .replace('25', '"50/2"')
      .replace('weurope', 'WEurope');
    expect(parseSettings(edited)).toEqual(JSON.parse(SAMPLE));
    expect(parseSettings('{ "version": 1, "input": "a // b, }" }').input).toBe('a // b, }');
  });

  test('a mark, UTF-16 or CRLF make no difference', () => {
    const wide = Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const file of [Buffer.from(`\ufeff${SAMPLE}`), wide, Buffer.from(wide).swap16(), wide.subarray(2)])
      expect(parseSettings(file)).toEqual(JSON.parse(SAMPLE));
  });

  test.each([
    [SAMPLE.slice(0, 90), /to be JSON/],
    ['[]', /an object/],
    ['{ "name": "some-package" }', /marked with a version/],
    ['{ "version": 2, "future": 1 }', /A newer meteorcap/],
    ['{ "version": 1, "contols": {} }', /Did you mean 'controls'/],
    ['{ "version": 1,\n\n "norm": pal }', /received 'pal'. Line 3 needs .* double quotes/],
    ['{ "version": 1 /*\n*/ "norm": "pal" }', /Line 2 needs a comma/],
    ['{ "version": 1,\n "mode": {\n "width": "wide" } }', /width.*'wide'.*line 3/],
    ['{ "version": 1,\n "__proto__": {} }', /__proto__.*line 2/],
    ['['.repeat(40), /less nesting/],
  ])('the file %j is refused', (text, cause) => expect(() => parseSettings(text)).toThrow(cause));

  test.each([
    [{ device: { driver: 'uvcvideo', card: 'Webcam' } }, /are for 'Webcam' \(uvcvideo\)/],
    [{ mode: { width: 4000, height: 3000 } }, /no mode 4000x3000/],
    [{ channel: 'X99' }, /channel/],
    [{ controls: { brightness: 9, hue: 1e6 } }, /hue/],
  ])('with %j nothing changes', async (fault, cause) => {
    const device = await closing(open('mock:bktr'));
    const before = await device.getSettings();
    await expect(device.applySettings({ ...parseSettings(SAMPLE), ...fault })).rejects.toThrow(cause);
    expect(await device.getSettings()).toEqual(before);
  });

  test('controls and inputs may be written as on the command line', async () => {
    const device = await closing(open('mock:v4l2'));
    const controls = { Brightness: '140', contrast: '55%', MUTE: 'on' };
    const applied = await device.applySettings(
      parseSettings(JSON.stringify({ version: 1, input: '1', controls })),
    );
    expect(applied.controls).toMatchObject({ brightness: 140, contrast: 140, mute: true });
    expect((await device.getInput()).index).toBe(1);
    await expect(device.applySettings({ controls: { Brightness: 'dim' } })).rejects.toThrow(
      /brightness.*'dim'/,
    );
  });

  const fileOf = (settings) => parseSettings(JSON.stringify({ version: 1, ...settings }, null, 1));

  test.each([
    [{ frequency: '471.25MHz' }, 471_250_000],
    [{ frequency: '471250000' }, 471_250_000],
    [{ channel: '471,25 mhz' }, 471_250_000],
    [{ channel: 471.25 }, 471_250_000],
    [{ channel: '200' }, 200_000_000],
    [{ channelSet: 'weurope', channel: '21' }, 471_250_000],
    [{ norm: 'NTSC', channel: 'e5' }, 175_250_000],
  ])('%j tunes to %d Hz', async (tuning, hertz) => {
    const device = await closing(open('mock:v4l2'));
    await device.applySettings(fileOf({ input: 'tuner', ...tuning }));
    expect(await device.tuner.getFrequency()).toBe(hertz);
  });

  test("a crop as text counts from the picture's corner, and none undoes it", async () => {
    const device = await closing(open(mockCard({ like: 'bttv' }).path));
    const picture = await device.getDefaultCrop();
    expect(picture.left).toBeGreaterThan(0);
    expect((await device.applySettings(fileOf({ crop: '320x240+16+8' }))).crop).toEqual({
      left: picture.left + 16,
      top: picture.top + 8,
      width: 320,
      height: 240,
    });
    expect((await device.applySettings(fileOf({ crop: 'None' }))).crop).toEqual(picture);
  });

  test('a size, a rate and the norm auto may be written as on the command line', async () => {
    const camera = await webcam();
    await camera.applySettings(fileOf({ mode: 'QVGA', crop: 'none' }));
    expect((await camera.applySettings(fileOf({ mode: { fps: '10 fps' } }))).mode).toMatchObject({
      width: 320,
      height: 240,
      fps: 10,
    });
    const card = mockCard({ api: 'bktr' });
    const device = await closing(open(card.path));
    await device.setNorm('ntsc');
    card.setSignal('pal');
    expect((await device.applySettings(fileOf({ norm: 'Auto' }))).norm).toBe('pal');
  });

  test.each([
    [{ device: { driver: 'uvcvideo', card: 'Webcam' } }, /are for 'Webcam'.* line 3\./],
    [{ fields: 'both', input: 'aerial' }, /'aerial'.* line 4\./],
    [{ norm: 'PAL', crop: '320x240+16' }, /an area such as.* line 4\./],
    [{ crop: '9000x240', input: 'tuner' }, /width.* line 3\./],
    [{ input: 'camera', mode: '4k' }, /no mode 3840x2160.* line 4\./],
    [{ input: 'camera', norm: 'PAL' }, /no norm pal.* line 4\./],
    [{ channel: 'E5', channelSet: 'mars' }, /'mars'.* line 4\./],
    [{ channelSet: 'nabcst', channel: 'E5' }, /in nabcst.* line 4\./],
    [{ channelSet: 'nabcst', channel: 99 }, /in nabcst.* line 4\./],
    [{ channelSet: 'weurope', frequency: '5GHz' }, /frequency.* line 4\./],
    [{ controls: { Brightness: 9, Glow: 1, hue: 0 } }, /'Glow'.* line 5\./],
    [{ controls: { Brightness: 9, Hue: 1e6, contrast: 3 } }, /hue.* line 5\./],
  ])('the refusal of %j gives its line', async (fault, cause) => {
    const device = await closing(open('mock:v4l2'));
    await expect(async () => device.applySettings(fileOf(fault))).rejects.toThrow(cause);
  });

  test('the command line gives the line before its own advice', async () => {
    const place = workplace();
    writeFileSync(place.path('a.json'), '{ "version": 1,\n "crop": "64x48" }');
    const result = await meteorcap('snap a.pgm -d mock:meteor --settings a.json', place);
    expectRefusal(result, 1, /cannot crop. See line 2. Give --crop/);
  });

  test('controls alone apply during a capture, and a mode does not', async () => {
    const device = await webcam();
    const saved = await device.getSettings();
    await device.frames().next();
    expect((await device.applySettings({ ...saved, controls: { brightness: 7 } })).controls.brightness).toBe(
      7,
    );
    await expect(device.applySettings({ mode: { fps: 5 } })).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
  });

  test('the command line saves them, and takes them before its other options', async () => {
    const place = workplace();
    await succeed('get -d mock:bktr --save a.json', place);
    expect(parseSettings(place.read('a.json')).device.driver).toBe('bktr');
    expectRefusal(await meteorcap('get -d mock:bktr --save a.json', place), 2, /exists. Add --force/);
    expectRefusal(
      await meteorcap('snap a.pgm -d mock:meteor --settings a.json', place),
      1,
      /Cannot use a.json as settings: These/,
    );
    const sample = new URL('samples/settings-1.json', import.meta.url).pathname;
    expect(await json(`snap a.pgm -d mock:bktr --settings ${sample} --scale 100`, place)).toMatchObject({
      width: 100,
      height: 76,
    });
  });
});
