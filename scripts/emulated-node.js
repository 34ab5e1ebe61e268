// Node for ARM, under qemu-user.
import { join } from 'node:path';
import { nodeFolder } from './node-binary.js';
import { TARGETS } from './prebuild/targets.js';

/** The command that starts it. `arch` is spelt as `process.arch`. */
export function emulatedNode(arch, cpu = arch === 'arm' ? 'cortex-a15' : 'cortex-a53') {
  const libraries = `/usr/${TARGETS[`linux-${arch}`].triplet}`;
  return [
    arch === 'arm' ? 'qemu-arm' : 'qemu-aarch64',
    '-cpu',
    cpu,
    '-L',
    libraries,
    join(nodeFolder(20, arch), 'node'),
  ];
}
