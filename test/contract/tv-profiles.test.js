import { contract } from './index.js';
import { profileRig } from './profile-rigs.js';

for (const like of ['bttv', 'cx88', 'saa7134', 'ivtv']) contract(`the mock like ${like}`, profileRig(like));
