import { describe } from 'vitest';
import { captureContract } from './capture.js';
import { everydayContract } from './everyday.js';
import { setupContract } from './setup.js';
import { controlsContract, tunerContract } from './tuning.js';

/** What every card must do, real or mock. See rig.js. */
export function contract(name, rig) {
  describe(name, () => {
    setupContract(rig);
    captureContract(rig);
    if (!rig.byteStream) everydayContract(rig);
    if (!rig.noControls) controlsContract(rig);
    if (rig.radioPath) tunerContract(rig);
  });
}
