/** The oldest glibc that loads the prebuilds, which is Node's own. The packaging tests hold them to it. */
export const GLIBC_FLOOR = '2.28';

/** What the tarball carries, by folder under prebuilds/. `triplet` names Debian's libraries, for running them emulated. */
export const TARGETS = {
  // Clang would turn the portable kernels' clamps into branches, which a noisy picture keeps mispredicting.
  'linux-x64': {
    zig: `x86_64-linux-gnu.${GLIBC_FLOOR}`,
    triplet: 'x86_64-linux-gnu',
    flags: ['-mllvm', '-x86-cmov-converter=false'],
  },
  'linux-arm64': { zig: `aarch64-linux-gnu.${GLIBC_FLOOR}`, triplet: 'aarch64-linux-gnu' },
  // Not every ARMv7 has NEON, so the build assumes none and native/pixel/neon.cc asks at run time.
  'linux-arm': {
    zig: `arm-linux-gnueabihf.${GLIBC_FLOOR}`,
    triplet: 'arm-linux-gnueabihf',
    flags: ['-mcpu=generic+v7a+vfp3d16-d32-neon'],
    options: ['--armv=7', '--tag-armv'],
  },
};

export const HOST = `${process.platform}-${process.arch}`;
/** Whether this system can have one at all. */
export const HAS_ADDON = /linux|bsd/.test(process.platform);
