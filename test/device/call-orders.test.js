import fc from 'fast-check';
import { open } from 'meteorcap';
import { createMockCard, readFrameNumber } from 'meteorcap/mock';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { callOrders, playCalls } from '../contract/call-orders.js';
import { IDLE } from '../support/mock.js';

const CARDS = [
  {},
  { multiplanar: true },
  { streaming: false },
  { system: 'openbsd' },
  { api: 'bktr' },
  { api: 'meteor' },
];

async function withDevice(options, use, reconnect) {
  const card = createMockCard({ ...options, clock: 'manual', sizes: [{ columns: 96, rows: 16 }] });
  const device = await open(card.path, { reconnect });
  await device.setGeometry({ columns: 96, rows: 16 });
  await use(card, device);
  await device.close();
  expect(card.state).toMatchObject(IDLE);
  card.remove();
}

describe.each(CARDS)('on the mock %j', (options) => {
  test.each([false, true])(
    'no order of calls crashes, hangs or leaks, with reconnect %s',
    async (reconnect) => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      onTestFinished(() => vi.useRealTimers());
      let frames = 0;
      const play = (calls) =>
        withDevice(
          options,
          async (card, device) => {
            const wait = (n) =>
              card.step(n % 5, { blocked: n > 6 }).then(() => vi.advanceTimersByTime(100 * n));
            const replug = (n) => card.replug({ renumber: n > 5, reset: true });
            frames += await playCalls(calls, device, { wait, replug, unplug: () => card.unplug() });
          },
          reconnect,
        );
      await fc.assert(fc.asyncProperty(callOrders, play), { seed: 848, numRuns: 300 });
      expect(frames).toBeGreaterThan(100);
    },
  );

  // read() tells nothing of lost frames.
  test.skipIf(options.streaming === false)('delivered plus dropped is the span of the sequence', async () => {
    const event = fc.tuple(
      fc.constantFrom(
        'frames',
        'frames',
        'burst',
        'next',
        'next',
        'keep',
        'release',
        'lost',
        'flagged',
        'short',
      ),
      fc.integer({ min: 1, max: 9 }),
    );
    const marks = fc.record({ hiwat: fc.integer({ min: 1, max: 7 }), step: fc.integer({ min: 1, max: 3 }) });
    const play = (events, ring) =>
      withDevice({ ...options, firstSequence: 2 ** 32 - 20 }, async (card, device) => {
        const frames = device.captureFrames({ ...ring, timeout: 0 });
        const seen = [];
        const kept = [];
        let produced = 0;
        const pass = (count, blocked) => card.step(count, { blocked }).then(() => (produced += count));
        const take = (keep) =>
          frames.next().then(({ value }) => {
            if (!value) return;
            seen.push([value.sequence, readFrameNumber(value)]);
            if (keep) kept.push(value.retain());
          });
        const takes = [take()];
        await pass(1);
        for (const [name, n] of events) {
          if (name === 'frames' || name === 'burst') await pass(n, name === 'burst');
          else if (name === 'release') kept.shift()?.release();
          else if (name === 'next' || name === 'keep') takes.push(take(name === 'keep'));
          else if (!options.api) card.spoil(name);
        }
        card.clearFaults();
        await pass(3);
        await frames.return();
        await Promise.all(takes);

        const { framesCaptured, framesDropped } = await device.getCounts();
        expect(framesCaptured).toBe(seen.length);
        expect(framesCaptured + framesDropped).toBe(produced);
        for (const [sequence, drawn] of seen) expect(drawn).toBe(sequence % 2 ** 24);
      });
    await fc.assert(fc.asyncProperty(fc.array(event, { maxLength: 30, size: 'max' }), marks, play), {
      seed: 878,
      numRuns: 100,
    });
  });
});
