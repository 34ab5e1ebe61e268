import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(`lib/${path}`, import.meta.url));

// Tests name the package as a user would, and get its source.
const alias = [
  { find: /^meteorcap$/, replacement: source('index.ts') },
  { find: /^meteorcap\/(\w+)$/, replacement: source('$1/index.ts') },
];

// test/kernel needs a real driver and test/reference needs outside programs; the rest needs neither.
const suites = {
  unit: { include: ['test/**/*.test.js'], exclude: ['test/kernel/**', 'test/reference/**'] },
  reference: { include: ['test/reference/**/*.test.js'], testTimeout: 120_000, hookTimeout: 120_000 },
};

export default defineConfig({
  resolve: { alias },
  test: { testTimeout: 30_000, ...suites[process.env.SUITE ?? 'unit'] },
});
