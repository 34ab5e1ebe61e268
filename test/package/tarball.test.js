import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { emulatedNode } from '../../scripts/emulated-node.js';
import { nodeFolder } from '../../scripts/node-binary.js';
import { npmProgram, packageFolder } from '../../scripts/outside-package.js';
import { TARGETS } from '../../scripts/prebuild/targets.js';
import { ROOT } from '../support/child.js';
import { linkImports, PAGES, readText, samplesOf } from '../support/manual.js';
import { emptyProject, install, pack, shell, temporaryFolder } from './project.js';
import { expectBars, SYSTEM_CALLS, testUses } from './uses.js';

const manifest = JSON.parse(fs.readFileSync(join(ROOT, 'package.json')));
const ENTRIES = Object.keys(manifest.exports)
  .filter((key) => !key.endsWith('.json'))
  .map((key) => join('meteorcap', key));
const HOST = `linux-${process.arch}`;

const folder = temporaryFolder();
let packed;
let full;
let bare;

beforeAll(async () => {
  packed = await pack(join(folder, 'checkout'), Object.keys(TARGETS));
  full = await install(join(folder, 'full'), '--ignore-scripts', packed.tarball);
  const types = `@types/node@${manifest.devDependencies['@types/node']}`;
  bare = await install(join(folder, 'bare'), '--ignore-scripts', '--omit=optional', packed.tarball, types);
});
afterAll(() => fs.rmSync(folder, { recursive: true }));

const evaluate = async (project, source, env) =>
  JSON.parse(await shell(project, 'node', ['--input-type=module', '-e', source], env));

const RECIPES = samplesOf('docs/recipes.md');

async function runRecipe(cwd, code, ...flags) {
  fs.mkdirSync(cwd);
  fs.writeFileSync(join(cwd, 'recipe.mjs'), code);
  linkImports(code, cwd);
  await shell(cwd, 'node', [...flags, 'recipe.mjs']);
}

const ENCODE_PNG = `
  import { encodeImage, open } from 'meteorcap';
  const device = await open('mock:v4l2');
  const png = encodeImage(await device.read(), 'png');
  console.log(JSON.stringify(await png.then((bytes) => bytes.toString('latin1', 1, 4), (error) => error.message)));`;

test('the tarball carries the prebuilds and what a source build needs, and nothing of the workshop', () => {
  expect(packed.files.filter((file) => file.endsWith('.node')).sort()).toEqual([
    'prebuilds/linux-arm/meteorcap.armv7.glibc.node',
    'prebuilds/linux-arm64/meteorcap.glibc.node',
    'prebuilds/linux-x64/meteorcap.glibc.node',
  ]);
  expect(packed.files).toEqual(
    expect.arrayContaining([
      'CMakeLists.txt',
      'native/addon.cc',
      'LICENSE',
      'prebuilds/LICENSE-libjpeg-turbo.md',
    ]),
  );
  // Yarn would run node-gyp on it, on any system.
  expect(packed.files).not.toContain('binding.gyp');
  expect(packed.files.filter((file) => /^(lib|test|bench|scripts|build|\.ci)\//.test(file))).toEqual([]);
});

test("the manual's links lead to files of the tarball", () => {
  const targets = PAGES.flatMap((page) =>
    [...readText(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, path]) => join(dirname(page), path)),
  );
  expect(targets.length).toBeGreaterThan(50);
  expect(targets.filter((path) => !packed.files.some((file) => `${file}/`.startsWith(`${path}/`)))).toEqual(
    [],
  );
});

test('publint has no error and no warning', async () => {
  expect(await shell(ROOT, 'npx', ['--no', '--', 'publint', 'run', '--strict', packed.tarball])).toContain(
    'All good',
  );
});

test('the lock file names no registry', () => {
  expect(fs.readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toMatch(/"resolved":/);
});

describe('installed with --ignore-scripts', () => {
  testUses(() => full, `prebuilds/${HOST}/meteorcap.glibc.node`);

  test.each(RECIPES)('$name runs as it is printed', async ({ name, code }) => {
    await expect(runRecipe(join(full, name), code)).resolves.toBeUndefined();
  });

  test('sharp comes with it', async () => {
    expect(await evaluate(full, ENCODE_PNG)).toBe('PNG');
  });

  test('libjpeg-turbo comes with it, in at most 15 packages', async () => {
    expect(await shell(full, 'npx', ['--no', '--', 'meteorcap', 'doctor', '-d', 'mock:v4l2'])).toMatch(
      /ok +libjpeg-turbo/,
    );
    const packages = (await shell(full, 'npm', ['ls', '--all', '--parseable'])).trim().split('\n').slice(1);
    expect(packages.length).toBeLessThanOrEqual(15);
  });

  test.each([20, 22, 24, 26])(
    'the one prebuild serves Node %i, which can require every entry point',
    async (major) => {
      const node = join(nodeFolder(major), 'node');
      expectBars(JSON.parse(await shell(full, node, ['require.cjs'])).picture);
      const source = `JSON.stringify(${JSON.stringify(ENTRIES)}.filter((name) => Object.keys(require(name)).length > 0))`;
      expect(JSON.parse(await shell(full, node, ['-p', source]))).toEqual(ENTRIES);
    },
  );

  test.each([
    ['arm64', 'cortex-a53', 'neon'],
    ['arm', 'cortex-a15', 'neon'],
    ['arm', 'cortex-a15,neon=off', 'portable'],
  ])('Node for %s finds its prebuild, and it works on an emulated %s', async (arch, cpu, kernels) => {
    const [qemu, ...args] = emulatedNode(arch, cpu);
    const emulate = async (program) => JSON.parse(await shell(full, qemu, [...args, program]));
    const seen = await emulate('import.mjs');
    expectBars(seen.picture);
    expect(seen.addon).toContain(`/prebuilds/linux-${arch}/`);
    expect(await emulate('system-calls.mjs')).toEqual({ ...SYSTEM_CALLS, kernels });
  });

  test('musl is not given the prebuild for glibc', async () => {
    await expect(shell(full, 'node', ['system-calls.mjs'], { LIBC: 'musl' })).rejects.toThrow(
      /libc=musl.*bin\.js' build/,
    );
  });
});

describe("with other people's tools", () => {
  const tool = (name, path) => join(packageFolder(name), 'node_modules', path);

  test.each([
    ['bun', `@oven/bun-${HOST.replace('arm64', 'aarch64')}/bin/bun`, []],
    ['deno', `@deno/${HOST}-glibc/deno`, ['run', '--allow-all']],
  ])('%s captures from the mock and converts', async (name, path, args) => {
    expectBars(JSON.parse(await shell(full, tool(name, path), [...args, 'import.mjs'])).picture);
  });

  test('Jest on Node 20 loads it, and its fake timers reach a timeout', async () => {
    const args = [
      '--experimental-vm-modules',
      tool('jest', 'jest/bin/jest.js'),
      '--json',
      '--testTimeout=60000',
    ];
    expect(JSON.parse(await shell(full, join(nodeFolder(20), 'node'), args))).toMatchObject({
      numPassedTests: 1,
    });
  });

  test('bundled by esbuild and moved away, it asks to be left external, and then works', async () => {
    const source = `import { convert, open } from 'meteorcap';
      console.log(convert(await (await open('mock:v4l2')).read(), 'gray').format);`;
    fs.writeFileSync(join(full, 'entry.mjs'), source);
    const run = async (external, output) => {
      const flags = `entry.mjs --bundle --platform=node --format=esm --outfile=${output} --external:${external}`;
      await shell(full, tool('esbuild', `@esbuild/${HOST}/bin/esbuild`), flags.split(' '));
      return shell(full, 'node', [output]);
    };
    await expect(run('sharp', '../bundle.mjs')).rejects.toThrow(/Mark the package external/);
    expect(await run('meteorcap', 'bundle.mjs')).toBe('gray\n');
  });
});

const removeAddons = (project) => {
  const root = fs.realpathSync(join(project, 'node_modules/meteorcap'));
  for (const file of packed.files.filter((each) => each.endsWith('.node'))) fs.rmSync(join(root, file));
};

describe.each([
  ['npm 10', 20, () => ['node', npmProgram('10.9.11'), 'install']],
  ['npm 12', 24, () => ['node', npmProgram('12.2.3'), 'install']],
  ['pnpm', 24, () => [join(packageFolder('pnpm'), `node_modules/@pnpm/exe.${HOST}/pnpm`), 'add']],
])('under %s', (name, major, commandOf) => {
  const project = join(folder, name.replace(' ', '-'));
  const PATH = `${nodeFolder(major)}:${process.env.PATH.replace(/[^:]*node_modules[^:]*:/g, '')}`;

  test("it installs with no compiler and no approval, and the README's first commands work", async () => {
    const [program, ...args] = commandOf();
    emptyProject(project);
    await shell(project, program, [...args, packed.tarball], { PATH, CXX: 'false' });
    const commands = readText('README.md').match(/(?<=^npx meteorcap )[^#\n]*/gm);
    expect(commands.length).toBeGreaterThan(1);
    for (const command of commands) {
      const words = `${command}${command.startsWith('view') ? ' --duration 1 --port 0' : ''}`.match(/\S+/g);
      await shell(project, 'npx', ['--no', '--', 'meteorcap', ...words], { PATH });
    }
    await runRecipe(join(project, 'first'), samplesOf('README.md')[0].code);
  });

  test.runIf(name === 'pnpm')(
    'with no prebuild, the error and doctor give one command, and it builds the addon',
    async () => {
      removeAddons(project);
      const cureIn = (error) => /run: (.*)/.exec(error.message)[1];
      const cure = await shell(project, 'node', ['system-calls.mjs']).catch(cureIn);
      expect(await shell(project, 'npx', ['--no', '--', 'meteorcap', 'doctor']).catch(cureIn)).toBe(cure);
      await shell(folder, 'sh', ['-c', cure], { CXXFLAGS: '-O0' });
      expect(JSON.parse(await shell(project, 'node', ['system-calls.mjs']))).toMatchObject(SYSTEM_CALLS);
    },
  );
});

describe('with no addon', () => {
  const project = join(folder, 'no-addon');
  beforeAll(async () => removeAddons(await install(project, packed.tarball)));

  test("conversions give the addon's bytes", async () => {
    const [native, portable] = [full, project].map(async (cwd) =>
      JSON.parse(await shell(cwd, 'node', ['conversions.mjs'])),
    );
    expect(await portable).toEqual({ ...(await native), kernels: 'wasm' });
    expect([(await native).kernels === 'wasm', Object.keys(await native).length > 500]).toEqual([
      false,
      true,
    ]);
  });

  describe.each(['darwin', 'win32'])('as if on %s', (platform) => {
    const flags = ['--import', `${join(project, 'pretend.mjs')}?${platform}`];

    test.concurrent.for(RECIPES)('$name runs', async ({ name, code }, { expect }) => {
      await expect(runRecipe(join(project, `${platform}-${name}`), code, ...flags)).resolves.toBeUndefined();
    });

    test.each([[[]], [['-d', '/dev/video0']]])('a real device %j gets one sentence', async (args) => {
      const snap = shell(project, 'node', [
        ...flags,
        'node_modules/meteorcap/dist/cli/bin.js',
        'snap',
        'a.png',
        ...args,
      ]);
      await expect(snap).rejects.toThrow(
        `\nmeteorcap: Real devices need Linux or a BSD, so on ${platform} use a mock such as mock:v4l2.\n`,
      );
    });

    test('list says why it finds nothing', async () => {
      const list = `node '${flags.join("' '")}' node_modules/meteorcap/dist/cli/bin.js list 2>&1`;
      expect(await shell(project, 'sh', ['-c', list])).toContain('real devices need Linux or a BSD');
    });
  });
});

describe('installed without optional dependencies', () => {
  testUses(() => bare, `prebuilds/${HOST}/meteorcap.glibc.node`);

  test('PNG asks for sharp', async () => {
    expect(await evaluate(bare, ENCODE_PNG)).toContain('npm install sharp');
  });

  test.each([
    ['nodenext', 'nodenext', ['typed.cts']],
    ['esnext', 'bundler', []],
  ])(
    'every entry point has types in a strict project with module %s and resolution %s',
    async (module, moduleResolution, files) => {
      fs.writeFileSync(
        join(bare, 'entries.mts'),
        ENTRIES.map((name, index) => `export * as entry${index} from '${name}';`).join('\n'),
      );
      const compilerOptions = {
        module,
        moduleResolution,
        target: 'es2022',
        lib: ['es2022', 'esnext.disposable'],
        types: ['node'],
        strict: true,
        exactOptionalPropertyTypes: true,
        skipLibCheck: false,
        noEmit: true,
      };
      fs.writeFileSync(
        join(bare, 'tsconfig.json'),
        JSON.stringify({ compilerOptions, files: ['entries.mts', 'typed.mts', ...files] }),
      );
      expect(await shell(bare, join(ROOT, 'node_modules/.bin/tsc'), [])).toBe('');
    },
  );
});
