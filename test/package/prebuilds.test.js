import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { GLIBC_FLOOR, TARGETS } from '../../scripts/prebuild/targets.js';
import { ROOT } from '../support/child.js';
import { scratchFolder } from '../support/scratch.js';
import { pack, shell } from './project.js';

const MACHINES = {
  'linux-x64': 'Advanced Micro Devices X86-64',
  'linux-arm64': 'AArch64',
  'linux-arm': 'ARM',
};

function readelf(name, option) {
  const folder = join(ROOT, 'prebuilds', name);
  return shell(
    folder,
    'readelf',
    ['--wide', option, fs.readdirSync(folder).find((file) => file.endsWith('.node'))],
    { LC_ALL: 'C' },
  );
}

const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

describe.each(Object.keys(TARGETS))('the prebuild for %s', (name) => {
  test('is for that processor', async () => {
    expect(captures(await readelf(name, '--file-header'), /Machine:\s+(.*)/g)).toEqual([MACHINES[name]]);
  });

  test('needs no C++ library, and is never unloaded', async () => {
    const section = await readelf(name, '--dynamic');
    const needed = captures(section, /Shared library: \[(.*)\]/g);
    expect(needed).toContain('libc.so.6');
    expect(needed.filter((library) => !/^(libc|libm|libdl|libpthread|ld-linux.*)\.so/.test(library))).toEqual(
      [],
    );
    expect(section).toContain('NODELETE');
  });

  test('needs no later glibc than the stated one', async () => {
    const versions = captures(await readelf(name, '--version-info'), /Name: GLIBC_(\S+)/g);
    expect(versions.length).toBeGreaterThan(0);
    expect([...versions, GLIBC_FLOOR].sort(new Intl.Collator('en', { numeric: true }).compare).at(-1)).toBe(
      GLIBC_FLOOR,
    );
  });

  test('shares no C++ symbol with Node', async () => {
    const symbols = captures(await readelf(name, '--dyn-syms'), /(?:GLOBAL|WEAK|UNIQUE)\s+\w+\s+\w+ (\S+)/g);
    expect(symbols).toContain('napi_register_module_v1');
    expect(symbols.filter((symbol) => /^(_Z|__cxa_throw)/.test(symbol))).toEqual([]);
  });
});

test('the pages that state the glibc floor agree with the build', () => {
  for (const page of ['prebuilds/README.md', 'docs/building.md']) {
    expect(fs.readFileSync(join(ROOT, page), 'utf8')).toContain(`glibc ${GLIBC_FLOOR} or later`);
  }
});

test("npm pack builds this machine's prebuild where there is none", async () => {
  const { files } = await pack(scratchFolder(), []);
  expect(files.filter((file) => file.endsWith('.node'))).toEqual([
    `prebuilds/linux-${process.arch}/meteorcap.glibc.node`,
  ]);
});
