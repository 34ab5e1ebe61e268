import { CaptureError } from '../base/errors.js';

export const SYSTEMS = ['linux', 'freebsd', 'netbsd', 'openbsd'] as const;
export const ARCHITECTURES = ['x64', 'arm64', 'riscv64', 'loong64', 'ia32', 'arm'] as const;

/** A system, spelt as `process.platform`. */
export type System = (typeof SYSTEMS)[number];
/** A little-endian processor, spelt as `process.arch`. */
export type Architecture = (typeof ARCHITECTURES)[number];

/** The rules from which every offset and request number is derived. */
export interface Abi {
  readonly system: System;
  /** The width of `long` and of pointers. */
  readonly wordBytes: number;
  readonly timeBytes: number;
  readonly int64Alignment: number;
}

const known = new Map<string, Abi>();

function timeBytes(system: System, arch: Architecture, wordBytes: number): number {
  // A 32-bit Linux kernel takes both widths; the narrow one is the one that old kernels know too.
  return system === 'linux' || (system === 'freebsd' && arch === 'ia32') ? wordBytes : 8;
}

/** The same object for the same platform, so that layouts can be cached by it. */
export function abiOf(platform: { readonly system: string; readonly arch: string }): Abi {
  const key = `${platform.system}-${platform.arch}`;
  const system = SYSTEMS.find((name) => name === platform.system);
  const arch = ARCHITECTURES.find((name) => name === platform.arch);
  if (!system || !arch) {
    const supported = `${SYSTEMS.join(', ')} on ${ARCHITECTURES.join(', ')}`;
    throw new CaptureError('ERR_UNSUPPORTED', `Devices on ${key} are not supported, only ${supported}.`);
  }
  const wordBytes = arch === 'ia32' || arch === 'arm' ? 4 : 8;
  const abi = known.get(key) ?? {
    system,
    wordBytes,
    timeBytes: timeBytes(system, arch, wordBytes),
    int64Alignment: arch === 'ia32' ? 4 : 8,
  };
  known.set(key, abi);
  return abi;
}
