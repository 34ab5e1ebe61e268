// mjpegHandler under Node's real servers and the web's API.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { mjpegHandler, open } from 'meteorcap';
import { expect, onTestFinished, test, vi } from 'vitest';
import { closing, mockCard, stepped } from '../support/mock.js';
import { film, flat } from '../support/sources.js';

async function serve(handler, kind = http) {
  const responses = [];
  const server = kind.createServer(
    (request, response) => responses.push(response) && handler(request, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  const { port } = server.address();
  return { server, port, responses, url: `http://127.0.0.1:${port}/` };
}

const GET = 'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n';
const ask = (handler, init) => handler.fetch(new Request('http://camera/', init));
const picturesIn = async (response) => (await response.text()).split('image/jpeg').length - 1;

const STALLERS = {
  'HTTP/1': [
    http,
    ({ port }) =>
      connect(port, '127.0.0.1')
        .pause()
        .on('error', () => {})
        .once('connect', function () {
          this.write(GET);
        }),
  ],
  'HTTP/2': [
    http2,
    ({ url }) => {
      const session = http2.connect(url).on('error', () => {});
      session
        .request({ ':path': '/' })
        .on('error', () => {})
        .pause();
      return session;
    },
  ],
};

test.each(Object.keys(STALLERS))(
  'an %s client that does not read only misses frames, and close() cuts it off',
  async (name) => {
    const [kind, stall] = STALLERS[name];
    const { card, device } = await stepped({ formats: ['yuyv422'], pictures: [randomBytes(320 * 240 * 2)] });
    const handler = mjpegHandler(device, { quality: 100 });
    const site = await serve(handler, kind);
    const client = stall(site);
    onTestFinished(() => client.destroy());
    await expect.poll(() => site.responses[0]?.headersSent).toBe(true);
    // A reader beside it tells that each frame has been sent: 30 MB in all.
    const reader = (await ask(handler)).body.getReader();
    await reader.read();
    for (let frame = 0; frame < 200; frame++) {
      await card.step();
      for (let part = 0; part < 3; part++) await reader.read();
    }
    const [response] = site.responses;
    expect((response.stream ?? response.socket).writableLength).toBeLessThan(400_000);
    await Promise.all([once(response, 'close'), handler.close()]);
    expect(card.state.capturing).toBe(false);
  },
);

test('the camera stops when a client that has pipelined two requests leaves', async () => {
  const { card, device } = await stepped();
  const { port, responses } = await serve(mjpegHandler(device));
  const socket = connect(port, '127.0.0.1').resume();
  socket.write(GET.repeat(2));
  await expect.poll(() => [responses.length, card.state.capturing]).toEqual([2, true]);
  socket.destroy();
  await expect.poll(() => card.state.capturing).toBe(false);
});

test("a framework's own objects are refused by name, and spoil nothing", async () => {
  const handler = mjpegHandler(await closing(open('mock:v4l2')), { count: 2 });
  expect(() => handler({ method: 'GET' }, { send() {} })).toThrow(/reply\.raw/);
  await expect(handler.fetch({ req: {} })).rejects.toThrow(/context\.req\.raw/);
  const response = await fetch((await serve(handler)).url);
  expect([response.headers.get('x-accel-buffering'), await picturesIn(response)]).toEqual(['no', 2]);
});

test.each([false, true])('with reconnect %s, an unplugged camera gives 503', async (reconnect) => {
  const card = mockCard({ like: 'uvcvideo' });
  const errors = [];
  const handler = mjpegHandler(await closing(open(card.path, { reconnect })), {
    count: 1,
    onError: ({ code }) => errors.push(code),
  });
  const { url } = await serve(handler);
  card.unplug();
  expect([(await fetch(url)).status, (await ask(handler)).status]).toEqual([503, 503]);
  expect(errors).toEqual(reconnect ? [] : ['ERR_DISCONNECTED', 'ERR_DISCONNECTED']);
  card.replug();
  expect(await picturesIn(await fetch(url))).toBe(reconnect ? 1 : 0);
});

test('close() ends the streams, so that the server can close, and later requests get 503', async () => {
  const handler = mjpegHandler(await closing(open('mock:v4l2')));
  const { server, url } = await serve(handler);
  server.keepAliveTimeout = 600_000;
  const bodies = [(await fetch(url)).text(), (await ask(handler)).text()];
  await Promise.all([once(server.close(), 'close'), handler.close(), ...bodies]);
  expect((await ask(handler)).status).toBe(503);
});

test('fetch answers HEAD and POST, and lets the camera go when its client cancels or aborts', async () => {
  const { card, device } = await stepped();
  const handler = mjpegHandler(device);
  expect([
    (await ask(handler, { method: 'HEAD' })).status,
    (await ask(handler, { method: 'POST' })).status,
  ]).toEqual([200, 405]);
  const stop = new AbortController();
  for (const leave of [({ body }) => body.cancel(), () => stop.abort()]) {
    const response = await ask(handler, { signal: stop.signal });
    expect(card.state.capturing).toBe(true);
    await leave(response);
    await expect.poll(() => card.state.capturing).toBe(false);
  }
});

test('a function is called for the first client, and its iterator is ended after the last', async () => {
  const events = [];
  async function* source() {
    events.push('begun');
    try {
      for (; ; await sleep(5)) yield flat(0);
    } finally {
      events.push('ended');
    }
  }
  const handler = mjpegHandler(source, { count: 3 });
  for (const round of [1, 2]) {
    expect(await Promise.all([ask(handler).then(picturesIn), ask(handler).then(picturesIn)])).toEqual([3, 3]);
    await expect.poll(() => events.join()).toBe(Array(round).fill('begun,ended').join());
  }
});

test('an iterator serves one client after another, no sooner than its timestamps say, until close()', async () => {
  const make = vi.fn(flat);
  const source = film(Infinity, make, 50);
  const handler = mjpegHandler(source, { count: 5 });
  const start = performance.now();
  for (const _ of [1, 2]) expect(await picturesIn(await ask(handler))).toBe(5);
  expect(make.mock.calls.length).toBeLessThan((performance.now() - start) / 20 + 6);
  await handler.close();
  expect(await source.next()).toMatchObject({ done: true });
});

test('a source that fails at once gives 503, and one that fails later ends its streams; both are told of', async () => {
  const errors = [];
  let good = 0;
  async function* source() {
    yield* film(good);
    yield 'no frame';
  }
  const handler = mjpegHandler(source, { onError: ({ message }) => errors.push(message) });
  expect((await ask(handler)).status).toBe(503);
  good = 1;
  expect(await picturesIn(await ask(handler))).toBe(1);
  expect(errors).toEqual(Array(2).fill(expect.stringMatching(/to be a Frame/)));
});

test('a function whose camera is away gives 503, and is not called again until its generator has ended', async () => {
  const events = [];
  let comeBack;
  async function* source() {
    events.push('begun');
    try {
      if (!comeBack) await new Promise((resolve) => (comeBack = resolve));
      yield* film(Infinity);
    } finally {
      await sleep(50);
      events.push('ended');
    }
  }
  const handler = mjpegHandler(source, { count: 1 });
  expect((await ask(handler)).status).toBe(503);
  for (let viewer = 0; viewer < 5; viewer++) await ask(handler, { signal: AbortSignal.timeout(10) });
  expect(events).toEqual(['begun']);
  comeBack();
  await sleep(10);
  for (const _ of [1, 2]) expect(await picturesIn(await ask(handler))).toBe(1);
  await handler.close();
  expect(events.join()).toMatch(/^(begun,ended,?)+$/);
});

test('close() fails the body of a web client that does not read', async () => {
  const { card, device } = await stepped();
  const handler = mjpegHandler(device);
  const { body } = await ask(handler);
  await card.step();
  await handler.close();
  await expect(body.getReader().closed).rejects.toThrow(/does not read/);
  expect((await ask(handler, { method: 'HEAD' })).status).toBe(503);
});
