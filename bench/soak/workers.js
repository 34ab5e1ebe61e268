// Terminates workers in mid-capture. The next can start only if the last one's buffers were freed.
import { mappingsOfDevice, openDeviceFiles, reloadVivid } from '../../test/kernel/vivid.js';
import { repeat, terminateWorker } from './camera.js';
import { exactly, expectFlat } from './verdict.js';

const WORKERS = 30;
let clean = 0;

async function terminateOne(round) {
  await terminateWorker(round);
  if (mappingsOfDevice().length + openDeviceFiles().length === 0) clean++;
}

reloadVivid();
await repeat(6, terminateOne);
await expectFlat(async () => {
  clean = 0;
  await repeat(WORKERS, terminateOne);
  exactly('workers that left nothing of the device', clean, WORKERS);
});
