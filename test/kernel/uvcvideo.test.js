import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { convertAsync, encodeImage, listDevices, open } from 'meteorcap';
import { openRawV4l2 } from 'meteorcap/raw';
import { describe, expect, onTestFinished, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import { json, succeed, workplace } from '../cli/meteorcap.js';
import { contract } from '../contract/index.js';
import { UVCVIDEO } from '../contract/profile-rigs.js';
import { expectBars, failureOf, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { cameraCount, usbCamera } from './usb-camera.js';
import { v4l2Ctl } from './vivid.js';

const SMALL = { columns: 320, rows: 240 };
const camera = usbCamera();
const twin = usbCamera();

async function openCamera(oformat) {
  const device = await closing(open(await camera.plug()));
  await device.setGeometry({ ...SMALL, oformat });
  return device;
}

describe('one plugging', () => {
  let path;
  contract('uvcvideo', {
    ...UVCVIDEO,
    async path() {
      path ??= await camera.plug();
      v4l2Ctl('-d', path, '--set-ctrl', 'brightness=0,contrast=100,saturation=100');
      return path;
    },
  });
});

describe('the rate', () => {
  test('survives every other setting, as v4l2-ctl and the frames both tell', async () => {
    const device = await openCamera('mjpeg');
    await device.setFps(5);
    const changes = [
      () => device.setGeometry({}),
      () => device.setGeometry({ frames: 16 }),
      () => device.setGeometry({ columns: 640, rows: 480 }),
      () => device.setGeometry({ oformat: 'yuyv422' }),
      () => failureOf(device.setGeometry({ columns: 333 }, { exact: true })),
      () => device.setGeometry(SMALL),
      () => device.setInput(0),
      () => device.controls.reset(),
    ];
    for (const change of changes) {
      await change();
      expect(v4l2Ctl('-d', device.info.path, '--get-parm')).toContain('5.000 (5/1)');
    }
    const frames = await device.createReadStream({ format: 'frames', count: 6 }).toArray();
    const periods = cameraCount(frames[5]) - cameraCount(frames[0]);
    expect((frames[5].timestamp - frames[0].timestamp) / periods).toBeGreaterThan(150_000);
  });

  test('comes back after a size that lacks it', async () => {
    const device = await openCamera('yuyv422');
    await device.setFps(15);
    await device.setGeometry({ columns: 640, rows: 480 });
    expect(await device.getFps()).toBe(10);
    await device.setGeometry(SMALL);
    expect(await device.getFps()).toBe(15);
  });

  test('is the one that record was given', async () => {
    await camera.plug();
    const place = workplace();
    await succeed('record a.y4m --format YUYV --size 320x240 --fps 10 --duration 1s', place);
    expect(probe(place.path('a.y4m'))).toMatchObject({ rate: '10/1', frames: 10 });
    expect(v4l2Ctl('--get-parm')).toContain('10.000');
  });
});

// The driver itself drops the frames that it knows to be bad, unless `nodrop` is set, which newer kernels do.
describe.each([0, 1])('with nodrop=%i', (nodrop) => {
  test.each([
    ['mjpeg', 'short'],
    ['mjpeg', 'error'],
    ['yuyv422', 'short'],
    ['yuyv422', 'error'],
  ])('%s frames with the fault "%s" never reach the caller, and are counted', async (oformat, fault) => {
    writeFileSync('/sys/module/uvcvideo/parameters/nodrop', `${nodrop}`);
    const device = await openCamera(oformat);
    await device.setFps(15);
    const frames = device.captureFrames({ copy: true, count: 12, timeout: 20_000 });
    const seen = [await nextFrame(frames)];
    await camera.order(`${fault} 3`);
    for await (const frame of frames) seen.push(frame);
    for (const frame of seen) expectBars(await convertAsync(frame, 'yuv420p'), 230);
    const { framesDropped, framesDamaged } = await device.getCounts();
    expect(framesDropped).toBeGreaterThanOrEqual(3);
    expect(seen.at(-1).sequence - seen[0].sequence + 1).toBe(12 + framesDropped);
    expect(framesDamaged).toBe(nodrop || (oformat === 'mjpeg' && fault === 'short') ? 3 : 0);
  });
});

test('when seven JPEGs in eight are cut, a still waits for a whole one', async () => {
  const device = await openCamera('mjpeg');
  await camera.order('whole-every 8');
  expect(cameraCount(await convertAsync(await device.read(), 'gray')) % 8).toBe(7);
  await device.close();
  const place = workplace();
  await succeed('snap a.png --skip 0', place);
  expect(probe(place.path('a.png')).size).toBe('320x240');
});

test('a camera that never ends its JPEGs works, and its cut frames are still found', async () => {
  const device = await openCamera('mjpeg');
  await camera.order('unended 1000');
  await camera.order('short 2');
  const frame = await device.read();
  expect([frame.data.at(-1) === 0xd9, (await device.getCounts()).framesDamaged]).toEqual([false, 2]);
  expectBars(await convertAsync(frame, 'yuv420p'), 230);
  expect((await encodeImage(frame, 'jpeg')).at(-1)).toBe(0xd9);
});

test('a camera that slows down has lost no frames', async () => {
  const device = await openCamera('mjpeg');
  await device.setGeometry({ frames: 16 });
  await camera.order('slow 3');
  const sequences = await sequencesOf(device.captureFrames({ count: 10 }));
  expect([sequences[9] - sequences[0], (await device.getCounts()).framesDropped]).toEqual([9, 0]);
});

describe('controls', () => {
  test('a default beyond the limits is none, and a reset does the rest', async () => {
    const { controls, info } = await openCamera('mjpeg');
    expect(v4l2Ctl('-d', info.path, '--list-ctrls')).toMatch(/sharpness.*max=7.*default=57343/);
    expect((await controls.list()).find(({ name }) => name === 'sharpness').default).toBeUndefined();
    await controls.set({ brightness: 9, sharpness: 2 });
    await controls.reset();
    expect([await controls.get('brightness'), await controls.get('sharpness')]).toEqual([0, 2]);
  });

  test('one that the camera will not describe is left out, and the others stay', async () => {
    const namesOf = async ({ controls }) => (await controls.list()).map(({ name }) => name).sort();
    const all = await namesOf(await openCamera('mjpeg'));
    const device = await openCamera('mjpeg');
    await camera.order('stall saturation 10000');
    await camera.order('stall zoom 10000');
    expect(await namesOf(device)).toEqual(all.filter((name) => !/saturation|zoom/.test(name)));
  });
});

describe('ids', () => {
  const idsByPort = async () =>
    Object.fromEntries((await listDevices()).map(({ busInfo, id }) => [busInfo, id]));

  test.each([
    ['their own serial numbers', 'B2', ['usb-1209:0001-A1', 'usb-1209:0001-B2']],
    ['one serial number', 'A1', ['usb-1209:0001@vhci_hcd.0-1', 'usb-1209:0001@vhci_hcd.0-2']],
  ])('two cameras of one model, with %s, keep them when their nodes swap', async (_, serial, ids) => {
    onTestFinished(() => twin.unplug());
    const expected = { 'usb-vhci_hcd.0-1': ids[0], 'usb-vhci_hcd.0-2': ids[1] };
    const before = [await camera.plug(), await twin.plug({ port: 1, serial })];
    expect(await idsByPort()).toEqual(expected);
    await camera.unplug();
    const after = [await twin.plug({ port: 1, serial }), await camera.plug()];
    expect([after, await idsByPort()]).toEqual([before, expected]);

    await twin.order('pause');
    const first = await closing(open({ id: ids[0] }));
    expect([first.info.path, first.info.serial, (await first.read()).width]).toEqual([before[1], 'A1', 640]);
    await first.close();
    await camera.unplug();
    await expect(open({ id: ids[0] })).rejects.toEqual(withCode('ERR_DEVICE_NOT_FOUND'));
    expect((await closing(open({ id: ids[1] }))).info.path).toBe(before[0]);
  });

  test('a serial number finds its camera on another port, and a link under /dev/v4l opens it', async () => {
    const path = await camera.plug({ port: 2 });
    const link = '/dev/v4l/by-id/usb-Simulated_Camera_A1-video-index0';
    mkdirSync('/dev/v4l/by-id', { recursive: true });
    symlinkSync(`../../${path.slice(5)}`, link);
    const id = 'usb-1209:0001-A1';
    expect((await closing(open(link))).info).toMatchObject({ path: link, id, busInfo: 'usb-vhci_hcd.0-3' });
    expect((await closing(open())).info).toMatchObject({ path, id });
    expect((await succeed('list')).stdout).toMatch(
      /ID +BUS +SERIAL\n.* usb-1209:0001-A1 +usb-vhci_hcd.0-3 +A1\n$/,
    );
    expect(await json(`get brightness -d ${id}`)).toEqual({ brightness: 0 });
  });
});

test('an unplug in mid-capture is one clear error', async () => {
  const frames = (await openCamera('mjpeg')).captureFrames();
  await frames.next();
  await camera.unplug();
  expect(await failureOf(sequencesOf(frames))).toEqual(withCode('ERR_DISCONNECTED'));
});

test("the camera's extension unit is read and written", async () => {
  const raw = await openRawV4l2(await openCamera('mjpeg'));
  expect((await raw.readExtension(3, 1)).readUInt32LE()).toBe(0x12345678);
  await raw.writeExtension(3, 1, Buffer.of(1, 2, 3, 4));
  expect([
    [...(await raw.readExtension(3, 1))],
    (await raw.readExtension(3, 1, 'GET_MAX')).readInt32LE(),
  ]).toEqual([[1, 2, 3, 4], -1]);
  await expect(raw.writeExtension(3, 1, Buffer.of(1))).rejects.toThrow(/another number of bytes/);
  await expect(raw.readExtension(9, 1)).rejects.toThrow(/no extension unit/);
  expect((await raw.ioctl('VIDIOC_G_SELECTION', { type: 1, target: 2 })).r.width).toBe(320);
});

test('doctor passes the camera, leaves its mode, and keeps its serial number to itself', async () => {
  const device = await closing(open(await camera.plug({ serial: 'SECRET42' })));
  const mode = await device.setMode({ width: 320, height: 240, fps: 10 });
  // uvcvideo keeps the camera for whoever has set its format.
  await device.close();
  const { stdout } = await succeed(`doctor --json -d ${device.info.id}`);
  const after = await closing(open(device.info.path));
  expect([JSON.parse(stdout).device.driver, stdout.includes('SECRET42'), await after.getMode()]).toEqual([
    'uvcvideo',
    false,
    mode,
  ]);
});

test('setMode prefers the size, then the rate, then a format that needs no decoding', async () => {
  const device = await openCamera('yuyv422');
  const formatAt = async (fps) => (await device.setMode({ width: 640, height: 480, fps })).format;
  expect([await formatAt(30), await formatAt(10)]).toEqual(['mjpeg', 'yuyv422']);
});
