import { contract } from './index.js';
import { profileRig } from './profile-rigs.js';

for (const like of [
  'uvcvideo',
  'libcamera',
  'v4l2loopback',
  'v4l2loopback-0.15',
  'em28xx',
  'usbtv',
  'tc358743',
])
  contract(`the mock like ${like}`, profileRig(like));
