import { BSD_PLATFORMS } from '../support/mock.js';
import { contract } from './index.js';
import { mockRig } from './rig.js';

for (const { system, arch } of BSD_PLATFORMS) {
  contract(
    `the v4l2 mock on ${system} ${arch}`,
    mockRig({ api: 'v4l2', system, arch }, { cameraOnly: system === 'openbsd' }),
  );
}
