import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { CaptureError } from '../base/errors.js';

const BUILD_TOOLS: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'g++, make and python3',
  freebsd: 'gmake and python3',
  netbsd: 'gmake and Python 3',
  openbsd: 'gmake and Python 3',
};

let addon: unknown;

/** Loads the addon on first use, so that the mocks work without it. Each caller types the part it uses. */
export function loadAddon<Part>(): Part {
  if (addon) return addon as Part;
  const [load, root] = findLoader();
  try {
    addon = load(root);
  } catch (cause) {
    const [reason] = (cause as Error).message.split('\n');
    throw new CaptureError(
      'ERR_MISSING_DEPENDENCY',
      `meteorcap has no addon that loads on ${platformName()} with Node ${process.version}. ${cure()} (${reason})`,
      { cause },
    );
  }
  return addon as Part;
}

/** A bundler takes our code away from the package, and leaves the addon behind. */
function findLoader(): [load: (root: string) => unknown, root: string] {
  try {
    const manifest = createRequire(import.meta.url).resolve('meteorcap/package.json');
    return [createRequire(manifest)('node-gyp-build'), dirname(manifest)];
  } catch (cause) {
    const message =
      'meteorcap cannot find its addon, because its code has been bundled. Mark the package external, as with ' +
      "esbuild's --external:meteorcap, and install it beside the bundle.";
    throw new CaptureError('ERR_MISSING_DEPENDENCY', message, { cause });
  }
}

/** On Linux it is the C library that decides whether a prebuild loads. */
function platformName(): string {
  const name = `${process.platform}-${process.arch}`;
  if (process.platform !== 'linux') return name;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return `${name} (${header.glibcVersionRuntime ? `glibc ${header.glibcVersionRuntime}` : 'not glibc'})`;
}

function cure(): string {
  const tools = BUILD_TOOLS[process.platform];
  if (!tools)
    return 'Devices and conversion need Linux, FreeBSD, NetBSD or OpenBSD; only the mock cards work here.';
  return `To build one, install ${tools}, then run "npm rebuild meteorcap --ignore-scripts=false".`;
}
