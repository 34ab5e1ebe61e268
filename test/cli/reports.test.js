import { expect, test } from 'vitest';
import { expectRefusal, json, MOCKS_ONLY, meteorcap, start, succeed } from './meteorcap.js';

const listed = (card) => ({ env: MOCKS_ONLY, card: { listed: true, ...card } });

test('list gives one row for a card with several nodes', async () => {
  const { stdout, stderr } = await succeed('list', listed());
  expect(stdout).toMatch(/^DEVICE +API +DRIVER +CARD\nmock:\S+video0 +v4l2 +mock +Mock V4L2 card\n$/);
  expect(stderr).toBe('');
});

test('list says why a device does not open, and points to the mock where there is none', async () => {
  const shut = listed({ api: 'bktr', before: [['fail', 'open', 'EACCES', { times: 9 }]] });
  expect(await json('list', shut)).toMatchObject([{ api: 'bktr', error: { code: 'ERR_PERMISSION' } }]);
  expect(await succeed('list --json', { env: MOCKS_ONLY })).toMatchObject({
    stdout: '[]\n',
    stderr: expect.stringContaining('-d mock:bktr'),
  });
});

test('list --watch follows plugging until Ctrl-C', async () => {
  const watch = start('list --watch', listed({ api: 'bktr' }));
  await watch.says(/^\+ .*bktr0/);
  await watch.steer('unplug');
  await watch.says(/\n- .*bktr0/);
  await watch.steer('replug');
  await watch.says(/\n\+ .*bktr0/);
  expect((await watch.interrupt()).status).toBe(0);
});

test('info shows inputs, norms, formats, tuner, controls and signal', async () => {
  const { stdout } = await succeed('info -d mock:bktr --norm PAL');
  expect(stdout).toMatch(
    /Signal +present.*Inputs\n {2}\* 0.*\* pal,.*56x34 to 768x576.*Tuner.*brightness +128/s,
  );
});

test('the capture options are taken as typed, and none undoes another', async () => {
  const options = '--fps 12,0 --channel e5 --size 320X240 --crop 640x480+8+4 --format UYVY --norm PAL';
  expect(await json(`info -d mock:bktr ${options} --set hue=-5`)).toMatchObject({
    input: { kind: 'tuner' },
    norm: 'pal',
    crop: { width: 640, height: 480, left: 8, top: 4 },
    geometry: { columns: 320, rows: 240, oformat: 'uyvy422' },
    fps: 12,
    tuner: { channel: { name: 'E5' }, signal: 1 },
    controls: expect.arrayContaining([expect.objectContaining({ name: 'hue', value: -5 })]),
  });
});

test.each([
  ['YUYV', 'yuyv422'],
  ['RGB24', 'rgb24'],
  ['grey', 'gray'],
])('--format %s means %s', async (typed, oformat) => {
  expect((await json(`info -d mock:v4l2 --format ${typed}`)).geometry).toMatchObject({ oformat });
});

test('a size or a rate that the driver adjusts is reported', async () => {
  const { stderr } = await succeed('set -d mock:v4l2 --size 1300x700 --fps 59');
  expect(stderr).toMatch(/gives 1280x720 in place of 1300x700.*\n.*gives 60 frames a second in place of 59/);
});

test('get shows the named settings, on a radio too', async () => {
  expect((await succeed('get Brightness mute -d mock:v4l2')).stdout).toBe('brightness=128\nmute=off\n');
  expect(await json('get -d mock:radio')).toMatchObject({ volume: 200, audio_mode: 'stereo' });
});

test('set changes several controls and the sound at once', async () => {
  const settings =
    'exposure_time_absolute=90 auto_exposure=manual brightness=140 mute=on audio_source=line-in';
  const command = start(`set ${settings} --input tuner --json`, { card: {} });
  expect(JSON.parse((await command.done).stdout)).toEqual({
    exposure_time_absolute: 90,
    auto_exposure: 'Manual Mode',
    brightness: 140,
    mute: true,
    audio_source: 'Line-In',
  });
  expect(command.lastState().sound.muted).toBe(true);
});

test('set changes nothing if one value is refused', async () => {
  const command = start('set mute=on audio_mode=quad', { card: {} });
  expectRefusal(await command.done, 2, /audio_mode takes mono or/);
  expect(command.lastState().sound.muted).toBe(false);
});

test('set names the automatic mode that blocks a control', async () => {
  expectRefusal(
    await meteorcap('set exposure_time_absolute=90 -d mock:v4l2'),
    1,
    /while auto_exposure is on/,
  );
});

test('a report into a closed pipe ends quietly', async () => {
  const command = start('info -d mock:v4l2');
  command.child.stdout.destroy();
  expect(await command.done).toMatchObject({ status: 0, stderr: '' });
});
