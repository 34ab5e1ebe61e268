import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';

const EXTRAS = /\/(vbi|broadcast|output)\/|\/(bktr-)?(vbi|rds|output|playback)(-\w+)?\.js$/;
// These two only load the rest.
const ENTRIES = /\/(open-\w+|rds-feed)\.js$/;

async function extrasLoadedBy(program) {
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
  return files.filter((url) => EXTRAS.test(url) && !ENTRIES.test(url));
}

test('a program that only captures video loads nothing of VBI, RDS or output', async () => {
  const capture = `for (const path of ['mock:v4l2', 'mock:bktr']) await (await open(path)).read();`;
  expect(await extrasLoadedBy(capture)).toEqual([]);
  expect((await extrasLoadedBy(`await openVbi('mock:v4l2'); await openOutput('mock:v4l2');`)).join()).toMatch(
    /slicer\.js.*playback\.js/,
  );
});
