import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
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
