/** Compiles the addon where no prebuild fits. It calls the compiler itself, since not every package manager brings node-gyp. */
import { type ExecFileException, execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CaptureError } from '../base/errors.js';
import { buildsFolder, hasDevices, noDevicesError, packageRoot } from './addon.js';

/** As in binding.gyp. A test holds them together. */
export const DEFINES = ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'];
const COMPILING = '-std=c++17 -O3 -fPIC -pthread -fvisibility=hidden -D_FILE_OFFSET_BITS=64 -c'.split(' ');
const LINKING = '-shared -pthread -Wl,-z,nodelete'.split(' ');
/** Each compiler takes a few hundred megabytes, and a small board has many cores for its memory. */
const MOST_AT_ONCE = 4;

/** Node's own, and the system's for a Node that shares its libuv. */
function headerFolders(): string[] {
  const prefixes = [
    process.env.npm_config_nodedir,
    resolve(process.execPath, '../..'),
    '/usr/local',
    '/usr/pkg',
    '/usr',
  ];
  const folder = prefixes
    .map((prefix) => prefix && join(prefix, 'include/node'))
    .find((each) => each && existsSync(join(each, 'node_api.h')));
  if (folder)
    return [
      folder,
      ...(existsSync(join(folder, 'uv.h')) || folder.startsWith('/usr/include') ? [] : [dirname(folder)]),
    ];
  const message =
    "Node's headers are missing. Install them, as libnode-dev on Debian or nodejs-dev on Alpine, or set npm_config_nodedir.";
  throw new CaptureError('ERR_MISSING_DEPENDENCY', message);
}

const wordsOf = (line = ''): string[] => line.match(/\S+/g) ?? [];

async function compile(args: readonly string[], signal: AbortSignal): Promise<void> {
  const [compiler = 'c++', ...own] = wordsOf(process.env.CXX);
  await promisify(execFile)(compiler, [...own, ...args], { signal }).catch(
    async (cause: ExecFileException) => {
      // Ctrl-C may reach the compiler before it reaches us.
      await setImmediate();
      signal.throwIfAborted();
      const why = /.*error.*/i.exec(cause.stderr ?? '')?.[0] ?? cause.signal ?? `status ${cause.code}`;
      const problem =
        cause.code === 'ENOENT'
          ? 'is not installed. Install g++ or clang, or name one in CXX.'
          : `failed: ${why}`;
      throw new CaptureError('ERR_MISSING_DEPENDENCY', `The compiler ${compiler} ${problem}`, { cause });
    },
  );
}

export async function compileAddon(given: AbortSignal | undefined): Promise<string> {
  if (!hasDevices()) throw noDevicesError('ERR_MISSING_DEPENDENCY');
  const [native, folder] = [join(packageRoot(), 'native'), join(buildsFolder(), 'build/Release')];
  const includes = [dirname(createRequire(native).resolve('node-addon-api')), ...headerFolders()];
  const flags = [
    ...COMPILING,
    ...DEFINES.map((name) => `-D${name}`),
    ...includes.flatMap((path) => ['-isystem', path]),
    ...wordsOf(process.env.CXXFLAGS),
  ];
  const work = await mkdir(folder, { recursive: true })
    .then(() => mkdtemp(join(folder, 'work-')))
    .catch((cause: NodeJS.ErrnoException) => {
      const message = `Cannot write ${folder} (${cause.code}). Run this as its owner, or set METEORCAP_PREBUILD to a folder of yours.`;
      throw new CaptureError('ERR_WRITE', message, { path: folder, errno: cause.code, cause });
    });
  try {
    const sources = (await readdir(native, { recursive: true })).filter((file) => file.endsWith('.cc'));
    const objects = sources.map((source) => join(work, `${source.replaceAll('/', '-')}.o`));
    const [left, failed] = [sources.entries(), new AbortController()];
    const signal = AbortSignal.any([failed.signal, ...(given ? [given] : [])]);
    const lane = async (): Promise<void> => {
      for (const [at, source] of left)
        await compile([...flags, join(native, source), '-o', objects[at] as string], signal);
    };
    const lanes = Math.min(MOST_AT_ONCE, availableParallelism());
    await Promise.all(
      Array.from({ length: lanes }, () => lane().catch((error: unknown) => failed.abort(error))),
    );
    signal.throwIfAborted();
    const libraries = process.platform === 'linux' ? ['-ldl'] : [];
    await compile([...LINKING, ...objects, ...libraries, '-o', join(work, 'addon')], signal);
    // In one step, since a running program may have the old one mapped.
    await rename(join(work, 'addon'), join(folder, 'meteorcap.node'));
    return join(folder, 'meteorcap.node');
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
