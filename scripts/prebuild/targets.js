/** The oldest glibc that loads the prebuilds. The packaging tests hold them to it. */
export const GLIBC_FLOOR = '2.34';

/** What the tarball carries, by folder under prebuilds/. `triplet` names Debian's compiler. */
export const TARGETS = {
  'linux-x64': { triplet: 'x86_64-linux-gnu' },
  'linux-arm64': { triplet: 'aarch64-linux-gnu' },
  // Not every ARMv7 has NEON, so the build assumes none and native/pixel/neon.cc asks at run time.
  'linux-arm': {
    triplet: 'arm-linux-gnueabihf',
    flags: '-march=armv7-a+fp',
    options: ['--armv=7', '--tag-armv'],
  },
};
