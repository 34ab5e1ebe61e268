import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { packageFolder } from '../../scripts/outside-package.js';
import { ROOT } from './child.js';

export const readText = (path) => readFileSync(`${ROOT}/${path}`, 'utf8');

export const PAGES = [
  'README.md',
  ...readdirSync(`${ROOT}/docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const samplesOf = (page) =>
  [...readText(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => ({
    name: `${basename(page, '.md')}-${index + 1}`,
    code,
  }));

/** Gives a folder the packages that a sample is about, which its reader has installed. */
export function linkImports(code, folder) {
  for (const [, name] of code.matchAll(/ from '(?!node:|meteorcap)([^']+)'/g)) {
    const link = join(folder, 'node_modules', name);
    const home = name.includes('mediabunny') ? packageFolder('@mediabunny/server') : ROOT;
    mkdirSync(dirname(link), { recursive: true });
    if (!existsSync(link)) symlinkSync(join(home, 'node_modules', name), link);
  }
}
