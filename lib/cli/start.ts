/** `npm start`: a still from the first real device, or from a mock where none can be opened. */
import { listDevices } from '../index.js';
import { main } from './main.js';
import { say } from './terminal.js';

const MOCK = 'mock:v4l2';

async function chooseDevice(): Promise<string> {
  const devices = await listDevices();
  const real = devices.find(({ error }) => !error);
  if (real) return real.path;
  for (const { error } of devices) say(error?.message ?? '');
  say(`There is no real device to use, so the picture comes from ${MOCK}, a simulated card.`);
  return MOCK;
}

async function snapArguments(): Promise<string[]> {
  const device = process.env.METEORCAP_DEVICE || (await chooseDevice());
  return ['snap', 'capture.png', '--force', '--device', device, ...process.argv.slice(2)];
}

void main(snapArguments());
