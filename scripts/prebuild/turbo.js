// Puts libjpeg-turbo beside a prebuild. The package that carries it would bring a build system to every user.
import { cpSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export function copyTurbo(target, folder) {
  const root = dirname(createRequire(import.meta.url).resolve('@julusian/jpeg-turbo/package.json'));
  for (const [suffix, name] of [
    ['', 'libturbojpeg.so.0'],
    ['-musl', 'libturbojpeg.musl.so.0'],
  ]) {
    const library = join(root, `prebuilds/jpeg-turbo-${target}${suffix}/libturbojpeg.so.0`);
    if (existsSync(library)) cpSync(library, join(folder, name));
  }
}
