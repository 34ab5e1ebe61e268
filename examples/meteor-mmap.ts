// The second example of meteor(4): a single capture, then a free-running one, in the mapped buffer.
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:meteor');
await device.setInput('composite');
await device.setNorm('ntsc');
await device.setGeometry({ columns: 640, rows: 480, frames: 1, oformat: 'rgb555le' });

const single = await device.captureSingle();
console.log(`Single: ${single.data.length} bytes`);

const live = await device.captureContinuous();
for (let look = 0; look < 3; look++) {
  await sleep(100);
  console.log(`Continuous: frame ${(await live.latest()).sequence}`);
}
await live.stop();
await device.close();
