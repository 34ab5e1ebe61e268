// mjpegHandler behind a real nginx, with its default buffering.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { mjpegHandler } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { workplace } from '../cli/meteorcap.js';
import { stepped } from '../support/mock.js';

async function startNginx(place, upstream) {
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${place.path(name)};`,
  );
  const site = `server { listen unix:${place.path('front')}; location / { proxy_pass http://127.0.0.1:${upstream}; } }`;
  const config = `daemon off; master_process off; pid pid; events {} http { access_log off; ${temporaries.join(' ')} ${site} }`;
  writeFileSync(place.path('nginx.conf'), config);
  const nginx = spawn('nginx', ['-p', place.cwd, '-c', 'nginx.conf', '-e', place.path('errors')], {
    stdio: 'inherit',
  });
  onTestFinished(() => void nginx.kill('SIGKILL'));
  await expect.poll(() => existsSync(place.path('front'))).toBe(true);
}

test('a reader that stalls is spooled nothing, costs no memory, and then gets new frames', async () => {
  const { card, device } = await stepped({ formats: ['yuyv422'], pictures: [randomBytes(320 * 240 * 2)] });
  const [handler, place] = [mjpegHandler(device, { quality: 100 }), workplace()];
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => handler.close().then(() => server.close()));
  await once(server, 'listening');
  await startNginx(place, server.address().port);
  const [[{ socket }], [stalled]] = await Promise.all([
    once(server, 'request'),
    once(
      get({ socketPath: place.path('front') }).on('error', () => {}),
      'response',
    ),
  ]);
  const witness = (await handler.fetch(new Request('http://camera/'))).body.getReader();
  await witness.read();
  let made = 0;
  async function passFrame() {
    await card.step();
    for (let part = 0; part < 3; part++) made += (await witness.read()).value.length;
  }
  while (made < 60e6) await passFrame();
  // What has left us lies in the buffers of two sockets.
  const sent = socket.bytesWritten;
  expect([sent < made / 3, socket.writableLength < 400_000]).toEqual([true, true]);
  expect(readFileSync(place.path('errors'), 'utf8')).toBe('');
  stalled.on('error', () => {}).resume();
  await expect.poll(() => passFrame().then(() => socket.bytesWritten)).toBeGreaterThan(sent + 500_000);
});
