import { Writable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Feed } from '../../lib/cli/viewer/feed.ts';
import { encodeImage } from '../../lib/pipeline/image.ts';
import { during, stepped } from '../support/mock.js';

vi.mock('../../lib/pipeline/image.ts', { spy: true });

async function startFeed() {
  const { card, device } = await stepped();
  const feed = new Feed(device, 80, (error) => expect.unreachable(error));
  feed.start();
  onTestFinished(() => feed.stop());
  encodeImage.mockClear();
  /** Lets one frame pass, and waits until it has been sent. */
  const nextFrame = () => during(card, 1, feed.still('jpeg'));
  return { card, feed, nextFrame };
}

/** A client that takes what it is sent only while it is not stalled. */
function join(feed) {
  const client = { parts: [], stalled: false };
  client.socket = new Writable({
    highWaterMark: 1024,
    write(chunk, _, done) {
      if (chunk.includes('image/jpeg')) client.parts.push(chunk);
      if (client.stalled) client.resume = done;
      else done();
    },
  });
  feed.audience.add(client.socket);
  return client;
}

test('each frame is encoded once for all clients, and not at all for none', async () => {
  const { card, feed, nextFrame } = await startFeed();
  await card.step(3);
  expect(encodeImage).not.toHaveBeenCalled();
  const clients = [join(feed), join(feed), join(feed)];
  for (let frame = 0; frame < 4; frame++) await nextFrame();
  expect(encodeImage).toHaveBeenCalledTimes(4);
  expect(clients.map(({ parts }) => parts.length)).toEqual([4, 4, 4]);
  for (const { socket } of clients) socket.destroy();
  await card.step(3);
  expect(encodeImage).toHaveBeenCalledTimes(4);
});

test('a slow client loses only its own frames, holds at most one, and goes on with the newest', async () => {
  const { feed, nextFrame } = await startFeed();
  const [slow, quick] = [join(feed), join(feed)];
  slow.stalled = true;
  for (let frame = 0; frame < 5; frame++) await nextFrame();
  expect(slow.socket.writableLength).toBe(quick.parts[0].length);
  slow.stalled = false;
  slow.resume();
  await nextFrame();
  expect(quick.parts).toHaveLength(6);
  expect(slow.parts).toEqual([quick.parts[0], quick.parts[5]]);
  expect(feed.missed).toBe(0);
});
