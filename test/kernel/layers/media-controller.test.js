// A machine whose only camera is behind the media controller, as a Raspberry Pi's is.
import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { json, meteorcap, workplace } from '../../cli/meteorcap.js';
import { run } from '../../support/child.js';
import { unload } from '../vivid.js';
import { recordDevices } from './setting.js';

beforeAll(() => {
  unload('vivid');
  execFileSync('modprobe', ['vimc']);
  recordDevices();
});
afterAll(() => unload('vimc'));

const commandIn = (text) => /Run "(libcamerify [^"]+)"/.exec(text)?.[1];

test('open() gives the command that works', async () => {
  const place = workplace();
  const failed = await meteorcap(['snap', 'a still.ppm', '--skip', '0', '--timeout', '60'], place);
  expect([failed.status, place.names()]).toEqual([1, []]);
  const { status, stderr } = await run('/bin/sh', ['-c', commandIn(failed.stderr)], place);
  expect(status, stderr).toBe(0);
  expect(place.read('a still.ppm').toString('latin1', 0, 2)).toBe('P6');
});

test('doctor gives it too', async () => {
  const { status, stdout } = await meteorcap('doctor');
  expect([status, commandIn(stdout)]).toEqual([1, expect.stringMatching(/^libcamerify \S*node \S+ doctor$/)]);
});

test("under libcamera, all the camera's nodes are listed as one", async () => {
  expect((await json('list')).map(({ needsPipeline }) => needsPipeline)).toEqual([true, true, true]);
  expect(await json('list', { shell: 'exec libcamerify "$@"' })).toMatchObject([{ driver: 'libcamera' }]);
});
