import { BSD_PLATFORMS } from '../support/mock.js';
import { contract } from './index.js';
import { mockRig } from './rig.js';

for (const { system, arch } of BSD_PLATFORMS) {
  contract(`the bktr mock on ${system} ${arch}`, mockRig({ api: 'bktr', system, arch }));
}
contract('the bktr mock with read-only nodes', mockRig({ api: 'bktr', readOnly: true }));
