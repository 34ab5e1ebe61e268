import { contract } from './index.js';
import { mockRig } from './rig.js';

contract('the V4L2 mock', mockRig({}));
contract(
  'the multi-planar V4L2 mock on 32-bit ARM, with padded rows',
  mockRig({ multiplanar: true, arch: 'arm', padding: 32 }),
);
contract('the V4L2 mock that can only read()', mockRig({ streaming: false }));
