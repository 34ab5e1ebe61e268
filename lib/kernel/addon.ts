import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { CaptureError } from '../base/errors.js';

let addon: unknown;

/** Loads the addon on first use, so that the mocks work without it. Each caller types the part it uses. */
export function loadAddon<Part>(): Part {
  if (addon) return addon as Part;
  try {
    const load: (root: string) => unknown = createRequire(import.meta.url)('node-gyp-build');
    addon = load(fileURLToPath(new URL('../..', import.meta.url)));
  } catch (cause) {
    throw new CaptureError(
      'ERR_MISSING_DEPENDENCY',
      `meteorcap has no addon that loads on ${process.platform}-${process.arch} with Node ${process.version}. ` +
        'Install a C++17 compiler, make and Python 3, then run "npm rebuild meteorcap".',
      { cause },
    );
  }
  return addon as Part;
}
