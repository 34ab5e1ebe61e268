// Fills prebuilds/ through prebuildify. A target whose sources have not changed is left as it is.
// With --for-pack it builds only WebAssembly and this machine's target, and
// brings up to date those that are there already, so that a tarball never carries a stale one.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { zigFor } from '../zig.js';
import { HAS_ADDON, HOST, TARGETS } from './targets.js';
import { copyTurbo } from './turbo.js';
import { buildWasm } from './wasm.js';

const local = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const WASM = 'wasm32';
const STAMP = 'sources.sha256';

// Zig links its C++ library and its unwinder in. They are hidden, so they cannot mix with Node's.
const COMPILE_FLAGS = '-ffunction-sections -fdata-sections -g0';
const LINK_FLAGS = '-O3 -s -Wl,--version-script=../exports.map -Wl,--gc-sections';
const EXPORTS = '{ global: napi_register_module_v1; node_api_module_get_api_version_v1; local: *; };';

function sourcesDigest() {
  const inFolder = (folder) =>
    fs.readdirSync(local(folder), { recursive: true }).map((file) => join(folder, file));
  const files = [
    'binding.gyp',
    'scripts/zig.js',
    'node_modules/node-addon-api/package.json',
    ...['native', 'scripts/prebuild'].flatMap(inFolder),
  ];
  const hash = createHash('sha256');
  for (const file of files.sort()) {
    if (fs.statSync(local(file)).isFile()) hash.update(`${file}\0`).update(fs.readFileSync(local(file)));
  }
  return `${hash.digest('hex')}\n`;
}

/** The environment in which node-gyp builds for a target. */
function toolchain(name) {
  const env = { JOBS: 'max', npm_config_loglevel: 'error', ...process.env };
  // Node-API is the same in every version, so the headers at hand will do, and nothing is downloaded.
  const prefix = resolve(process.execPath, '../..');
  if (fs.existsSync(join(prefix, 'include/node/node_api.h'))) env.npm_config_nodedir ??= prefix;
  if (!TARGETS[name]) return env;

  const { command, env: zigEnv } = zigFor(TARGETS[name].zig);
  const compiler = [...command, ...(TARGETS[name].flags ?? [])].join(' ');
  return { ...zigEnv, ...env, CC: compiler, CXX: compiler, CXXFLAGS: COMPILE_FLAGS, LDFLAGS: LINK_FLAGS };
}

/** Each in one step, since a test may load the library from there at any time. */
function replaceFiles(from, to) {
  const files = fs.readdirSync(from);
  fs.mkdirSync(to, { recursive: true });
  for (const file of files) fs.renameSync(join(from, file), join(to, file));
  for (const file of fs.readdirSync(to)) if (!files.includes(file)) fs.rmSync(join(to, file));
}

// prebuildify empties build/ in the folder that it runs in, so it gets one of its own.
function buildAddon(name) {
  const env = toolchain(name);
  const [platform, arch] = name.split('-');
  fs.mkdirSync(local('build'), { recursive: true });
  const cwd = fs.mkdtempSync(local('build/prebuild-'));
  try {
    for (const entry of ['package.json', 'binding.gyp', 'native'])
      fs.cpSync(local(entry), join(cwd, entry), { recursive: true });
    fs.writeFileSync(join(cwd, 'exports.map'), EXPORTS);
    const options = [
      '--napi',
      ...(TARGETS[name] ? [] : ['--strip']),
      `--target=${process.version}`,
      `--platform=${platform}`,
      `--arch=${arch}`,
    ];
    if (platform === 'linux') options.push('--tag-libc', ...(TARGETS[name]?.options ?? []));
    // Standard output belongs to `npm pack`.
    execFileSync(local('node_modules/.bin/prebuildify'), options, {
      cwd,
      env: { PREBUILD_STRIP_BIN: 'strip', ...env },
      stdio: ['ignore', 2, 2],
    });
    copyTurbo(name, join(cwd, 'prebuilds', name));
    replaceFiles(join(cwd, 'prebuilds', name), local(`prebuilds/${name}`));
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

const { values } = parseArgs({ options: { 'for-pack': { type: 'boolean' } } });
const present = Object.keys(TARGETS).filter((name) => fs.existsSync(local(`prebuilds/${name}`)));
const own = HAS_ADDON ? [HOST] : [];
const digest = sourcesDigest();
for (const name of new Set([...(values['for-pack'] ? [...own, ...present] : Object.keys(TARGETS)), WASM])) {
  const stamp = local(`prebuilds/${name}/${STAMP}`);
  const isFresh = fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest;
  console.error(`prebuilds/${name}: ${isFresh ? 'up to date' : 'building'}`);
  if (isFresh) continue;
  if (name === WASM) buildWasm(local('native/pixel'), local(`prebuilds/${WASM}`));
  else buildAddon(name);
  fs.writeFileSync(stamp, digest);
}
