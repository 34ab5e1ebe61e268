/** `npm start`: a still from the first real device, or from a mock where none can be opened. */
import { open } from '../index.js';
import { withDevice } from './devices.js';
import { explain, isCaptureError } from './errors.js';
import { main } from './main.js';
import { say } from './terminal.js';

const MOCK = 'mock:v4l2';

async function chooseDevice(): Promise<string> {
  try {
    return await withDevice(open(), async ({ info }) => info.path);
  } catch (error) {
    if (!isCaptureError(error, 'ERR_DEVICE_NOT_FOUND')) say(explain(error));
    say(`There is no real device to use, so the picture comes from ${MOCK}, a simulated card.`);
    return MOCK;
  }
}

async function snapArguments(): Promise<string[]> {
  const device = process.env.METEORCAP_DEVICE || (await chooseDevice());
  return ['snap', 'capture.png', '--force', '--device', device, ...process.argv.slice(2)];
}

void main(snapArguments());
