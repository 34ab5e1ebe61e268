// Imported as pretend.mjs?darwin, it gives the process that platform. Other people's addons are loaded first, for the real one.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import 'sharp';

const program = process.argv[1];
for (const [, name] of readFileSync(program, 'utf8').matchAll(
  / from '(@napi-rs\/canvas|@mediabunny\/server)'/g,
))
  await import(pathToFileURL(createRequire(program).resolve(name)));
Object.defineProperty(process, 'platform', { value: new URL(import.meta.url).search.slice(1) });
