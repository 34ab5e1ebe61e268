import { BSD_PLATFORMS } from '../support/mock.js';
import { contract } from './index.js';
import { mockRig } from './rig.js';

for (const { system, arch } of BSD_PLATFORMS) {
  contract(
    `the meteor mock on ${system} ${arch}`,
    mockRig({ api: 'meteor', system, arch }, { topField: 'even' }),
  );
}
