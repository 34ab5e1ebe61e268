import { open } from 'meteorcap';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { withCode } from '../support/frames.js';
import { closing, during, mockCard } from '../support/mock.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

async function running(options, frameOptions) {
  const card = mockCard({ clock: 'manual', ...options });
  const device = await closing(open(card.path, { reconnect: true }));
  const changes = [];
  device.watchConnection(({ type }) => changes.push(type));
  await device.setMode({ width: 320, height: 240, fps: 15 });
  const frames = device.frames(frameOptions);
  const { value: first } = await during(card, 1, frames.next());
  return { card, device, changes, frames, first };
}

test.each([
  { like: 'uvcvideo', serial: 'A1' },
  { input: 'tuner' },
  { api: 'bktr' },
  { api: 'meteor' },
  { system: 'netbsd' },
  { system: 'openbsd' },
])('on %j a loop outlasts an unplug, with its settings, and with no default timeout', async (options) => {
  const { card, device, changes, frames, first } = await running(options);
  await device.controls.set('brightness', 9);
  if (options.input) await device.tuner.setChannel(7);
  const settings = await device.getSettings();
  const next = frames.next();
  card.unplug();
  await card.step();
  await vi.advanceTimersByTimeAsync(60_000);
  await expect(device.getMode()).rejects.toEqual(withCode('ERR_DISCONNECTED'));
  card.replug({ renumber: !options.api, reset: true });
  await vi.advanceTimersByTimeAsync(300);
  await vi.waitFor(() => expect(changes).toEqual(['lost', 'back']), { timeout: 20_000 });
  const { value } = await during(card, 2, next);
  expect([value.width, device.info.path, await device.getSettings()]).toEqual([320, card.path, settings]);
  expect(value.sequence).toBe(first.sequence + 1);
  expect(value.timestamp).toBeGreaterThan(first.timestamp);
});

test('a timeout that was given still runs, and close() ends the wait', async () => {
  const { card, device, frames } = await running({}, { timeout: 1000 });
  const outcomes = [frames.next(), device.read()].map((each) => each.catch(({ code }) => code));
  card.unplug();
  await vi.advanceTimersByTimeAsync(1100);
  await device.close();
  expect(await Promise.all(outcomes)).toEqual(['ERR_TIMEOUT', 'ERR_CLOSED']);
});

test('another model with the same serial number is not taken', async () => {
  const { card, changes } = await running({ serial: 'A1' });
  card.unplug();
  const other = mockCard({ serial: 'A1', card: 'Another camera' });
  await vi.waitFor(() => expect(other.trace.length).toBeGreaterThan(20), { timeout: 20_000 });
  expect([changes, other.state.capturing]).toEqual([['lost'], false]);
});

test('under fake timers the mocks work, and advancing time gives the timeout', async () => {
  const device = await closing(open('mock:v4l2'));
  const still = device.read();
  await vi.advanceTimersByTimeAsync(100);
  expect((await still).width).toBe(640);
  const stalled = await closing(open(mockCard({ clock: 'manual' }).path));
  const outcome = stalled.read().catch(({ code }) => code);
  await vi.advanceTimersByTimeAsync(5001);
  expect(await outcome).toBe('ERR_TIMEOUT');
});
