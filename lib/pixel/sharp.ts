import type Sharp from 'sharp';
import { CaptureError } from '../base/errors.js';

/** On NetBSD and OpenBSD sharp has only its WebAssembly build, which npm does not choose by itself. */
const packages = (): string =>
  /^(net|open)bsd$/.test(process.platform) ? 'sharp @img/sharp-wasm32' : 'sharp';

export function missingSharp(purpose: string, cause: unknown): CaptureError {
  const message = `${purpose} needs the sharp package, which did not load. Run "npm install ${packages()}".`;
  return new CaptureError('ERR_MISSING_DEPENDENCY', message, { cause });
}

/** Loads sharp on first use, since it is optional. `purpose` begins the error if it is missing. */
export async function loadSharp(purpose: string): Promise<typeof Sharp> {
  try {
    return (await import('sharp')).default;
  } catch (cause) {
    throw missingSharp(purpose, cause);
  }
}
