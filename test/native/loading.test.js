import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, runModule } from '../support/child.js';
import { scratchFolder } from '../support/scratch.js';

/** Captures from a mock and converts, with the addon looked for in `folder`. */
const convertWith = (folder, platform = process.platform) =>
  runModule(
    `const { convert, open } = await import('meteorcap');
    const frame = await (await open('mock:v4l2')).read();
    Object.defineProperty(process, 'platform', { value: '${platform}' });
    try { convert(frame, 'rgba'); } catch ({ code, message }) { console.log(JSON.stringify({ code, message })); }`,
    { env: { ...process.env, METEORCAP_PREBUILD: folder, PREBUILDS_ONLY: '' } },
  );

test.each([
  ['linux', /linux-\w+ \((glibc 2\.\d+|not glibc)\) with Node v\d+.*g\+\+, make.*"npm rebuild meteorcap/],
  ['freebsd', /freebsd-\w+ with Node v\d+.*gmake.*"npm rebuild meteorcap/],
  ['darwin', /darwin-\w+ with Node v\d+.*only the mock cards work/],
])(
  'with no addon on %s, the mock captures, and the error names the platform and the cure',
  async (platform, message) => {
    expect(await convertWith(scratchFolder(), platform)).toEqual({
      code: 'ERR_MISSING_DEPENDENCY',
      message: expect.stringMatching(message),
    });
  },
);

test("where the addon is there but does not load, the error gives the system's reason too", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'build/Release'), { recursive: true });
  writeFileSync(join(folder, 'build/Release/meteorcap.node'), 'cut short');
  expect((await convertWith(folder)).message).toMatch(
    /npm rebuild meteorcap.*build\/Release\/meteorcap\.node/,
  );
});

test('the tests run on the build that was asked for', async () => {
  const loaded = await runModule(`
    (await import('./build/lib/kernel/addon.js')).loadAddon();
    const { cache } = (await import('node:module')).createRequire(process.cwd() + '/');
    console.log(JSON.stringify(Object.keys(cache).filter((path) => path.endsWith('.node'))));`);
  const { METEORCAP_PREBUILD = ROOT, PREBUILDS_ONLY: arch } = process.env;
  if (arch) expect(loaded.map(dirname)).toEqual([join(ROOT, `prebuilds/linux-${arch}`)]);
  else expect(loaded).toEqual([join(METEORCAP_PREBUILD, 'build/Release/meteorcap.node')]);
});
