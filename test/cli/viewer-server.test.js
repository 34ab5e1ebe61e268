import { once } from 'node:events';
import { request } from 'node:http';
import { parseSettings } from 'meteorcap';
import { expect, test } from 'vitest';
import { barError, decodeImage } from '../pixel/pictures.js';
import { expectRefusal, meteorcap, startViewer } from './meteorcap.js';

const VIEW = '-d mock:v4l2 --size 320x240';
const JSON_TYPE = { 'content-type': 'application/json' };

/** Always to this machine's loopback, whatever the headers say. Unlike fetch, it may set any header. */
async function connect({ port }, path, { body, ...options } = {}) {
  const sent = request({
    host: '127.0.0.1',
    port,
    path,
    agent: false,
    method: body ? 'POST' : 'GET',
    ...options,
  });
  return (await once(sent.end(body), 'response'))[0];
}

async function ask(...args) {
  const response = await connect(...args);
  const bytes = Buffer.concat(await response.toArray());
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

const statusOf = async (viewer, path, headers) => (await ask(viewer, path, { headers })).status;
const change = (viewer, body, headers = JSON_TYPE) =>
  ask(viewer, '/api/change', { body: JSON.stringify(body), headers });

/** The JPEGs of a stream. */
async function* framesOf(response) {
  let text = '';
  for await (const chunk of response.setEncoding('latin1')) {
    const parts = (text + chunk).split('--meteorcap-frame\r\n');
    text = parts.pop();
    for (const part of parts.filter(Boolean))
      yield Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4, -2), 'latin1');
  }
}

test('the viewer serves stills and MJPEG on loopback, and ends at Ctrl-C with a client connected', async () => {
  const viewer = await startViewer(VIEW);
  expect(viewer.urls.page).toBe(`http://127.0.0.1:${viewer.port}/`);
  const stream = await connect(viewer, '/stream.mjpg');
  const pictures = [
    (await ask(viewer, '/still.jpg')).bytes,
    (await ask(viewer, '/still.png')).bytes,
    (await framesOf(stream).next()).value,
  ];
  for (const picture of pictures) expect(barError(await decodeImage(picture))).toBeLessThanOrEqual(5);
  expect((await viewer.interrupt()).status).toBe(0);
});

test('--scale applies to the stream and to stills', async () => {
  const viewer = await startViewer(`${VIEW} --scale 160x120`);
  const stream = await connect(viewer, '/stream.mjpg');
  for (const picture of [(await framesOf(stream).next()).value, (await ask(viewer, '/still.png')).bytes])
    expect(await decodeImage(picture)).toMatchObject({ width: 160, height: 120 });
  await viewer.interrupt();
});

test('a foreign Host, Origin or embedding page is refused', async () => {
  const viewer = await startViewer(VIEW);
  const own = `localhost:${viewer.port}`;
  expect(await statusOf(viewer, '/still.jpg', { host: own, origin: `http://${own}` })).toBe(200);
  expect(await statusOf(viewer, '/', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' })).toBe(
    200,
  );
  for (const headers of [
    { host: 'other.test' },
    { host: '127.0.0.1.other.test' },
    { origin: 'http://other.test' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' },
  ]) {
    expect(await statusOf(viewer, '/still.jpg', headers), JSON.stringify(headers)).toBe(403);
  }
});

test('beyond loopback, everything of the device needs the token', async () => {
  const viewer = await startViewer(`${VIEW} --host 0.0.0.0`);
  const token = new URL(viewer.urls.page).searchParams.get('token');
  expect(token).toMatch(/^[\da-f]{32}$/);
  for (const path of [
    '/',
    '/stream.mjpg',
    '/still.jpg',
    '/still.png',
    '/api/state',
    '/api/status',
    '/api/change',
    '/settings.json',
    '/stream.mp4',
  ]) {
    expect([await statusOf(viewer, path), await statusOf(viewer, `${path}?token=wrong`)], path).toEqual([
      401, 401,
    ]);
  }
  expect(await statusOf(viewer, `/still.jpg?token=${token}`)).toBe(200);
  expect(await statusOf(viewer, '/api/state', { authorization: `Bearer ${token}` })).toBe(200);
  expect(await statusOf(viewer, `/?token=${token}`, { host: 'other.test' })).toBe(403);
});

test("a proxy's name is answered, but only with the token", async () => {
  const viewer = await startViewer(`${VIEW} --allow-host Cam.test`);
  const headers = { host: 'cam.test', origin: 'https://cam.test' };
  expect(await statusOf(viewer, '/', headers)).toBe(401);
  expect(await statusOf(viewer, `/${new URL(viewer.urls.page).search}`, headers)).toBe(200);
});

test('bad requests are refused with their cause, and the picture goes on', async () => {
  const viewer = await startViewer(VIEW);
  const hue = { what: 'control', name: 'hue', value: '5' };
  expect((await change(viewer, { ...hue, padding: 'x'.repeat(5000) })).status).toBe(413);
  expect((await change(viewer, hue, { 'content-type': 'text/plain' })).status).toBe(415);
  expect((await ask(viewer, '/api/change', { body: '{', headers: JSON_TYPE })).status).toBe(400);
  for (const body of [
    null,
    { what: 'dance' },
    { ...hue, value: {} },
    { what: 'input', value: '9' },
    { what: 'norm' },
  ])
    expect((await change(viewer, body)).status, JSON.stringify(body)).toBe(400);
  expect(await change(viewer, { what: 'norm', value: 'PAL' })).toMatchObject({
    status: 409,
    text: expect.stringMatching(/analogue/),
  });
  expect([await statusOf(viewer, '/api/change'), await statusOf(viewer, '/../package.json')]).toEqual([
    405, 404,
  ]);
  expect(await statusOf(viewer, '/still.jpg')).toBe(200);
});

test('changes of input that come together take turns, and a stream outlives them', async () => {
  const viewer = await startViewer(VIEW);
  const stream = await connect(viewer, '/stream.mjpg');
  const answers = await Promise.all(['1', '3', '2'].map((value) => change(viewer, { what: 'input', value })));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
  const { width } = JSON.parse((await change(viewer, { what: 'input', value: 'hdmi' })).text);
  expect(width).toBe(1280);
  for await (const jpeg of framesOf(stream)) if ((await decodeImage(jpeg)).width === width) return;
  expect.unreachable('The stream ended.');
});

test('an unplug ends the viewer with one line and status 1', async () => {
  const viewer = await startViewer('', { card: {} });
  await ask(viewer, '/still.jpg');
  await viewer.steer('unplug');
  expect(await viewer.done).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/\nmeteorcap: .*disconnected.*\n$/),
  });
});

test('a port that is taken is named', async () => {
  const { port } = await startViewer(VIEW);
  expectRefusal(await meteorcap(`view ${VIEW} --port ${port}`), 1, `port ${port}: the port is taken`);
});

test("mjpg-streamer's addresses work, behind the same guards", async () => {
  const viewer = await startViewer(`${VIEW} --token secret`);
  const [stream, snapshot] = ['/?action=stream', '/?action=snapshot'];
  const pictures = [
    (await framesOf(await connect(viewer, `${stream}&token=secret`)).next()).value,
    (await ask(viewer, `${snapshot}&token=secret`)).bytes,
  ];
  for (const picture of pictures) expect(barError(await decodeImage(picture))).toBeLessThanOrEqual(5);
  for (const path of [stream, snapshot]) {
    const statuses = [
      await statusOf(viewer, path),
      await statusOf(viewer, `${path}&token=secret`, { origin: 'http://other.test' }),
    ];
    expect(statuses).toEqual([401, 403]);
  }
  expect(await statusOf(viewer, '/?action=command&token=secret')).toBe(404);
});

test('size, rate, format and turn can be changed, and the settings then load', async () => {
  const viewer = await startViewer('-d mock:uvcvideo --crop 600x400+0+0');
  const frames = framesOf(await connect(viewer, '/stream.mjpg'));
  const set = async (what, value) => JSON.parse((await change(viewer, { what, value })).text);
  expect((await set('format', 'mjpeg')).modes.format).toEqual({
    value: 'mjpeg',
    choices: expect.arrayContaining(['yuyv422']),
  });
  expect((await set('fps', '15')).modes.fps.value).toBe('15');
  expect((await frames.next()).done).toBe(false);
  expect((await set('size', '320x240')).modes.size.value).toBe('320x240');
  expect(await set('rotate', '90')).toMatchObject({ rotate: '90', aspect: 0.75 });
  expect(await decodeImage((await ask(viewer, '/still.jpg')).bytes)).toMatchObject({
    width: 240,
    height: 320,
  });
  expect(parseSettings((await ask(viewer, '/settings.json')).bytes).mode).toMatchObject({
    width: 320,
    format: 'mjpeg',
  });
  for (const body of [
    { what: 'rotate', value: '45' },
    { what: 'size', value: 'big' },
    { what: 'format', value: 'h264' },
  ])
    expect((await change(viewer, body)).status).toBe(400);
});
