import { writeFileSync } from 'node:fs';
import { convert, open } from 'meteorcap';
import { expect, test } from 'vitest';
import { probe } from '../cli/ffprobe.js';
import { json, succeed, workplace } from '../cli/meteorcap.js';
import { openOn } from '../contract/rig.js';
import { edidOf } from '../support/edid.js';
import { expectBars, failureOf, sequencesOf, withCode } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { reloadVivid, v4l2Ctl, vividRig } from './vivid.js';

const HDMI = 3;
const VGA = { columns: 640, rows: 480, fps: 59.94, interlaced: false };

/** Makes the source send the mode whose name in vivid's menu starts so. */
function send(name) {
  const menu = v4l2Ctl('--list-ctrls-menus').split(/ dv_timings 0x/)[1];
  const [, index] = new RegExp(`(\\d+): ${name}`).exec(menu);
  v4l2Ctl('--set-ctrl', `dv_timings_signal_mode=4,dv_timings=${index}`);
}

async function openHdmi() {
  const device = await openOn(vividRig());
  await device.setInput('hdmi');
  return device;
}

const edidByV4l2Ctl = () => v4l2Ctl('--get-edid', `pad=${HDMI},format=hex`);
const digitsOf = (text) =>
  text
    .match(/^([\da-f]{2} ?){16}$/gm)
    .join('')
    .replaceAll(' ', '');

test('a change of mode ends the capture with an error that names it, and the next one follows', async () => {
  const device = await openHdmi();
  await device.setGeometry({ columns: 320, rows: 180 });
  const frames = device.captureFrames();
  await frames.next();
  send('640x480p59');
  const error = await failureOf(sequencesOf(frames));
  expect(error).toMatchObject({
    code: 'ERR_SOURCE_CHANGED',
    message: expect.stringContaining('640x480 at 59.94'),
  });
  expect(await device.getStatus()).toMatchObject({ signal: true, newTimings: VGA });
  expectBars(await device.read());
  expect([await device.getTimings(), (await device.getStatus()).newTimings]).toEqual([VGA, undefined]);
});

test("the command line adopts the source's mode with no --input", async () => {
  reloadVivid();
  v4l2Ctl('--set-input', `${HDMI}`);
  send('640x480p59');
  expect(await json('snap a.ppm', workplace())).toMatchObject({ width: 640, height: 480 });
});

test("v4l2-ctl reads back an EDID that we set, and we take v4l2-ctl's text", async () => {
  const device = await openHdmi();
  const [original, text] = [await device.getEdid(), edidByV4l2Ctl()];
  expect(original.toString('hex')).toBe(digitsOf(text));
  expect(await device.setEdid(edidOf(2))).toEqual(edidOf(2));
  expect(digitsOf(edidByV4l2Ctl())).toBe(edidOf(2).toString('hex'));

  const error = await failureOf(device.setEdid(edidOf(3)));
  expect(error).toMatchObject({
    code: 'ERR_UNSUPPORTED',
    message: expect.stringContaining('256 bytes at most'),
  });
  expect(await device.getEdid()).toEqual(edidOf(2));
  expect(await device.setEdid(v4l2Ctl('--get-edid', `pad=${HDMI},format=carray`))).toEqual(edidOf(2));

  const place = workplace();
  writeFileSync(place.path('edid.txt'), text);
  await succeed('set --edid edid.txt', place);
  expect(edidByV4l2Ctl()).toBe(text);
  await device.setInput('svideo');
  expect(await device.getEdid()).toBeUndefined();
  await expect(device.setEdid(original)).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test('the fields of 1080i are woven into frames, which play at their true rate', async () => {
  const device = await openHdmi();
  await device.setTimings({ columns: 1920, rows: 1080, fps: 25, interlaced: true });
  expect(await device.getGeometry()).toMatchObject({ rows: 1080, fields: 'both' });
  expect(await device.setGeometry({ columns: 480, rows: 272 })).toMatchObject({ rows: 272, adjusted: false });
  expect(v4l2Ctl('--get-fmt-video')).toMatch(/480\/136.*Alternating/s);
  const frames = await device.createReadStream({ format: 'frames', count: 4 }).toArray();
  expect(frames[0]).toMatchObject({ height: 272, field: 'top-first' });
  for (const row of [0, 1, 270, 271]) expectBars(convert(frames[3], 'rgb24'), row);
  const period = (frames[3].timestamp - frames[0].timestamp) / (frames[3].sequence - frames[0].sequence);
  expect(period).toBeGreaterThan(30_000);
  await device.close();
  const place = workplace();
  await succeed('record a.y4m --frames 3', place);
  expect(probe(place.path('a.y4m'))).toMatchObject({ size: '480x272', rate: '25/1' });
  expect(place.read('a.y4m').toString('latin1', 0, 40)).toContain(' It ');
});

test('with reconnect, one loop follows a change of mode', async () => {
  const device = await closing(open(await vividRig().path(), { reconnect: true }));
  await device.setInput('hdmi');
  await device.setMode({ width: 320, height: 180 });
  const changes = [];
  device.watchConnection(({ type, error }) => changes.push(error?.code ?? type));
  let last = -1;
  for await (const frame of device.frames({ queue: 1 })) {
    expect(frame.sequence).toBeGreaterThan(last);
    if (last < 0) send('640x480p59');
    last = frame.sequence;
    if (changes.length < 2) continue;
    expectBars(frame);
    break;
  }
  expect([changes, await device.getTimings()]).toEqual([['ERR_SOURCE_CHANGED', 'back'], VGA]);
});

test('doctor passes vivid', async () => {
  const { ok, checks } = await json(`doctor -d ${await vividRig().path()}`);
  expect([ok, checks.filter(({ fps }) => fps > 0).length > 3]).toEqual([true, true]);
});
