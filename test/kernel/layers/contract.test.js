// This file runs once under each layer: see vitest.config.js.
import { listDevices } from 'meteorcap';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { contract } from '../../contract/index.js';
import { expectLikeness } from '../../contract/likeness.js';
import { LAYER } from '../../contract/profile-rigs.js';
import { usbCamera } from '../usb-camera.js';
import { offerCameras } from './setting.js';

const layer = process.env.LAYER;
const camera = usbCamera();
let path;
let stop;

beforeAll(async () => {
  path = await camera.plug();
  stop = await offerCameras(layer);
});
afterAll(() => stop());

test(`${layer} serves the camera, which is listed once`, async () => {
  expect(await listDevices()).toMatchObject([{ path, driver: layer, zeroCopy: false }]);
});

test.runIf(layer === 'libcamera')('the profile has what the layer has', async () => {
  const sizes = [
    { columns: 640, rows: 480 },
    { columns: 320, rows: 240 },
  ];
  await expectLikeness(path, { like: 'libcamera', sizes });
});

contract(layer, { ...LAYER, path: () => path });
