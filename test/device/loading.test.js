import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';

const EXTRAS = /\/(vbi|broadcast|output)\/|\/(bktr-)?(vbi|rds|output|playback)(-\w+)?\.js$/;
// These two only load the rest.
const ENTRIES = /\/(open-\w+|rds-feed)\.js$/;

/** The sources of the package that a program has loaded, by the comments that the bundler leaves. */
async function modulesLoadedBy(program) {
  const files = await runModule(`
    import { Session } from 'node:inspector';
    const files = [];
    const session = new Session();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => files.push(params.url));
    session.post('Debugger.enable');
    const { open, openOutput, openVbi } = await import('meteorcap');
    ${program}
    console.log(JSON.stringify(files.filter((url) => url.includes('/dist/'))));
  `);
  const modules = files.flatMap(
    (url) => readFileSync(new URL(url), 'utf8').match(/(?<=build\/lib)\/.*\.js$/gm) ?? [],
  );
  return { files, modules, extras: modules.filter((name) => EXTRAS.test(name) && !ENTRIES.test(name)) };
}

test('importing the package loads a few files, and no driver or recorder', async () => {
  const { files, modules } = await modulesLoadedBy('');
  expect(files.length).toBeLessThanOrEqual(3);
  expect(modules).toContain('/device/device.js');
  expect(modules).not.toContain('/record/recorder.js');
  expect(modules.filter((name) => /^\/(abi\/v4l2|drivers\/\w+|mock)\//.test(name))).toEqual([]);
});

test('a program that captures and records loads nothing of digital television', async () => {
  const { modules } = await modulesLoadedBy(`
    await import('meteorcap/mock');
    const { record } = await import('meteorcap');
    await record(await open('mock:v4l2'), '/dev/null', { type: 'raw', count: 1, force: true });`);
  expect(modules).toContain('/record/recorder.js');
  expect(modules.filter((name) => /\/(tv|dvb)\//.test(name))).toEqual(['/mock/dvb/tuner.js']);
});

test('a program that only captures video loads nothing of VBI, RDS or output', async () => {
  const capture = `for (const path of ['mock:v4l2', 'mock:bktr']) await (await open(path)).read();`;
  expect((await modulesLoadedBy(capture)).extras).toEqual([]);
  const { extras } = await modulesLoadedBy(`await openVbi('mock:v4l2'); await openOutput('mock:v4l2');`);
  expect(extras.join()).toMatch(/slicer\.js.*playback\.js/);
});
