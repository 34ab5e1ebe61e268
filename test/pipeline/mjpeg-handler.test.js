import { EventEmitter } from 'node:events';
import { mjpegHandler } from 'meteorcap';
import { expect, test, vi } from 'vitest';
import { encodeImage } from '../../lib/pipeline/image.ts';
import { stepped } from '../support/mock.js';

vi.mock('../../lib/pipeline/image.ts', { spy: true });

async function startHandler() {
  const { card, device } = await stepped();
  const errors = [];
  const handler = mjpegHandler(device, { onError: ({ code }) => errors.push(code) });
  encodeImage.mockClear();
  /** A client that says it is full while it is stalled. */
  const join = () => {
    const client = Object.assign(new EventEmitter(), {
      parts: [],
      writableNeedDrain: false,
      end: vi.fn(),
      writeHead: () => client,
    });
    client.write = (chunk) => Buffer.isBuffer(chunk) && client.parts.push(chunk);
    handler({ method: 'GET' }, client);
    return client;
  };
  const nextFrame = async ({ parts }) => {
    const before = parts.length;
    await card.step();
    await expect.poll(() => parts.length).toBe(before + 1);
  };
  return { card, device, handler, errors, join, nextFrame };
}

test('each frame is encoded once for all clients, and the last to leave stops the capture', async () => {
  const { card, join, nextFrame } = await startHandler();
  expect(card.state.capturing).toBe(false);
  const clients = [join(), join(), join()];
  for (let frame = 0; frame < 4; frame++) await nextFrame(clients[0]);
  expect(encodeImage).toHaveBeenCalledTimes(4);
  expect(clients.map(({ parts }) => parts.length)).toEqual([4, 4, 4]);
  clients.pop().emit('close');
  await nextFrame(clients[0]);
  for (const client of clients) client.emit('close');
  await expect.poll(() => card.state.capturing).toBe(false);
});

test('a slow client loses only its own frames, and goes on with the newest', async () => {
  const { join, nextFrame } = await startHandler();
  const [slow, quick] = [join(), join()];
  for (let frame = 0; frame < 6; frame++) {
    slow.writableNeedDrain = frame > 0 && frame < 5;
    await nextFrame(quick);
  }
  expect(slow.parts).toEqual([quick.parts[0], quick.parts[5]]);
});

test('nothing is written to a response that the program has ended', async () => {
  const { join, nextFrame } = await startHandler();
  const [ended, other] = [join(), join()];
  ended.writableEnded = true;
  await nextFrame(other);
  expect(ended.parts).toEqual([]);
});

test('clients stay through a change of set-up, and an unplug ends them', async () => {
  const { card, device, handler, errors, join, nextFrame } = await startHandler();
  const client = join();
  await nextFrame(client);
  await handler.whilePaused(() => device.setMode({ width: 640, height: 480 }));
  await nextFrame(client);
  card.unplug();
  await expect.poll(() => errors).toEqual(['ERR_DISCONNECTED']);
  expect(client.end).toHaveBeenCalledOnce();
});
