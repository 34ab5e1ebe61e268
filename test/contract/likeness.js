import { open } from 'meteorcap';
import { expect } from 'vitest';
import { mockCard } from '../support/mock.js';

const SIZES = [
  [1, 1],
  [333, 201],
  [320, 240],
  [700, 470],
  [4000, 4000],
];

/** What a program can learn of a device in its start-up state, without a capture. */
async function traitsOf(path) {
  const device = await open(path);
  try {
    const traits = {
      driver: device.info.driver,
      zeroCopy: device.info.zeroCopy,
      inputs: (await device.listInputs()).map(({ kind }) => kind),
      norm: await device.getNorm(),
      norms: await device.listNorms(),
      formats: (await device.listFormats()).map(({ format }) => format).sort(),
      sizes: new Set(await device.listSizes('yuyv422')),
      rates: await device.listRates(),
      fps: await device.getFps(),
      status: await device.getStatus(),
      crop: await device.getCropBounds(),
      hasTuner: device.tuner !== undefined,
      controls: (await device.controls.list())
        .map(({ name }) => name)
        .filter((name) => /brightness|contrast|saturation|hue|exposure/.test(name)),
      granted: [],
    };
    for (const [columns, rows] of traits.norm ? SIZES : [])
      traits.granted.push(await device.setGeometry({ columns, rows }));
    return traits;
  } finally {
    await device.close();
  }
}

/** Holds a profile of the mock to the real driver at `path`. */
export async function expectLikeness(path, options) {
  expect(await traitsOf(mockCard(options).path)).toEqual(await traitsOf(path));
}
