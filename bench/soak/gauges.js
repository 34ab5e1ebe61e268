// What this process holds of the system's resources.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const MIB = 2 ** 20;

function statusField(name) {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

export const addressSpace = () => statusField('VmSize') / 1024;

/** Reads every gauge once the garbage is gone. Sizes are in MiB. */
export async function readGauges() {
  // Finalizers run in a later turn than the collection, and free more for the next one.
  for (let pass = 0; pass < 3; pass++) {
    gc();
    await sleep(50);
  }
  const { heapUsed, external } = process.memoryUsage();
  return {
    descriptors: readdirSync('/proc/self/fd').length,
    threads: statusField('Threads'),
    mappings: readFileSync('/proc/self/maps', 'utf8').split('\n').length - 1,
    'address space': addressSpace(),
    resident: statusField('VmRSS') / 1024,
    heap: (heapUsed + external) / MIB,
  };
}
