// The third example of meteor(4): the synchronised ring, with no signal handler and no shared counters.
import { open } from 'meteorcap';

const device = await open(process.argv[2] ?? 'mock:meteor');
await device.setInput('composite');
await device.setNorm('ntsc');
await device.setGeometry({ columns: 320, rows: 120, frames: 16, oformat: 'rgb555le' });

for await (const frame of device.captureFrames({ lowat: 12, hiwat: 14, count: 30 })) {
  console.log(`Frame ${frame.sequence}: ${frame.data.length} bytes`);
}
const { framesCaptured, framesDropped } = await device.getCounts();
console.log(`${framesCaptured} captured, ${framesDropped} dropped`);
await device.close();
