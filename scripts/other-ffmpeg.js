// Prints a folder with the ffmpeg and ffprobe of another suite of Debian: bullseye has 4.3, trixie 7.1, and sid the newest.
//   PATH=$(node scripts/other-ffmpeg.js trixie):$PATH npm run test:recording
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from './cache.js';
import { otherSuite, unpack, withMissing } from './guest/packages.js';

const LIBRARIES = ['', '/pulseaudio', '/blas', '/lapack', '/libproxy'].map(
  (folder) => `usr/lib/x86_64-linux-gnu${folder}`,
);

/** They run on their own suite's loader and C library, which older suites keep outside /usr. */
const launcher = (name) => `#!/bin/sh
root=\${0%/*}/..
for lib in usr/lib lib; do
  loader=$root/$lib/x86_64-linux-gnu/ld-linux-x86-64.so.2
  [ -e "$loader" ] && break
done
exec "$loader" --library-path "${[...LIBRARIES, 'lib/x86_64-linux-gnu'].map((folder) => `$root/${folder}`).join(':')}" "$root/usr/bin/${name}" "$@"
`;

const [suite] = process.argv.slice(2);
const folder = cached(`ffmpeg-${suite}`, (work) => {
  // As if nothing were installed, so that it brings every library that it needs.
  const options = [...otherSuite(suite, join(work, 'lists')), '-o', 'Dir::State::status=/dev/null'];
  const root = join(work, 'root');
  unpack(withMissing(['ffmpeg'], options), root, options);
  mkdirSync(join(root, 'launchers'));
  for (const name of ['ffmpeg', 'ffprobe'])
    writeFileSync(join(root, 'launchers', name), launcher(name), { mode: 0o755 });
  return root;
});
console.log(join(folder, 'launchers'));
