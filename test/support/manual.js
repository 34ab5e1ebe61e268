import { readdirSync, readFileSync } from 'node:fs';
import { ROOT } from './child.js';

export const readText = (path) => readFileSync(`${ROOT}/${path}`, 'utf8');

export const PAGES = [
  'README.md',
  ...readdirSync(`${ROOT}/docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
