import { setTimeout as sleep } from 'node:timers/promises';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm and sudo pass on a Ctrl-C that the terminal has already sent to all. */
const ECHO_MS = 1000;

/** Turns the first Ctrl-C into an abort, whose reason is the signal's name. A later one kills the process. */
export function catchInterrupts(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    controller.abort(name);
    setTimeout(() => {
      for (const each of SIGNALS) process.off(each, interrupt);
    }, ECHO_MS).unref();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  return controller.signal;
}

/** Keeps the process alive until the signal comes. */
export async function untilAborted(signal: AbortSignal): Promise<void> {
  while (!signal.aborted) await sleep(2 ** 30, undefined, { signal }).catch(() => {});
}

/** Runs work that Ctrl-C or the end of `seconds` brings to a normal end. */
export async function runUntil(
  interrupt: AbortSignal,
  seconds: number | undefined,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const timeUp = new AbortController();
  const timer = seconds === undefined ? undefined : setTimeout(() => timeUp.abort(), seconds * 1000);
  const signal = AbortSignal.any([interrupt, timeUp.signal]);
  try {
    await work(signal);
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  } finally {
    clearTimeout(timer);
  }
}
