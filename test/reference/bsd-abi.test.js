import { expect, test } from 'vitest';
import { zigFor } from '../../scripts/zig.js';
import { bktrAssertions, complaints, coreV4l2Assertions } from '../support/headers.js';

const ZIG_NAMES = { x64: 'x86_64-%', ia32: 'x86-%', arm64: 'aarch64-%', arm: 'arm-%-eabi' };

function check(system, arch, header, lines) {
  const { command, env } = zigFor(ZIG_NAMES[arch].replace('%', system));
  return complaints([...command, '-ferror-limit=0'], ['sys/time.h', header], lines, env);
}

test.each(['netbsd', 'openbsd'].flatMap((system) => Object.keys(ZIG_NAMES).map((arch) => [system, arch])))(
  "our V4L2 structs and requests agree with %s's sys/videoio.h on %s",
  (system, arch) =>
    expect(check(system, arch, 'sys/videoio.h', coreV4l2Assertions({ system, arch }))).toBe(''),
);

test.each(['x64', 'ia32'])("our bktr and meteor declarations agree with NetBSD's bt8xx.h on %s", (arch) => {
  expect(check('netbsd', arch, 'dev/ic/bt8xx.h', bktrAssertions({ system: 'netbsd', arch }))).toBe('');
});

test('the checks fail for the layouts of another machine', () => {
  const platform = { system: 'netbsd', arch: 'ia32' };
  expect(check('netbsd', 'x64', 'sys/videoio.h', coreV4l2Assertions(platform))).toMatch(
    /VIDIOC_QBUF should be/,
  );
  expect(check('netbsd', 'x64', 'dev/ic/bt8xx.h', bktrAssertions(platform))).toMatch(/should be/);
});
