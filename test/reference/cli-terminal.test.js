// What the command does only at a terminal, which script(1) provides.
import { expect, test } from 'vitest';
import { start, workplace } from '../cli/meteorcap.js';

const atTerminal = (args) => start(args, { ...workplace(), shell: 'exec script -qec "exec $*" /dev/null' });
const CTRL_C = '\x03';

test('record shows frames, rate, drops and size on one line, and Ctrl-C ends it well', async () => {
  const command = atTerminal('record a.mkv -d mock:bktr --size 160x120');
  await command.says(/\r.\[K0:00:\d\d {2}[1-9]\d* frames {2}[\d.]+ fps {2}\d+ dropped {2}[\d.]+ k?B/);
  command.child.stdin.write(CTRL_C);
  expect(await command.done).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/\[Ka.mkv holds \d+ frames/),
  });
});

test('scan shows how far it has come', async () => {
  const { stdout } = await atTerminal('scan -d mock:bktr --settle 0').done;
  expect(stdout).toMatch(/█{5}░{5} 50% {2}channel \w+, \d stations so far/);
});

test('video is not written to a terminal', async () => {
  expect(await atTerminal('record - -d mock:bktr').done).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/is a terminal/),
  });
});

test.each([
  ['Enter', '\n', true],
  ['n', 'n\n', false],
  ['Ctrl-C', CTRL_C, false],
])('tune asks whether to stay open, and takes %s for an answer', async (_, keys, stays) => {
  const command = atTerminal('tune E5 -d mock:bktr');
  await command.says(/mutes it. Stay open\? \[Y\/n\]/);
  command.child.stdin.write(keys);
  if (stays) {
    await command.says(/Staying open/);
    command.child.stdin.write(CTRL_C);
  }
  const { status, stdout } = await command.done;
  expect([status, stdout.includes('Staying open')]).toEqual([0, stays]);
});
