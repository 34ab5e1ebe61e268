/** Later turns of the event loop, also under a test runner's fake timers, which would hold them back for ever. */
import { createRequire } from 'node:module';

/** Those of vitest and Jest carry their clock, or are mock functions. */
const areFaked = (): boolean =>
  typeof setImmediate !== 'function' || 'clock' in setImmediate || '_isMockFunction' in setImmediate;

/** Under fake timers it takes no turn at all, so that a call is done by the time that a test has advanced them. */
export function soon(task: () => void): void {
  if (areFaked()) void Promise.resolve().then(task);
  else setImmediate(task);
}

/** Always a true turn. */
export function nextTurn(task: () => void): void {
  if (!areFaked()) {
    setImmediate(task);
    return;
  }
  const { MessageChannel }: typeof import('node:worker_threads') = createRequire(import.meta.url)(
    'node:worker_threads',
  );
  const { port1, port2 } = new MessageChannel();
  port1.once('close', task).on('message', () => port1.close());
  port2.postMessage(0);
}
