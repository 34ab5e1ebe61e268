import { open } from 'meteorcap';
import { expect, test } from 'vitest';
import { succeed } from '../../cli/meteorcap.js';
import { contract } from '../../contract/index.js';
import { expectLikeness } from '../../contract/likeness.js';
import { USBTV } from '../../contract/profile-rigs.js';
import { stickContract } from '../../contract/sticks.js';
import { blockEventLoop, nextFrame } from '../../support/frames.js';
import { closing } from '../../support/mock.js';
import { usbCamera } from '../usb-camera.js';
import { fieldNumbers } from './fields.js';

const stick = usbCamera('usbtv');
const plug = () => stick.plug({ kind: 'usbtv' });

test('the profile has what the driver has', async () => {
  await expectLikeness(await plug(), { like: 'usbtv' });
});

contract('usbtv', { ...USBTV, fixedPicture: true, path: plug });
stickContract('usbtv', { plug });

test('info says that the signal is unknown', async () => {
  expect((await succeed(`info -d ${await plug()}`)).stdout).toMatch(/Signal +unknown/);
});

test('no frame mixes two pictures after the queue has run empty, and the older field is below', async () => {
  const device = await closing(open(await plug()));
  await device.setGeometry({ frames: 2 });
  const frames = device.captureFrames({ copy: true, timeout: 60_000 });
  const steps = [];
  for (let round = 0; round < 6; round++) {
    for (let count = 0; count < 3; count++) {
      const [top, bottom] = fieldNumbers((await nextFrame(frames)).data, 720);
      steps.push(top - bottom);
    }
    blockEventLoop(1000 + 43 * round);
  }
  expect(steps).toEqual(steps.map(() => 1));
});
