import { expect, test } from 'vitest';
import { complaints, v4l2Assertions } from '../support/headers.js';

const check = (compiler, arch) =>
  complaints(compiler, ['linux/videodev2.h', 'linux/uvcvideo.h'], v4l2Assertions({ system: 'linux', arch }));

test.each([
  ['x64', 'x86_64-linux-gnu-g++'],
  ['arm64', 'aarch64-linux-gnu-g++'],
  ['arm', 'arm-linux-gnueabihf-g++'],
  ['ia32', 'i686-linux-gnu-g++'],
])("every struct, request and constant agrees with Linux's header on %s", (arch, compiler) => {
  expect(check(compiler, arch)).toBe('');
});

test('the check fails for the layouts of another machine', () => {
  expect(check('x86_64-linux-gnu-g++', 'arm')).toMatch(/sizeof\(struct v4l2_buffer\) should be 68/);
});
