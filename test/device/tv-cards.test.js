// What TV cards and grabbers really do, on the mocks of their drivers.
import { listDevices, open, openTuner, openVbi } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, test } from 'vitest';
import { json, succeed, workplace } from '../cli/meteorcap.js';
import { barsOf, expectBars, nextFrame, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const S_STD = 24;
const FULL = { columns: 720, rows: 576 };

async function onSocket(like, geometry = FULL) {
  const { card, device } = await stepped({ like, listed: true }, null);
  await device.setInput('svideo');
  await device.setNorm('pal');
  await device.setGeometry(geometry);
  return { card, device };
}

test.each([
  ['usbtv', 'ntsc', 720, 480, 10 / 11],
  ['usbtv', 'pal', 720, 576, 59 / 54],
  ['em28xx', 'ntsc', 360, 480, 20 / 11],
  ['cx88', 'pal', 720, 288, 59 / 108],
])('%s, which cannot crop, has the pixels of %s at %ix%i', async (like, norm, columns, rows, aspect) => {
  const { device } = await onSocket(like);
  await device.setNorm(norm);
  await device.setGeometry({ columns, rows });
  expect(await device.getPixelAspect()).toBeCloseTo(aspect, 4);
});

describe.each(['bttv', 'cx88', 'saa7134'])('the size on %s', (like) => {
  test('follows the norm if it was the whole picture, and stays if it was smaller', async () => {
    const { card, device } = await onSocket(like);
    for (const [norm, rows] of [
      ['ntsc', 480],
      ['pal', 576],
    ]) {
      await device.setNorm(norm);
      expect([(await device.getGeometry()).rows, (await during(card, 1, device.read())).height]).toEqual([
        rows,
        rows,
      ]);
    }
    await device.setGeometry({ columns: 320, rows: 240 });
    await device.setNorm('ntsc');
    expect(await device.getGeometry()).toMatchObject({ columns: 320, rows: 240 });
  });

  test('is put right at the capture when the norm was changed elsewhere', async () => {
    const { card, device } = await onSocket(like);
    await (await closing(openVbi(card.node('vbi0')))).setNorm('ntsc');
    expect((await during(card, 1, device.read())).height).toBe(480);
  });

  test('takes both fields where a single one, left by another program, has too few rows', async () => {
    const { card, device } = await onSocket(like, { columns: 360, rows: 288, fields: 'even' });
    await device.close();
    const next = await closing(open(card.path));
    expect(await next.setGeometry({ rows: 240 })).toMatchObject({ fields: 'even' });
    expect(await next.setGeometry(FULL)).toMatchObject({ ...FULL, fields: 'both', adjusted: false });
  });
});

test('a crop that is too small for the size brings the size down', async () => {
  const { card, device } = await onSocket('saa7134');
  await device.setCrop({ width: 100, height: 100 });
  expect(await during(card, 1, device.read())).toMatchObject({ width: 400, height: 400 });
});

describe('the picture inside the blanking', () => {
  const picture = { left: 96, top: 30, width: 720, height: 576 };

  test('is what a crop leaves out, and the blanking can still be asked for', async () => {
    const { device } = await onSocket('bttv');
    expect(await device.setCrop({ left: 196 })).toEqual({ ...picture, left: 196, width: 620 });
    expect([await device.setCrop({}), await device.getDefaultCrop()]).toEqual([picture, picture]);
    const bounds = await device.getCropBounds();
    expect([bounds.left, await device.setCrop(bounds)]).toEqual([0, bounds]);
  });

  test('is where --crop counts from', async () => {
    const { crop } = await json('info --crop 320x240+4+2', { card: { like: 'bttv' } });
    expect(crop).toEqual({ left: 100, top: 32, width: 320, height: 240 });
  });
});

test.each([
  ['ntsc', 0x1000],
  ['ntsc-j', 0x2000],
  ['pal', 0xff],
  ['secam', 0x3f0000],
  ['secam-l', 0x400000],
])('%s is sent without the variants that a driver would prefer', async (norm, bits) => {
  const { card, device } = await onSocket('cx88');
  expect(await device.setNorm(norm)).toBe(norm);
  expect(card.trace.findLast(({ request }) => (request & 0xff) === S_STD).argument.readUInt32LE()).toBe(bits);
});

describe('field order', () => {
  test.each([
    [undefined, 'bottom-first', 'top-first'],
    ['bttv', 'top-first', 'top-first'],
    ['cx88', 'top-first', 'top-first'],
    ['saa7134', 'top-first', 'top-first'],
    ['em28xx', 'top-first', 'top-first'],
    ['usbtv', 'bottom-first', 'bottom-first'],
  ])('on %s, NTSC is %s and PAL is %s', async (like, ...orders) => {
    const { card, device } = await onSocket(like);
    for (const [index, norm] of ['ntsc', 'pal'].entries()) {
      await device.setNorm(norm);
      expect((await during(card, 1, device.read())).field).toBe(orders[index]);
    }
  });

  test.each(['v4l2', 'bktr'])('the user has the last word on %s, but one field stays one', async (api) => {
    const { card, device } = await stepped({ api }, null);
    await device.setInput('svideo');
    await device.setNorm('pal');
    const fieldAfter = async (order) => {
      expect([await device.setFieldOrder(order), await device.getFieldOrder()]).toEqual([order, order]);
      return (await during(card, 2, device.read())).field;
    };
    expect([
      await fieldAfter('bottom-first'),
      await fieldAfter('progressive'),
      await fieldAfter('auto'),
    ]).toEqual(['bottom-first', 'progressive', 'top-first']);
    await device.setGeometry({ rows: 240, fields: 'odd' });
    expect(await fieldAfter('bottom-first')).toBe('top');
    await expect(device.setFieldOrder('top')).rejects.toThrow(/top-first/);
  });

  test('--field-order reaches the recording', async () => {
    const place = workplace();
    await succeed('record a.y4m -n 1 -d mock:v4l2 --field-order bottom-first', place);
    expect(place.read('a.y4m').toString('latin1', 0, 40)).toContain(' Ib ');
  });
});

describe('a card that each open and close upsets', () => {
  const area = { left: 8, top: 8, width: 400, height: 400 };
  const uses = {
    'a listing': () => listDevices(),
    'a watch of its controls': async (device) => (await device.controls.watch(() => {})).stop(),
    'a tuner on its node': async ({ info }) => (await openTuner(info.path)).close(),
    'a second open': async ({ info }) => (await open(info.path)).close(),
    'its VBI node': async ({ info }) => (await openVbi({ id: info.id })).close(),
    'a capture by read()': async (device) => expectBars(await device.read()),
  };

  test.each(Object.keys(uses))('keeps its crop and its station through %s', async (name) => {
    const device = await closing(open(mockCard({ like: 'saa7134', listed: true }).path, { io: 'read' }));
    await device.setCrop(area);
    await uses[name](device);
    expect([await device.getCrop(), (await device.tuner.getStatus()).locked]).toEqual([area, true]);
  });

  test('is not opened again where its descriptor serves, even after its first user has closed', async () => {
    const { card, device } = await onSocket('saa7134');
    card.fail('open', 'EIO', { times: Infinity });
    expect(await listDevices()).toContainEqual(device.info);
    await device.controls.watch(() => {});
    const tuner = await closing(openTuner(card.path));
    await device.close();
    expect([await tuner.setFrequency(55_250_000), card.state.openFiles]).toEqual([55_250_000, 1]);
  });
});

describe('a radio whose seek succeeds at the edge of the band', () => {
  test.each([
    ['up', 101.7e6, 89.3e6],
    ['down', 89.3e6, 101.7e6],
  ])('finds nothing there going %s, and wraps if it may', async (direction, from, wrapped) => {
    const radio = await closing(openTuner(mockCard({ like: 'si470x' }).path));
    await radio.setFrequency(from);
    expect([await radio.seek({ direction, wrap: false, settle: 0 }), await radio.getFrequency()]).toEqual([
      undefined,
      from,
    ]);
    expect(await radio.seek({ direction, settle: 0 })).toBe(wrapped);
  });
});

describe("an encoder's stream", () => {
  const packetNumbers = (bytes) =>
    Array.from({ length: bytes.length / 188 }, (_, at) => bytes.readUInt32BE(at * 188 + 4));
  const expectUnbroken = (bytes) => {
    const numbers = packetNumbers(bytes);
    expect(numbers.findIndex((number, at) => number !== at)).toBe(-1);
    return numbers.length / 64;
  };

  test('loses no byte to a consumer that falls far behind', async () => {
    const { card, device } = await stepped({ like: 'ivtv' }, null);
    const stream = device.createReadStream({ count: 60 });
    stream.read(0);
    await card.step(60);
    expect(expectUnbroken(Buffer.concat(await stream.toArray()))).toBe(60);
  });

  test('is left with a driver that streams it by mmap, too', async () => {
    const { card, device } = await stepped({ like: 'ivtv', streaming: true }, { frames: 8 });
    const frames = device.captureFrames({ hiwat: 2, copy: true });
    const pieces = [await during(card, 6, nextFrame(frames))];
    while (pieces.length < 6) pieces.push(await nextFrame(frames));
    expect(expectUnbroken(Buffer.concat(pieces.map(({ data }) => data)))).toBe(6);
  });

  test('is recorded whole, and for as long as was asked', async () => {
    const place = workplace();
    await succeed('record a.raw --duration 500ms', { ...place, card: { like: 'ivtv' } });
    expect(expectUnbroken(place.read('a.raw'))).toBeGreaterThan(1);
  });
});

test.each(['bttv', 'usbtv'])('%s, which lists no rates, has that of its norm', async (like) => {
  const { device } = await onSocket(like);
  expect(await device.listRates()).toEqual([{ type: 'discrete', fps: 25 }]);
});

test('usbtv loses the first frame after its queue has run empty, which would mix two pictures', async () => {
  const { card, device } = await stepped({ like: 'usbtv' }, { frames: 2 });
  const frames = device.captureFrames({ copy: true });
  await during(card, 1, nextFrame(frames));
  await card.step(5, { blocked: true });
  const seen = [];
  while (seen.length < 3) seen.push(await during(card, 1, nextFrame(frames)));
  expect(seen.map(readFrameNumber)).toEqual(seen.map(({ sequence }) => sequence));
  expect((await device.getCounts()).framesDamaged).toBe(1);
});

test("em28xx's short frames come unflagged, and cannot be told from whole ones", async () => {
  const { card, device } = await stepped({ like: 'em28xx' });
  card.spoil('short');
  const { data } = await during(card, 1, device.read());
  expect([data.length, data.at(-1), (await device.getCounts()).framesDamaged]).toEqual([320 * 240 * 2, 0, 0]);
});

test('info and doctor do not claim a signal that usbtv cannot see', async () => {
  const card = { like: 'usbtv' };
  expect((await succeed('info', { card })).stdout).toMatch(/Signal +unknown, 60 Hz/);
  expect((await succeed('doctor', { card })).stdout).toMatch(/note +signal +The driver cannot tell/);
});

test('on usbtv, whose kernel forgets each control, all that are set reach the picture, and so does a reset', async () => {
  const { card, device } = await stepped({ like: 'usbtv' }, null);
  await device.controls.set({ brightness: 160, saturation: 0 });
  const [luma, ...chroma] = barsOf(await during(card, 1, device.read()))[1];
  expect([luma > 170, chroma, await device.controls.get('saturation')]).toEqual([true, [128, 128], 0]);
  await device.controls.reset();
  expectBars(await during(card, 1, device.read()));
});

test("while a scan has borrowed the tuner's input, another input and a capture are refused", async () => {
  const { card, device } = await onSocket('bttv', { columns: 320, rows: 240 });
  const scan = device.tuner.scan({ settle: 0 });
  await scan.next();
  await expect(device.setInput('composite')).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
  await expect(during(card, 2, device.frames().next())).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
  await scan.return();
  expect((await device.getInput()).kind).toBe('svideo');
  expect((await device.setInput('composite')).kind).toBe('composite');
  expectBars(await during(card, 2, device.read()));
});
