// One loop over a camera that is unplugged a thousand times, and comes back with its settings lost.
import { open } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { exactly, expectFlat } from './verdict.js';

const [WARM_UP, REPLUGS, CAMERAS] = [100, 1000, 10];

// Cameras take their turns side by side, since each replug waits for the next look at the nodes.
async function camera(serial) {
  const card = createMockCard({ like: 'uvcvideo', serial });
  const device = await open(card.path, { reconnect: true });
  await device.setMode({ width: 320, height: 240, format: 'yuyv422' });
  await device.controls.set('brightness', 9);
  return { card, device, frames: device.frames({ queue: 1 }), sequence: -1 };
}

let wrong = 0;

async function replug(one, count) {
  const told = (type) =>
    new Promise((resolve) => {
      const stop = one.device.watchConnection((change) => change.type === type && resolve(stop()));
    });
  for (let round = 0; round < count; round++) {
    const { value: frame } = await one.frames.next();
    const brightness = await one.device.controls.get('brightness');
    if (frame.width !== 320 || frame.sequence <= one.sequence || brightness !== 9) wrong++;
    one.sequence = frame.sequence;
    await Promise.all([told('lost'), one.card.unplug()]);
    await Promise.all([told('back'), one.card.replug({ renumber: round % 2 === 1 })]);
    one.card.trace.length = 0;
  }
}

const cameras = await Promise.all(Array.from({ length: CAMERAS }, (_, index) => camera(`A${index}`)));
const replugAll = (count) => Promise.all(cameras.map((one) => replug(one, count / CAMERAS)));
await replugAll(WARM_UP);
await expectFlat(() => replugAll(REPLUGS));
exactly('frames out of order, or with settings lost', wrong, 0);
await Promise.all(cameras.map(({ device }) => device.close()));
exactly('files left open', cameras.filter(({ card }) => card.state.openFiles > 0).length, 0);
