import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { nativePixel } from './native.js';

const SYSTEM_LIBRARIES = [
  'libturbojpeg.so.0',
  'libturbojpeg.so',
  '/usr/local/lib/libturbojpeg.so',
  '/usr/pkg/lib/libturbojpeg.so',
];

/** That package's own binding knows only RGB at full size, so just the library that it carries is used. */
function packagedLibraries(): string[] {
  try {
    const root = dirname(createRequire(import.meta.url).resolve('@julusian/jpeg-turbo/package.json'));
    const folder = `prebuilds/jpeg-turbo-${process.platform}-${process.arch}`;
    return [folder, `${folder}-musl`].map((each) => join(root, each, 'libturbojpeg.so.0'));
  } catch {
    return [];
  }
}

let isLoaded: boolean | undefined;

/** Loads libjpeg-turbo on first use. $METEORCAP_JPEG may name its file, or be `sharp` to do without it. */
export function hasTurbo(): boolean {
  if (isLoaded !== undefined) return isLoaded;
  const named = process.env.METEORCAP_JPEG;
  const paths = named ? [named] : [...packagedLibraries(), ...SYSTEM_LIBRARIES];
  try {
    isLoaded = named !== 'sharp' && paths.some((path) => nativePixel().loadTurbo(path));
  } catch {
    // sharp can decode with no addon.
    isLoaded = false;
  }
  return isLoaded;
}
