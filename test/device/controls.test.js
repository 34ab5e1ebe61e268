import { open } from 'meteorcap';
import { describe, expect, test } from 'vitest';
import { ChosenControls } from '../../lib/device/controls/chosen.ts';
import { failureOf, withCode } from '../support/frames.js';
import { closing, during, stepped } from '../support/mock.js';

test('class headings are left out, and a menu keeps its holes and its last item', async () => {
  const list = await (await stepped()).device.controls.list();
  expect(list.map(({ label }) => label)).not.toContain('Camera Controls');
  expect(list.find(({ name }) => name === 'auto_exposure').items).toEqual([
    { value: 1, name: 'Manual Mode' },
    { value: 3, name: 'Aperture Priority Mode' },
  ]);
});

test('a menu takes a number or a name, and refuses a hole with its choices', async () => {
  const { controls } = (await stepped()).device;
  expect(await controls.set('auto_exposure', 'manual mode')).toBe(1);
  await expect(controls.set('auto_exposure', 2)).rejects.toThrow(/1 'Manual Mode', 3 'Aperture/);
});

test.each(['linux', 'netbsd'])(
  'on %s, "permission denied" in auto mode names the control that blocks',
  async (system) => {
    const { controls } = (await stepped({ system })).device;
    const error = await failureOf(controls.set('exposure_time_absolute', 100));
    expect(error).toEqual(withCode('ERR_CONTROL_BLOCKED'));
    expect(error.message).toMatch(/Set auto_exposure to 1 first/);
  },
);

test('automatic modes go off first and come on last, whatever the order given', async () => {
  const { controls } = (await stepped()).device;
  expect(await controls.set({ exposure_time_absolute: 100, auto_exposure: 1 })).toEqual({
    exposure_time_absolute: 100,
    auto_exposure: 1,
  });
  expect(await controls.set({ auto_exposure: 3, exposure_time_absolute: 200 })).toEqual({
    auto_exposure: 3,
    exposure_time_absolute: 200,
  });
});

test('a reset of everything passes over what an automatic mode holds', async () => {
  const { controls } = (await stepped()).device;
  await controls.set({ auto_exposure: 1, exposure_time_absolute: 100, hue: 9 });
  await controls.set('auto_exposure', 3);
  await controls.reset();
  expect([await controls.get('hue'), await controls.get('auto_exposure')]).toEqual([0, 3]);
});

test('when the driver refuses the rest, an automatic mode is put back', async () => {
  const { card, device } = await stepped();
  card.fail('VIDIOC_S_EXT_CTRLS', 'EPIPE', { after: 1 });
  await expect(device.controls.set({ auto_exposure: 1, exposure_time_absolute: 9 })).rejects.toEqual(
    withCode('ERR_IO'),
  );
  expect(await device.controls.get('auto_exposure')).toBe(3);
});

test("an older driver's JPEG quality is a control like any other", async () => {
  const { device } = await stepped({ formats: ['mjpeg'], pictures: [Buffer.alloc(1)] });
  expect(await device.controls.set({ jpeg_quality: 90, hue: 1 })).toEqual({ jpeg_quality: 90, hue: 1 });
});

test('bass, treble and balance are set in the units of their controls', async () => {
  const { audio } = (await stepped()).device;
  expect([await audio.setBass(1), await audio.setTreble(2), await audio.setBalance(-3)]).toEqual([1, 2, -3]);
  expect([await audio.getBass(), await audio.getTreble(), await audio.getBalance()]).toEqual([1, 2, -3]);
});

test('closing in mid-scan puts the tuning and the sound back', async () => {
  const { card, device } = await stepped();
  const scan = device.tuner.scan({ settle: 60_000 });
  const pending = failureOf(scan.next());
  await card.step(0);
  expect(card.state).toMatchObject({ frequency: 48_250_000, sound: { muted: true } });
  await device.close();
  expect(await pending).toEqual(withCode('ERR_CLOSED'));
  expect(card.state).toMatchObject({ frequency: 175_250_000, sound: { muted: false } });
});

test('a control that the camera will not describe does not hide those after it', async () => {
  const { card, device } = await stepped();
  const namesOf = async () => (await device.controls.list()).map(({ name }) => name).sort();
  const common = (await namesOf()).filter((name) => name !== 'jpeg_quality');
  card.fail('VIDIOC_QUERY_EXT_CTRL', 'EPIPE', { after: 2 });
  expect(await namesOf()).toEqual(
    expect.arrayContaining(common.filter((name) => /hue|exposure|volume/.test(name))),
  );
  expect(await device.controls.set('brightness', 100)).toBe(100);
});

describe('once frames flow', () => {
  const [STREAMON, WRITES] = [0x40045612, [0xc008561c, 0xc0205648]];

  async function writesAfterStart({ card, device }) {
    card.trace.length = 0;
    await during(card, 4, device.createReadStream({ count: 4 }).toArray());
    const requests = card.trace.map(({ request }) => request);
    return requests.slice(requests.indexOf(STREAMON)).filter((request) => WRITES.includes(request)).length;
  }

  test("the user's controls are written again, also those that the driver believed to be right", async () => {
    const rig = await stepped({ like: 'uvcvideo' });
    expect(await writesAfterStart(rig)).toBe(0);
    await rig.device.controls.set('brightness', 40);
    await rig.device.applySettings({ controls: { contrast: await rig.device.controls.get('contrast') } });
    expect([await writesAfterStart(rig), await writesAfterStart(rig)]).toEqual([2, 2]);
  });

  test('what another program has set meanwhile stays', async () => {
    const rig = await stepped({ like: 'uvcvideo' });
    await rig.device.controls.set('brightness', 40);
    await (await closing(open(rig.card.path))).controls.set('brightness', 7);
    expect([await writesAfterStart(rig), await rig.device.controls.get('brightness')]).toEqual([1, 7]);
  });

  test('no button is pressed again, and nothing moves twice', async () => {
    const written = [];
    const values = { pan_relative: 5, pan_speed: 1, zoom_continuous: 1, pan_absolute: 3600 };
    const panel = {
      listeners: new Set(),
      get: async (name) => values[name] ?? Promise.reject(new Error('A button has no value.')),
      find: async (name) => ({ name }),
      modeHolding: async () => undefined,
      driver: { write: async (assignments) => written.push(...assignments) },
    };
    const chosen = new ChosenControls(panel);
    for (const name of [...Object.keys(values), 'restore_defaults']) chosen.add(name);
    await (await chosen.read())();
    expect(written).toEqual([['pan_absolute', 3600]]);
  });
});
