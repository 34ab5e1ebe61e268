import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BARS_RGB } from '../support/frames.js';
import { shell } from './project.js';

/** Takes a picture in rgb24, 320 pixels wide, and reads the middle of each bar. */
export function expectBars(picture) {
  const errors = BARS_RGB.flatMap((levels, bar) =>
    levels.map((level, channel) => Math.abs(level - picture[(100 * 320 + bar * 40 + 20) * 3 + channel])),
  );
  expect(Math.max(...errors)).toBeLessThanOrEqual(2);
}

/** What must work in a project however meteorcap came into it. `addon` is the file that it should load. */
export function testUses(project, addon) {
  test.each(['import', 'require'])('%s captures from the mock and converts', async (how) => {
    const seen = JSON.parse(
      await shell(project(), 'node', [how === 'import' ? 'import.mjs' : 'require.cjs']),
    );
    expectBars(seen.picture);
    expect(seen.addon).toBe(join(project(), 'node_modules/meteorcap', addon));
  });

  test('npx meteorcap captures from the mock and converts', async () => {
    await shell(project(), 'npx', [
      '--no',
      '--',
      'meteorcap',
      'snap',
      'still.ppm',
      '-d',
      'mock:v4l2',
      '--size',
      '320x240',
    ]);
    const file = readFileSync(join(project(), 'still.ppm'));
    const header = 'P6\n320 240\n255\n';
    expect(file.toString('latin1', 0, header.length)).toBe(header);
    expectBars(file.subarray(header.length));
  });

  test("the addon's threads, mappings and exceptions work", async () => {
    expect(JSON.parse(await shell(project(), 'node', ['system-calls.mjs']))).toMatchObject(SYSTEM_CALLS);
  });
}

export const SYSTEM_CALLS = {
  mapped: 'far',
  interrupted: 'EINTR',
  answered: true,
  thrown: 'ERR_BAD_FRAME',
};
