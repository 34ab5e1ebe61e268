import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BARS_RGB } from '../support/frames.js';
import { shell } from './project.js';

export function expectBars(bars) {
  const errors = BARS_RGB.flat().map((level, index) => Math.abs(level - bars.flat()[index]));
  expect(Math.max(...errors)).toBeLessThanOrEqual(2);
}

/** What must work in a project however meteorcap came into it. `addon` is the file that it should load. */
export function testUses(project, addon) {
  test.each(['import', 'require'])('%s captures from the mock and converts', async (how) => {
    const seen = JSON.parse(
      await shell(project(), 'node', [how === 'import' ? 'import.mjs' : 'require.cjs']),
    );
    expectBars(seen.bars);
    expect(seen.addon).toBe(join(project(), 'node_modules/meteorcap', addon));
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
