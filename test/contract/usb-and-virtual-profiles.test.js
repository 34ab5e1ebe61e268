import { contract } from './index.js';
import { profileRig } from './profile-rigs.js';

for (const like of ['uvcvideo', 'v4l2loopback', 'em28xx', 'usbtv', 'tc358743'])
  contract(`the mock like ${like}`, profileRig(like));
