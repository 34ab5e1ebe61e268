// A million frames from a stepped mock, with the driver's 32-bit sequence number wrapping half way.
import { open } from 'meteorcap';
import { createMockCard, readFrameNumber } from 'meteorcap/mock';
import { exactly, expectFlat } from './verdict.js';

const WARM_UP = 100_000;
const FRAMES = 1_000_000;
const FIRST = 2 ** 32 - WARM_UP - FRAMES / 2;

const size = { columns: 96, rows: 16 };
const card = createMockCard({ api: process.argv[2], clock: 'manual', firstSequence: FIRST, sizes: [size] });
const device = await open(card.path);
await device.setGeometry({ ...size, oformat: 'uyvy422' });
const frames = device.captureFrames({ timeout: 0 });

let expected = FIRST;
let wrong = 0;

async function take(count) {
  for (let taken = 0; taken < count; taken++, expected++) {
    const [{ value: frame }] = await Promise.all([frames.next(), card.step()]);
    if (frame.sequence !== expected || readFrameNumber(frame) !== expected % 2 ** 24) wrong++;
  }
  // The trace is bounded, but its length rises and falls.
  card.trace.length = 0;
}

await take(WARM_UP);
await expectFlat(() => take(FRAMES));
const { framesCaptured, framesDropped } = await device.getCounts();
exactly('frames captured, with the warm-up', framesCaptured, WARM_UP + FRAMES);
exactly('frames dropped', framesDropped, 0);
exactly('frames with a wrong sequence or picture', wrong, 0);
await device.close();
