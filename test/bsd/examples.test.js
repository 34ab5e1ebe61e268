import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runExample } from '../support/child.js';
import { scratchFolder } from '../support/scratch.js';

describe.each(['mock:meteor', 'mock:bktr', 'mock:v4l2'])("meteor(4)'s examples on %s", (path) => {
  test('the first writes a picture', async () => {
    const folder = scratchFolder();
    await runExample('meteor-read', path, folder);
    const file = readFileSync(join(folder, 'rgb24.ppm'));
    expect([file.toString('latin1', 0, 15), file.length]).toEqual(['P6\n400 300\n255\n', 15 + 400 * 300 * 3]);
    expect([...file.subarray(15 + 75 * 3, 15 + 76 * 3)]).toEqual([191, 191, 0]);
  });

  test('the second captures singly and continuously', async () => {
    expect(await runExample('meteor-mmap', path)).toMatch(
      /^Single: 614400 bytes\n(Continuous: frame \d+\n){3}$/,
    );
  });

  test('the third runs the ring', async () => {
    expect(await runExample('meteor-ring', path)).toMatch(/^(Frame \d+: 76800 bytes\n){30}30 captured/);
  });
});
