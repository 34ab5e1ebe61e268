import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The path of one of the package's own files, wherever bundling has put this code. */
export const packageFile = (path: string): string =>
  join(dirname(createRequire(import.meta.url).resolve('meteorcap/package.json')), path);
