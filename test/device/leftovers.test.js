import { expect, test } from 'vitest';
import { runModule } from '../support/child.js';

/** How many objects of a class outlive three captures, while the program keeps what `kept` names of each. */
const survivors = (kept, name, file) =>
  runModule(
    `import { queryObjects } from 'node:v8';
    import { open } from './build/lib/index.js';
    import { ${name} } from './build/lib/${file}.js';
    globalThis.kept = [];
    async function capture() {
      const device = await open('mock:v4l2');
      const iterator = device.captureFrames({ count: 1 });
      for await (const frame of iterator) if (frame.data.length > 0) kept.push(${kept});
      await device.close();
    }
    for (let round = 0; round < 3; round++) await capture();
    await new Promise(setImmediate);
    console.log(JSON.stringify([kept.length, queryObjects(${name}, { format: 'count' })]));`,
    { flags: ['--no-warnings'] },
  );

// The addresses of a mapping go only when nothing can reach it.
test('a released frame keeps nothing of its capture', async () => {
  expect(await survivors('frame', 'Session', 'device/capture/session')).toEqual([3, 0]);
});

test('a finished iterator keeps no mapping', async () => {
  expect(await survivors('iterator', 'MockMapping', 'mock/core/mapping')).toEqual([3, 0]);
});
