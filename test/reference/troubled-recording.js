// Records 120 frames, does something to ffmpeg at one of them, and prints the outcome. Its argument is JSON.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createFrame, encodeImage, record } from 'meteorcap';
import { childrenOf } from '../support/child.js';
import { film } from '../support/sources.js';

const { file, options, fault, at } = JSON.parse(process.argv[2]);
const [stop, size] = [new AbortController(), { width: 64, height: 48 }];

function signalAll(name) {
  for (const pid of childrenOf(process.pid)) process.kill(pid, name);
}

async function frameAt(number) {
  await sleep(5);
  if (number === at && fault.startsWith('SIG')) signalAll(fault);
  if (number === at && (fault === 'stall' || fault === 'slow')) {
    signalAll('SIGSTOP');
    setTimeout(() => (fault === 'slow' ? signalAll('SIGCONT') : stop.abort()), 700).unref();
  }
  const noise = createFrame({ data: randomBytes(64 * 48), ...size, format: 'gray' });
  return createFrame({ data: await encodeImage(noise, 'jpeg'), ...size, format: 'mjpeg' });
}

const outcome = await record(film(120, frameAt), file, { ...options, signal: stop.signal }).catch(
  ({ code, recording }) => ({ code, ...recording }),
);
console.log(JSON.stringify(outcome));
