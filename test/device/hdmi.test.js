import { writeFileSync } from 'node:fs';
import { keepRecent, open, parseEdid } from 'meteorcap';
import { readFrameNumber } from 'meteorcap/mock';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectRefusal, json, meteorcap, start, workplace } from '../cli/meteorcap.js';
import { edidOf, hexOf } from '../support/edid.js';
import { expectBars, failureOf, nextFrame, withCode } from '../support/frames.js';
import { closing, during, mockCard, stepped } from '../support/mock.js';

const SD = { columns: 720, rows: 576, fps: 50, interlaced: false };
const INTERLACED = { columns: 1920, rows: 1080, interlaced: true };
const EDID = edidOf(2);

async function onHdmi(options) {
  const { card, device } = await stepped(options, null);
  await device.setInput('hdmi');
  if (options?.like) await device.setEdid(EDID);
  return { card, device };
}

describe.each([{}, { like: 'tc358743' }])('on the card %j', (options) => {
  test('a change of mode ends the capture and shows in the status, and the next capture follows it', async () => {
    const { card, device } = await onHdmi(options);
    const frames = device.captureFrames();
    await during(card, 1, frames.next());
    card.setSignal(SD);
    const error = await failureOf(frames.next());
    expect(error).toMatchObject({
      code: 'ERR_SOURCE_CHANGED',
      message: expect.stringContaining('720x576 at 50 fps'),
    });
    expect(await device.getStatus()).toMatchObject({ signal: true, newTimings: SD });
    expect(await during(card, 1, device.read())).toMatchObject({ width: 720, height: 576 });
    expect(await device.getStatus()).not.toHaveProperty('newTimings');
  });

  test('a signal that goes ends the capture only when it comes back', async () => {
    const { card, device } = await onHdmi(options);
    const frames = device.captureFrames();
    await during(card, 1, frames.next());
    card.setSignal(false);
    await card.step(0);
    expect(card.state.capturing).toBe(true);
    card.setSignal(true);
    await expect(frames.next()).rejects.toThrow(/started its signal anew/);
  });

  test('a consumer that outlasts a new start of the signal gets the very next frames', async () => {
    const { card, device } = await onHdmi(options);
    card.setSignal(SD);
    const recent = keepRecent(device, { duration: 1000 });
    onTestFinished(() => recent.close());
    const pass = async (frames) => {
      await expect.poll(() => card.state.capturing).toBe(true);
      for (let frame = 0; frame < frames; frame++) {
        const { bytes } = recent;
        await card.step();
        await expect.poll(() => recent.bytes).toBeGreaterThan(bytes);
      }
    };
    await pass(5);
    const frameBytes = recent.bytes / 5;
    card.setSignal(false);
    await card.step(0);
    card.setSignal(true);
    await card.step(0);
    await pass(2);
    expect(recent.bytes).toBe(7 * frameBytes);
  });

  test('a Y4M stream has the rate of the mode that it adopts', async () => {
    const { card, device } = await onHdmi(options);
    card.setSignal(SD);
    const [chunk] = await during(card, 1, device.createReadStream({ format: 'y4m', count: 1 }).toArray());
    expect(chunk.toString('latin1', 0, 40)).toContain('W720 H576 F50:1');
  });

  test('1080i comes as whole frames, and one with a bad field is dropped whole', async () => {
    const { card, device } = await onHdmi(options);
    card.setSignal(INTERLACED);
    expect(await device.setGeometry({ fields: 'both' })).toMatchObject({ rows: 1080, adjusted: false });
    const frames = device.captureFrames();
    const first = await during(card, 1, nextFrame(frames));
    expect([first.height, first.field, await device.getFps()]).toEqual([1080, 'top-first', 25]);
    expectBars(first, 1);
    card.spoil('flagged');
    const next = await during(card, 2, nextFrame(frames));
    expect([next.sequence, readFrameNumber(next)]).toEqual([2, 2]);
    expect(await device.getCounts()).toMatchObject({ framesDropped: 1, framesDamaged: 1 });
  });
});

test.each([
  ['while the buffers are made', 8],
  ['while they are queued', 15],
])('a change of mode %s is reported, and leaves the device free', async (_, number) => {
  const { card, device } = await onHdmi({ like: 'tc358743' });
  await device.setGeometry({ frames: 16 });
  card.trace.length = 0;
  const failure = failureOf(device.captureFrames().next());
  while (!card.trace.some(({ request }) => (request & 0xff) === number)) await new Promise(setImmediate);
  card.setSignal(SD);
  expect(await failure).toEqual(withCode('ERR_SOURCE_CHANGED'));
  expect((await during(card, 1, device.read())).width).toBe(720);
});

test('a change to a mode beyond the receiver is not taken for a lost signal', async () => {
  const { card, device } = await onHdmi();
  const frames = device.captureFrames();
  await during(card, 1, frames.next());
  card.fail('VIDIOC_QUERY_DV_TIMINGS', 'ERANGE', { times: Infinity });
  card.setSignal(true);
  await expect(frames.next()).rejects.toThrow(/mode that the input cannot take/);
  await expect(device.setTimings('auto')).rejects.toThrow(/mode that the input cannot take/);
});

test('a mode that the program has named stands', async () => {
  const { card, device } = await onHdmi();
  await device.setTimings(SD);
  expect((await during(card, 1, device.read())).width).toBe(720);
  expect((await device.getStatus()).newTimings).toMatchObject({ columns: 1280 });
});

test("the command line adopts the source's mode with no --input, and the viewer follows a change", async () => {
  const place = workplace();
  writeFileSync(place.path('edid.txt'), hexOf(EDID));
  const card = { like: 'tc358743', before: [['setSignal', SD]] };
  expect(await json('snap a.ppm --edid edid.txt', { ...place, card })).toMatchObject({
    width: 720,
    height: 576,
  });

  const viewer = start('view --json --port 0 --edid edid.txt', { ...place, card });
  await viewer.says(/\}\n/);
  const { still } = JSON.parse(viewer.heard.stdout);
  const before = await (await fetch(still)).arrayBuffer();
  await viewer.steer('setSignal', { columns: 1280, rows: 720 });
  await expect
    .poll(async () => (await (await fetch(still)).arrayBuffer()).byteLength, { timeout: 30_000 })
    .toBeGreaterThan(1.2 * before.byteLength);
  expect((await viewer.interrupt()).status).toBe(0);
});

describe('an EDID', () => {
  test('that is missing is blamed for the silence, and the source sends once there is one', async () => {
    const device = await closing(open(mockCard({ like: 'tc358743' }).path));
    expect([await device.getEdid(), (await device.getStatus()).signal]).toEqual([undefined, false]);
    await expect(device.read({ timeout: 50 })).rejects.toThrow(/no EDID.*setEdid/);
    await expect(device.setTimings('auto')).rejects.toThrow(/no EDID.*setEdid/);
    const waiting = device.setTimings('auto', { timeout: 0 });
    expect([await device.setEdid(EDID), await device.getEdid()]).toEqual([EDID, EDID]);
    expect(await waiting).toMatchObject({ columns: 1280 });
    expectBars(await device.read());
  });

  const text = hexOf(EDID);
  const utf16 = (string) => Buffer.from(string, 'utf16le');
  const forms = {
    binary: EDID,
    'a string': text,
    'upper case': Buffer.from(text.toUpperCase()),
    'CRLF with a byte-order mark': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'CR alone': Buffer.from(text.replaceAll('\n', '\r')),
    'UTF-16': utf16(`\ufeff${text}`),
    'big-endian UTF-16': utf16(`\ufeff${text}`).swap16(),
    'UTF-16 with no mark': utf16(text),
    'big-endian UTF-16 with no mark': utf16(text).swap16(),
    'tabs and no-break spaces': Buffer.from(text.replace(' ', '\t').replace(' ', '\u00a0')),
    'one run of digits': EDID.toString('hex'),
    'a comment in Latin-1': Buffer.from(`# caméra\n${text}`, 'latin1'),
    "edid-decode's report": `edid-decode (hex):\n\n${text}\n----------------\n\nBlock 0, Base EDID:\n`,
    'a C array': `unsigned char edid[] = {\n/* one */ ${text.replace(/\w\w/g, '0x$&,')}};\n`,
  };
  test.each(Object.keys(forms))('is read from %s', (name) => {
    expect(parseEdid(forms[name])).toEqual(EDID);
  });

  test.each([
    ['is empty', Buffer.alloc(0), /size.*received 0/],
    ['lacks a byte', EDID.subarray(0, 255), /size.*128 bytes.*received 255/],
    ['lacks a block', EDID.subarray(0, 128), /256 bytes that it states/],
    ['has a wrong byte', Buffer.from(EDID).fill(0, 200, 201), /checksum of block 1/],
    ['has no header', Buffer.alloc(128, 2), /start of the EDID/],
    ['has a slip of the hand', text.replace(/(\n.*\n)../, '$1o8'), /line 3 .*'o8'/],
    ['is no bytes', 42, /Buffer/],
    ['is larger than the input holds', edidOf(9), /1024 bytes at most/],
  ])('that %s is refused, and changes nothing', async (_, edid, cause) => {
    const { device } = await onHdmi({ like: 'tc358743' });
    await expect(device.setEdid(edid)).rejects.toThrow(cause);
    expect(await device.getEdid()).toEqual(EDID);
  });

  test.each(['mock:v4l2', 'mock:bktr'])('has no place on the first input of %s', async (path) => {
    const device = await closing(open(path));
    expect(await device.getEdid()).toBeUndefined();
    await expect(device.setEdid(EDID)).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
  });

  test('that cannot be used stops the command before it sets anything', async () => {
    const place = workplace();
    writeFileSync(place.path('bad.bin'), EDID.subarray(0, 200));
    const bad = start('set --input hdmi --channel 2 --edid bad.bin', { ...place, card: {} });
    expectRefusal(await bad.done, 2, /bad\.bin.*size of the EDID/);
    expect(bad.lastState().frequency).toBe(175_250_000);
    expectRefusal(await meteorcap('info -d mock:v4l2 --edid none', place), 2, /none.*no such file/);
  });
});
