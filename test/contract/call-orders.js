import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { CaptureError } from 'meteorcap';
import { expect } from 'vitest';

const ACTIONS = {
  start: (s, n) =>
    s.rings.push(
      s.device.captureFrames({
        hiwat: 1 + (n % 3),
        step: 1 + (n % 2),
        copy: n > 6,
        timeout: 0,
        signal: s.abort.signal,
      }),
    ),
  share: (s, n) =>
    s.rings.push(
      s.device.frames({
        queue: 1 + (n % 3),
        format: n > 6 ? 'gray' : undefined,
        timeout: 0,
        signal: s.abort.signal,
      }),
    ),
  other: (s, n) =>
    s.rings
      .at(-1 - (n % 3))
      ?.next()
      .then(({ value }) => value && s.got(value)),
  stream: (s, n) => s.device.createReadStream({ count: n, timeout: 0, signal: s.abort.signal }).toArray(),
  next: (s) =>
    s.rings
      .at(-1)
      ?.next()
      .then(({ value }) => value && s.got(value)),
  stop: (s) => s.rings.at(-1)?.return(),
  live: (s) =>
    s.device.captureContinuous({ timeout: 0, signal: s.abort.signal }).then((live) => s.lives.push(live)),
  latest: (s) => s.lives.at(-1)?.latest().then(s.got),
  stopLive: (s) => s.lives.at(-1)?.stop(),
  read: (s) => s.device.read({ timeout: 0, signal: s.abort.signal }).then(s.got),
  single: (s) => s.device.captureSingle({ timeout: 0 }).then(s.got),
  retain: (s) => s.frames.at(-1)?.retain(),
  release: (s, n) => s.frames.at(-1 - (n % 3))?.release(),
  touch: (s, n) => s.views.push(s.frames.at(-1 - (n % 3))?.data.fill(n, 0, 1)),
  reconfigure: (s, n) => s.device.setGeometry({ frames: 4 + (n % 3), oformat: n % 2 ? 'bgr0' : 'uyvy422' }),
  abort: (s) => {
    s.abort.abort();
    s.abort = new AbortController();
  },
  close: (s) => s.device.close(),
  unplug: (s) => s.unplug(),
  replug: (s, n) => s.replug(n),
};

const WEIGHTS = {
  start: 3,
  share: 3,
  other: 3,
  next: 10,
  latest: 3,
  retain: 3,
  release: 3,
  touch: 3,
  wait: 16,
};
const action = fc.oneof(
  ...[...Object.keys(ACTIONS), 'wait'].map((name) => ({
    weight: name === 'close' || name === 'unplug' ? 1 : 2 * (WEIGHTS[name] ?? 1),
    arbitrary: fc.tuple(fc.constant(name), fc.nat(9)),
  })),
);

export const callOrders = fc.array(action, { minLength: 5, maxLength: 50, size: 'max' });

/** Makes the calls without waiting for one another. Each must end, in a result or in a clear error. */
export async function playCalls(
  calls,
  device,
  { wait = (n) => sleep(n * 5), unplug = () => {}, replug = () => {} } = {},
) {
  const state = {
    device,
    unplug,
    replug,
    rings: [],
    lives: [],
    frames: [],
    views: [],
    abort: new AbortController(),
  };
  state.got = (frame) => state.frames.includes(frame) || state.frames.push(frame);
  const outcomes = [];
  const perform = async (name, n) => ACTIONS[name](state, n);
  for (const [name, n] of calls) {
    if (name === 'wait') await wait(n);
    else
      outcomes.push(
        perform(name, n).then(
          () => undefined,
          (error) => error,
        ),
      );
  }
  await device.close();
  for (const error of await Promise.all(outcomes)) {
    if (error && !(error instanceof CaptureError) && error.name !== 'AbortError') throw error;
    expect(error?.code).not.toBe('ERR_IO');
  }
  return state.frames.length;
}
