import { listDevices } from 'meteorcap';
import { expect, test } from 'vitest';
import { expectBars, sequencesOf, withCode } from '../support/frames.js';
import { during, mockCard, stepped } from '../support/mock.js';

test('on OpenBSD, where a dequeue sleeps, each one is made only for a frame that is ready', async () => {
  const { card, device } = await stepped({ system: 'openbsd' });
  await during(card, 5, sequencesOf(device.captureFrames({ count: 5 })));
  expect(card.trace.filter(({ request }) => request === 0xc0585611)).toHaveLength(5);
});

test('on OpenBSD, a format with no stride and no field gives a packed, progressive frame', async () => {
  const { card, device } = await stepped({ system: 'openbsd' });
  const frame = await during(card, 1, device.captureSingle());
  expect([frame.planes[0].stride, frame.field]).toEqual([640, 'progressive']);
  expectBars(frame);
});

test("NetBSD's EINVAL for an unknown request reads as a missing feature", async () => {
  const { device } = await stepped({ system: 'netbsd' });
  await device.setInput('composite');
  expect([await device.getCrop(), await device.listTimings()]).toEqual([undefined, []]);
  await expect(device.setNorm('auto')).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
});

test("NetBSD's wall-clock stamps are replaced by monotonic ones", async () => {
  const { card, device } = await stepped({ system: 'netbsd' });
  expect((await during(card, 1, device.read())).timestamp).toBe(33_333);
});

test('listDevices finds bktr and meteor nodes, and leaves the sound muted', async () => {
  const cards = ['bktr', 'meteor'].map((api) => mockCard({ api, listed: true }));
  const found = (await listDevices()).filter(({ path }) => path.startsWith('mock:'));
  expect(found.map(({ path, api }) => [path, api])).toEqual([
    [cards[0].path, 'bktr'],
    [cards[1].path, 'meteor'],
  ]);
  expect(cards[0].trace.filter(({ node }) => node === 'tuner')).toEqual([]);
});
