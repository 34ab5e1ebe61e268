import { join } from 'node:path';
import { packageRoot } from '../kernel/addon.js';
import { nativePixel } from './native.js';

const SYSTEM_LIBRARIES = [
  'libturbojpeg.so.0',
  'libturbojpeg.so',
  '/usr/local/lib/libturbojpeg.so',
  '/usr/pkg/lib/libturbojpeg.so',
];

const packagedLibraries = (): string[] =>
  ['libturbojpeg.so.0', 'libturbojpeg.musl.so.0'].map((name) =>
    join(packageRoot(), 'prebuilds', `${process.platform}-${process.arch}`, name),
  );

let isLoaded: boolean | undefined;

/** Loads libjpeg-turbo on first use. $METEORCAP_JPEG may name its file, or be `sharp` to do without it. */
export function hasTurbo(): boolean {
  if (isLoaded !== undefined) return isLoaded;
  const named = process.env.METEORCAP_JPEG;
  try {
    const paths = named ? [named] : [...packagedLibraries(), ...SYSTEM_LIBRARIES];
    isLoaded = named !== 'sharp' && paths.some((path) => nativePixel().loadTurbo(path));
  } catch {
    // sharp can decode with no addon.
    isLoaded = false;
  }
  return isLoaded;
}
