import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { record } from 'meteorcap';
import { expect, onTestFinished } from 'vitest';
import { scratchFolder } from '../support/scratch.js';

/** Long enough for an emulated machine. */
export const eventually = (look) => expect.poll(look, { timeout: 120_000 });

/** A recording of a channel that runs until it is stopped, or its test ends. */
export function startRecording(channel, options) {
  const [abort, file, notices] = [new AbortController(), join(scratchFolder(), 'out.ts'), []];
  let sofar = { bytes: 0 };
  const onProgress = (recording) => {
    sofar = recording;
  };
  const done = record(channel, file, {
    signal: abort.signal,
    onProgress,
    onNotice: ({ type }) => notices.push(type),
    ...options,
  });
  done.catch(() => {});
  const stop = async () => ({ ...(await (abort.abort() ?? done)), data: readFileSync(file) });
  onTestFinished(() => stop().catch(() => {}));
  return {
    done,
    file,
    notices,
    stop,
    gaps: () => sofar.dropped,
    hears: (type) => eventually(() => notices).toContain(type),
    grows: (more = 0, { bytes } = sofar) => eventually(() => sofar.bytes).toBeGreaterThan(bytes + more),
  };
}
