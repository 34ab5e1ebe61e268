import { expect, test } from 'vitest';
import { json, meteorcap, workplace } from './meteorcap.js';

test.each(['mock:v4l2', 'mock:bktr', 'mock:meteor'])(
  '%s passes, with the real rate of each mode',
  async (device) => {
    const { ok, checks, ioctls } = await json(`doctor -d ${device}`);
    expect([ok, ioctls.length]).toEqual([true, 60]);
    expect(checks.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['addon', 'ffmpeg', 'read()', 'captureContinuous()', 'frames()']),
    );
    expect(checks.filter(({ name, fps }) => /^\d+x\d+ /.test(name) && fps > 0).length).toBeGreaterThan(3);
  },
);

test.each([
  [
    'a stalled device',
    { card: { before: [['stall']] } },
    /FAILED +read\(\) .*stalled. Check the input and its cable, or raise --timeout/,
  ],
  [
    'a denied node',
    { card: { before: [['fail', 'open', 'EACCES']] } },
    /FAILED +device .*permission was denied/,
  ],
  [
    'blanked frames',
    { card: { system: 'openbsd', videoRecord: false } },
    /FAILED +read\(\) .*sysctl kern.video.record=1/,
  ],
  [
    'a missing addon',
    { card: { before: [['unplug']] }, env: { METEORCAP_PREBUILD: '/nonexistent' } },
    /FAILED +addon .*bin\.js' build/,
  ],
])('%s exits with 1, and names the cure', async (_, rig, cure) => {
  expect(await meteorcap('doctor --timeout 1s', rig)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(cure),
  });
});

test('the report ends its requests at the failure, has no serial number, and a missing ffmpeg is only a note', async () => {
  const card = { serial: 'SECRET42', before: [['fail', 'VIDIOC_STREAMON', 'ENOSPC']] };
  const { stdout } = await meteorcap('doctor --json -d usb-1209:0001-SECRET42', {
    card,
    env: { PATH: workplace().cwd },
  });
  const { ioctls, checks } = JSON.parse(stdout);
  expect(stdout).not.toContain('SECRET42');
  const starts = ioctls.filter(({ request }) => request === 'VIDIOC_STREAMON');
  expect(starts).toEqual([{ request: 'VIDIOC_STREAMON', errno: 'ENOSPC', answer: '01' }]);
  expect(checks).toContainEqual(expect.objectContaining({ name: 'ffmpeg', status: 'warning' }));
});
