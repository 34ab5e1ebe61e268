// Plays a bktr card on a plain file: rewrites it from the top, counts the frame, signals, and rests.
// The counter is the file's growth, which FIONREAD reports.
import { openSync, writeSync } from 'node:fs';

const [path, ...numbers] = process.argv.slice(2);
const [bytes, frames, signal, rest] = numbers.map(Number);
const BANDS = 16;

const pause = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const file = openSync(path, 'r+');
for (let frame = 1; frame <= frames; frame++) {
  for (let band = 0; band < BANDS; band++) {
    writeSync(file, Buffer.alloc(bytes / BANDS, frame), 0, bytes / BANDS, (band * bytes) / BANDS);
    pause(1);
  }
  writeSync(file, Buffer.alloc(1), 0, 1, bytes + frame - 1);
  process.kill(process.ppid, signal);
  pause(rest);
}
