// Imported as pretend.mjs?darwin, it gives the process that platform. Other people's addons are loaded first, for the real one.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import 'sharp';

const others =
  readFileSync(process.argv[1], 'utf8').match(/(?<= from )'(@napi-rs\/canvas|@mediabunny\/server)'/g) ?? [];
// From the recipe's own folder, which has them.
writeFileSync('others.mjs', others.map((name) => `import ${name};`).join(''));
await import(resolve('others.mjs'));
Object.defineProperty(process, 'platform', { value: new URL(import.meta.url).search.slice(1) });
