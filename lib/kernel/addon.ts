import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CaptureError } from '../base/errors.js';

const COMPILERS: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'install g++ and ',
  freebsd: '',
  netbsd: '',
  openbsd: '',
};

let addon: unknown;

/** Whether the addon can be built here, and so whether there can be real devices. */
export const hasDevices = (): boolean => COMPILERS[process.platform] !== undefined;

export const noDevicesError = (
  code: 'ERR_DEVICE_NOT_FOUND' | 'ERR_MISSING_DEPENDENCY',
  cause?: unknown,
): CaptureError =>
  new CaptureError(
    code,
    `Real devices need Linux or a BSD, so on ${process.platform} use a mock such as mock:v4l2.`,
    { cause },
  );

/** Loads the addon on first use, so that the mocks work without it. Each caller types the part it uses. */
export function loadAddon<Part>(): Part {
  if (addon) return addon as Part;
  const root = packageRoot();
  try {
    addon = createRequire(join(root, 'package.json'))('node-gyp-build')(root);
  } catch (cause) {
    if (!hasDevices()) throw noDevicesError('ERR_MISSING_DEPENDENCY', cause);
    const [reason] = (cause as Error).message.split('\n');
    const cure = `To build one, ${COMPILERS[process.platform]}run: ${buildCommand(root)}`;
    throw new CaptureError(
      'ERR_MISSING_DEPENDENCY',
      `meteorcap has no addon that loads on ${platformName()} with Node ${process.version} (${reason?.trim()}). ${cure}`,
      { cause },
    );
  }
  return addon as Part;
}

/** A bundler takes our code away from the package, and leaves the addon behind. */
export function packageRoot(): string {
  try {
    return dirname(createRequire(import.meta.url).resolve('meteorcap/package.json'));
  } catch (cause) {
    const message =
      'meteorcap cannot find its addon, because its code has been bundled. Mark the package external, as with ' +
      "esbuild's --external:meteorcap, and install it beside the bundle.";
    throw new CaptureError('ERR_MISSING_DEPENDENCY', message, { cause });
  }
}

/** Where the compiled files are, by the same rule as node-gyp-build's. */
export const buildsFolder = (): string => process.env.METEORCAP_PREBUILD || packageRoot();

/** On Linux it is the C library that decides whether a prebuild loads. */
function platformName(): string {
  const name = `${process.platform}-${process.arch}`;
  if (process.platform !== 'linux') return name;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return `${name} (${header.glibcVersionRuntime ? `glibc ${header.glibcVersionRuntime}` : 'not glibc'})`;
}

/** By its path, it works in any folder and under any package manager. Only Yarn's Plug'n'Play hides packages from Node. */
function buildCommand(root: string): string {
  const program = join(root, 'dist/cli/bin.js').replaceAll("'", `'\\''`);
  return process.versions.pnp ? 'yarn meteorcap build' : `node '${program}' build`;
}
