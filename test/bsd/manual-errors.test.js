// Where the manual pages and the drivers disagree: first what the driver does, then that the API is not misled.
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import * as raw from 'meteorcap/raw';
import { describe, expect, test } from 'vitest';
import { expectBars, failureOf, nextFrame, sequencesOf, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const GEOMETRY = { rows: 48, columns: 96, frames: 1, oformat: raw.METEOR_GEO_RGB16 };
const FRAME_BYTES = 48 * 96 * 2;

async function rawCard(options) {
  const card = mockCard({ clock: 'manual', ...options });
  const node = await closing(raw.openRaw(card.path));
  return { card, node, errnoOf: async (...call) => (await failureOf(node.ioctl(...call))).errno };
}

const sent = (card, name, platform = { system: 'freebsd', arch: 'x64' }) =>
  card.trace
    .filter(({ request }) => request === raw.ioctlNumber(name, platform))
    .map(({ argument }) => argument);

describe('bktr', () => {
  const api = 'bktr';

  test('has no ring, no METEORGETGEO and no chroma gain, so the API sends none of them', async () => {
    const { card, device } = await stepped({ api });
    expect(await during(card, 3, sequencesOf(device.captureFrames({ count: 3 })))).toEqual([0, 1, 2]);
    expect(await device.getGeometry()).toMatchObject({ columns: 320, rows: 240 });
    expect(['METEORCAPFRM', 'METEORGETGEO', 'METEORGCHCV'].flatMap((name) => sent(card, name))).toEqual([]);
  });

  test('reports success for a bad command and for a single capture that timed out', async () => {
    const { node } = await rawCard({ api });
    await node.ioctl('METEORCAPTUR', 99);
    await node.ioctl('METEORCAPTUR', raw.METEOR_CAP_SINGLE);
    expect((await node.ioctl('METEORGCOUNT')).frames_captured).toBe(0);
  });

  test('a single capture that timed out does not pass for a frame', async () => {
    const { card, device } = await stepped({ api });
    await expect(device.captureSingle({ timeout: 1300 })).rejects.toEqual(withCode('ERR_TIMEOUT'));
    expect(sent(card, 'METEORCAPTUR')).toHaveLength(2);
  });

  test('read(2) never returns without a frame, so even the raw read has a timeout', async () => {
    const { node } = await rawCard({ api });
    await expect(node.read(640 * 480 * 2, { timeout: 30 })).rejects.toEqual(withCode('ERR_TIMEOUT'));
  });

  test('substitutes a format for bits that it does not know, and refuses a zero size and a running capture', async () => {
    const { node, errnoOf } = await rawCard({ api });
    const chosen = async (oformat) =>
      node.ioctl('METEORSETGEO', { ...GEOMETRY, oformat }).then(() => node.ioctl('METEORGACTPIXFMT'));
    expect(await chosen(raw.METEOR_GEO_RGB16 | raw.METEOR_GEO_YUV_PACKED)).toBe(9);
    expect(await chosen(raw.METEOR_GEO_YUV_PLANAR)).toBe(9);
    expect(await chosen(raw.METEOR_GEO_YUV_12)).toBe(0);
    expect(await chosen(raw.METEOR_GEO_YUV_9)).toBe(0);
    expect(await errnoOf('METEORSETGEO', { ...GEOMETRY, rows: 0 })).toBe('EINVAL');
    await node.ioctl('METEORCAPTUR', raw.METEOR_CAP_CONTINOUS);
    expect(await errnoOf('METEORSETGEO', GEOMETRY)).toBe('EBUSY');
  });

  test('swaps the bytes of RGB after packed YUV, unless the format is chosen by index as the API does', async () => {
    const { card, node } = await rawCard({ api });
    const firstPixel = async (oformat) => {
      await node.ioctl('METEORSETGEO', { ...GEOMETRY, oformat });
      return (await during(card, 1, node.read(FRAME_BYTES))).subarray(0, 2);
    };
    const before = await firstPixel(raw.METEOR_GEO_RGB16);
    await firstPixel(raw.METEOR_GEO_YUV_PACKED);
    expect(await firstPixel(raw.METEOR_GEO_RGB16)).toEqual(before.reverse());

    const other = await stepped({ api });
    for (const oformat of ['uyvy422', 'rgb555le', 'uyvy422', 'bgr0']) {
      await other.device.setGeometry({ oformat });
      expectBars(await during(other.card, 1, other.device.read()));
    }
    expect(await other.device.listFormats()).toHaveLength(12);
  });

  test('refuses SECAM and the RGB input by their meteor names; the API sets SECAM through BT848SFMT', async () => {
    const { errnoOf } = await rawCard({ api });
    expect([
      await errnoOf('METEORSFMT', raw.METEOR_FMT_SECAM),
      await errnoOf('METEORSINPUT', raw.METEOR_INPUT_DEV_RGB),
    ]).toEqual(['EINVAL', 'EINVAL']);
    const { card, device } = await stepped({ api });
    expect(await device.setNorm('secam')).toBe('secam');
    expect(sent(card, 'BT848SFMT')).toEqual([Buffer.from([6, 0, 0, 0, 0, 0, 0, 0])]);
  });

  test('S-Video is not DEV2, and the argument is four bytes on NetBSD', async () => {
    const platform = { system: 'netbsd', arch: 'x64' };
    const { card, device } = await stepped({ api, ...platform });
    await device.setInput('svideo');
    expect(sent(card, 'METEORSINPUT', platform)).toEqual([Buffer.from([0, 0x60, 0, 0])]);
  });

  test.each(['freebsd', 'netbsd', 'openbsd'])(
    'on %s, signals are by frame, never SIGUSR1, and end with the capture',
    async (system) => {
      const { card, device } = await stepped({ api, system });
      await during(card, 1, sequencesOf(device.captureFrames({ count: 1 })));
      const [on, off] = sent(card, 'METEORSSIGNAL', { system, arch: 'x64' }).map((bytes) =>
        bytes.readUInt32LE(),
      );
      expect([on > 0 && on < 32 && on !== 30, off]).toEqual([true, raw.METEOR_SIG_MODE_MASK]);
    },
  );

  test('takes any frame rate, so the API keeps it within the norm, also when the norm changes', async () => {
    const { node } = await rawCard({ api });
    await node.ioctl('METEORSFPS', 500);
    expect(await node.ioctl('METEORGFPS')).toBe(500);
    const { card, device } = await stepped({ api });
    await device.setFps(500);
    await device.setNorm('pal');
    expect([await device.setFps(0.2), sent(card, 'METEORSFPS').map((bytes) => bytes.readUInt16LE())]).toEqual(
      [1, [30, 25, 1]],
    );
  });

  test('tells only of lock and field rate, and counts only frames', async () => {
    const { card, device } = await stepped({ api });
    card.setSignal('pal');
    expect(await device.getStatus()).toEqual({ signal: true, color: undefined, fieldRate: 50 });
    expect(await device.setNorm('auto')).toBe('pal');
    await during(card, 1, device.read());
    expect(await device.getCounts()).toMatchObject({ framesCaptured: 1, fifoErrors: 0, dmaErrors: 0 });
  });

  test('has a buffer of 868 pages, which the API never outgrows, whatever `frames` is', async () => {
    const { node } = await rawCard({ api });
    await node.mmap(868 * 4096);
    expect((await failureOf(node.mmap(868 * 4096 + 1))).errno).toBe('EINVAL');
    const { card, device } = await stepped({ api }, { frames: 32, oformat: 'bgr0' });
    await during(card, 1, device.captureFrames().next());
    expect(new Set(sent(card, 'METEORSETGEO').map((bytes) => bytes.readUInt16LE(4)))).toEqual(new Set([1]));
  });

  test.each([
    [
      { columns: 321, rows: 241 },
      { columns: 320, rows: 240 },
    ],
    [
      { columns: 1000, rows: 2000 },
      { columns: 640, rows: 480 },
    ],
    [
      { rows: 480, fields: 'odd' },
      { columns: 640, rows: 240 },
    ],
    [
      { columns: 100, rows: 102, oformat: 'yuv420p' },
      { columns: 96, rows: 100 },
    ],
    [{ columns: 1, rows: 1 }, api === 'bktr' ? { columns: 44, rows: 30 } : { columns: 16, rows: 16 }],
  ])('%j becomes %j before it reaches the kernel', async (asked, granted) => {
    const { card, device } = await stepped({ api }, null);
    await expect(device.setGeometry(asked, { exact: true })).rejects.toThrow(/would grant/);
    expect(await device.setGeometry(asked)).toMatchObject({ ...granted, adjusted: true });
    expect(
      sent(card, 'METEORSETGEO').map((bytes) => ({
        rows: bytes.readUInt16LE(0),
        columns: bytes.readUInt16LE(2),
      })),
    ).toEqual([granted]);
  });

  test('a capture area is never empty, and limits the geometry', async () => {
    const { card, device } = await stepped({ api });
    await expect(device.setCrop({ width: 0 })).rejects.toThrow(RangeError);
    expect(await device.setCrop({ left: 639, top: 11, width: 1, height: 100 })).toEqual({
      left: 608,
      top: 10,
      width: 32,
      height: 100,
    });
    expect(await device.getGeometry()).toMatchObject({ columns: 32, rows: 100 });
    expect(sent(card, 'BT848_SCAPAREA')).toHaveLength(1);
  });

  test('its other nodes say what they are for, and are left unopened', async () => {
    const card = mockCard({ api });
    await expect(open(card.node('tuner0'))).rejects.toThrow(/openTuner.*bktr0/);
    expect(card.trace).toEqual([]);
  });
});

describe('meteor', () => {
  const api = 'meteor';

  test('the shared page follows all the frames; the ring stalls at hiwat, signals on, and resumes at lowat', async () => {
    const { card, node } = await rawCard({ api });
    await node.ioctl('METEORSETGEO', { ...GEOMETRY, frames: 4 });
    const mapping = await node.mmap(4 * FRAME_BYTES + 4096);
    const counts = [];
    await node.onFrame((count) => counts.push(count));
    await node.ioctl('METEORCAPFRM', { command: raw.METEOR_CAP_N_FRAMES, lowat: 2, hiwat: 2 });
    await card.step(5);
    expect(mapping.readRing(4 * FRAME_BYTES)).toMatchObject({
      frame_size: FRAME_BYTES,
      num_bufs: 4,
      active: 0b111,
      num_active_bufs: 2,
    });
    expect(counts).toEqual([1, 2, 3, 4, 5]);
    mapping.releaseSlot(4 * FRAME_BYTES, 0);
    await card.step(1);
    expect(mapping.readRing(4 * FRAME_BYTES)).toMatchObject({ active: 0b110, num_active_bufs: 2 });
  });

  test('the API runs that ring with two slots to spare, and leaves out the stale frame of a stall', async () => {
    const { card, device } = await stepped({ api }, { columns: 96, rows: 48, frames: 6 });
    const frames = device.captureFrames({ lowat: 2, hiwat: 5 });
    await during(card, 1, frames.next());
    await card.step(20, { blocked: true });
    const seen = [];
    const take = async () => {
      const frame = await nextFrame(frames);
      seen.push([frame.sequence, readFrameNumber(frame)]);
    };
    for (let count = 0; count < 4; count++) await take();
    await during(card, 2, take());
    expect(seen).toEqual([1, 2, 3, 4, 22].map((number) => [number, number]));
    expect(sent(card, 'METEORCAPFRM')).toEqual([Buffer.from([1, 0, 2, 0, 4, 0])]);
  });

  test('planar formats, which the ring refuses, and read-only nodes are captured by signal', async () => {
    for (const [options, oformat] of [
      [{}, 'yuv422p_fields'],
      [{ readOnly: true }, 'uyvy422'],
    ]) {
      const { card, device } = await stepped({ api, ...options }, { columns: 320, rows: 240, oformat });
      expectBars(await during(card, 1, nextFrame(device.captureFrames())));
      expect(sent(card, 'METEORCAPFRM')).toEqual([]);
    }
  });

  test('chroma is signed unless asked otherwise, as the API does', async () => {
    const { card, node } = await rawCard({ api });
    await node.ioctl('METEORSETGEO', { ...GEOMETRY, oformat: raw.METEOR_GEO_YUV_PACKED });
    expect([...(await during(card, 1, node.read(FRAME_BYTES))).subarray(0, 4)]).toEqual([0, 180, 0, 180]);
  });

  test('a single capture waits without limit, so the API interrupts it', async () => {
    const { device } = await stepped({ api });
    await expect(device.read({ timeout: 50 })).rejects.toEqual(withCode('ERR_TIMEOUT'));
    expect((await device.getStatus()).color).toBe(true);
  });

  test('a ring for which the kernel has no memory says what to do', async () => {
    const { card, device } = await stepped({ api });
    card.fail('METEORSETGEO', 'ENOMEM');
    await expect(device.captureFrames().next()).rejects.toThrow(/fewer or smaller frames/);
  });
});

describe('the raw interface', () => {
  test.each([
    ['METEORSVIDEO', {}, /name/],
    ['BT848_SCAPAREA', { x_size: 0, y_size: 10 }, /x_size/],
    ['METEORSETGEO', { ...GEOMETRY, frames: 0 }, /frames/],
    ['METEORSETGEO', { ...GEOMETRY, rows: 70_000 }, /rows.*0 to 65535/],
    ['METEORCAPFRM', { command: 1, signal: 31 }, /signal/],
    ['METEORSSIGNAL', 9, /onFrame/],
    ['METEORSSIGNAL', raw.METEOR_SIG_FIELD, /onFrame/],
    ['BT848_REEPROM', { offset: 200, count: 100 }, /count/],
    ['METEORSFMT', undefined, /METEORSFMT/],
  ])('refuses %s with %j before it reaches the kernel', async (name, argument, message) => {
    const { card, node } = await rawCard({ api: 'bktr' });
    await expect(node.ioctl(name, argument)).rejects.toThrow(message);
    expect(card.trace).toEqual([]);
  });

  test('refuses a new geometry under a mapping, and a mapping ends with its device', async () => {
    const { node } = await rawCard({ api: 'bktr' });
    const mapping = await node.mmap(4096);
    await expect(node.ioctl('METEORSETGEO', GEOMETRY)).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
    const reading = failureOf(node.read(640 * 480 * 2, { timeout: 0 }));
    await sleep(10);
    await node.close();
    expect(await reading).toEqual(withCode('ERR_CLOSED'));
    expect(() => mapping.read()).toThrow(withCode('ERR_CLOSED'));
  });

  test("is not for Linux's devices", async () => {
    await expect(raw.openRaw('mock:v4l2')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
  });
});
