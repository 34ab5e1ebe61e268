/** What to tell a user whose camera is reached only through the media controller, as a Raspberry Pi's is. */
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { V4L2_LAYER } from '../kernel/native/v4l2-layer.js';

/** A URL, or an option whose value should not reach a log. */
const MAY_BE_SECRET = /:\/\/|token|key|pass|secret|auth/i;

const quoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function isOurCommand(script: string): boolean {
  // The name spares other programs the look at the disk.
  if (!/\/(meteorcap|bin\.js)$/.test(script)) return false;
  try {
    const root = dirname(createRequire(import.meta.url).resolve('meteorcap/package.json'));
    return realpathSync(script) === realpathSync(join(root, 'dist/cli/bin.js'));
  } catch {
    return false;
  }
}

/** meteorcap's command line, up to the first argument that may hold a secret. In another program's, any word may. */
function commandLine(): string {
  const [, script = '', ...words] = process.argv;
  if (!isOurCommand(script)) return 'node <script> ...';
  const end = words.findIndex((word) => MAY_BE_SECRET.test(word));
  return [process.argv0, script, ...(end < 0 ? words : [...words.slice(0, end), '...'])]
    .map(quoted)
    .join(' ');
}

export const PIPELINE_ADVICE: string = `the node is one stage of a pipeline, which media-ctl or libcamera must set up. ${
  V4L2_LAYER === 'libcamera'
    ? 'libcamera has no camera there. Check the cable, and what "cam --list" shows.'
    : `Run "libcamerify ${commandLine()}". On Debian and Raspberry Pi OS, that needs the packages libcamera-tools and libcamera-v4l2.`
}`;
