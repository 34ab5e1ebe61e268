import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { DEFINES } from '../../lib/kernel/build.ts';
import { meteorcap, start } from '../cli/meteorcap.js';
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
  [
    'linux',
    /linux-\w+ \((glibc 2\.\d+|not glibc)\) with Node v\d+.*install g\+\+ and run: node '\/.*\/bin\.js' build$/,
  ],
  ['freebsd', /freebsd-\w+ with Node v\d+.*run: node '\/.*\/bin\.js' build$/],
  ['darwin', /^Real devices need Linux or a BSD, so on darwin use a mock/],
])(
  'with no addon and no WebAssembly on %s, the mock captures, and the error names the platform and the cure',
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
  expect((await convertWith(folder)).message).toMatch(/build\/Release\/meteorcap\.node.*bin\.js' build/);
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

test('meteorcap build has the definitions of binding.gyp, and names a compiler that is missing or fails', async () => {
  expect(readFileSync(join(ROOT, 'binding.gyp'), 'utf8').match(/\b(NAPI|NODE_API)_[\w=]+/g)).toEqual(DEFINES);
  const build = (CXX) => meteorcap('build', { env: { CXX, METEORCAP_PREBUILD: scratchFolder() } });
  expect(await build('no-such-compiler')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no-such-compiler is not installed/),
  });
  expect(await build('false')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/false failed: status 1/),
  });
});

test('meteorcap build stops at Ctrl-C, and leaves nothing', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'slow'), `#!/bin/sh\ntouch ${folder}/started\nexec sleep 60`, { mode: 0o755 });
  const build = start('build', { env: { CXX: join(folder, 'slow'), METEORCAP_PREBUILD: folder } });
  await expect.poll(() => readdirSync(folder)).toContain('started');
  build.child.kill('SIGINT');
  expect([(await build.done).status, readdirSync(join(folder, 'build/Release'))]).toEqual([130, []]);
});
