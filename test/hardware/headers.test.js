import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bktrAssertions, complaints, coreV4l2Assertions, v4l2Assertions } from '../support/headers.js';

const platform = { system: process.platform, arch: process.arch };
const compiler = `${process.env.CXX ?? 'c++'} -I/usr/local/include`;
const installed = (...headers) =>
  headers.filter((name) =>
    ['/usr/include', '/usr/local/include'].some((folder) => existsSync(`${folder}/${name}`)),
  );

const bktrHeaders = installed('dev/bktr/ioctl_meteor.h', 'dev/bktr/ioctl_bt848.h', 'dev/ic/bt8xx.h');
const v4l2Headers = installed('sys/videoio.h', 'linux/videodev2.h').slice(0, 1);

test.runIf(bktrHeaders.length > 0)(
  "our bktr and meteor declarations agree with this system's headers",
  () => {
    expect(complaints(compiler, bktrHeaders, bktrAssertions(platform))).toBe('');
  },
);

test("our V4L2 declarations agree with this system's header", () => {
  expect(v4l2Headers, 'a V4L2 header must be installed').toHaveLength(1);
  const lines = process.platform === 'linux' ? v4l2Assertions(platform) : coreV4l2Assertions(platform);
  expect(complaints(compiler, [...v4l2Headers, ...installed('linux/uvcvideo.h')], lines)).toBe('');
});
