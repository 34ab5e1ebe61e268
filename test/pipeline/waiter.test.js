import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Waiter } from '../../lib/pipeline/waiter.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** The outcomes of the waits so far, and a way to begin another. */
function watched(timeout) {
  const waiter = new Waiter(timeout);
  const outcomes = [];
  return { waiter, outcomes, wait: () => waiter.wait().then((woken) => outcomes.push(woken)) };
}

test.each([30, 1000, 5000])('each wait of a run gets its whole %i ms, and no more', async (timeout) => {
  const { waiter, outcomes, wait } = watched(timeout);
  for (let frame = 0; frame < 3; frame++) {
    wait();
    await vi.advanceTimersByTimeAsync(timeout - 7);
    waiter.wake();
  }
  wait();
  await vi.advanceTimersByTimeAsync(timeout - 1);
  expect(outcomes).toEqual([true, true, true]);
  await vi.advanceTimersByTimeAsync(2);
  expect(outcomes).toEqual([true, true, true, false]);
});

test('a timeout of 0 holds the process for as long as it waits', async () => {
  const { outcomes, wait } = watched(0);
  wait();
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect([outcomes, vi.getTimerCount()]).toEqual([[], 1]);
});

test.each([
  ['at the next frame', (waiter) => waiter.wake()],
  ['within a second', () => vi.advanceTimersByTime(1000)],
])('once nobody waits, the timer goes %s', (_, next) => {
  const { waiter, wait } = watched(60_000);
  wait();
  waiter.wake();
  expect(vi.getTimerCount()).toBe(1);
  next(waiter);
  expect(vi.getTimerCount()).toBe(0);
});
