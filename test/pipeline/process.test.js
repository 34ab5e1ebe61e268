import { expect, test } from 'vitest';
import { bars, toJpeg, worst } from '../pixel/pictures.js';
import { runModule } from '../support/child.js';

const moduleUrl = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
const WITHOUT_TURBO = { env: { ...process.env, METEORCAP_JPEG: 'sharp' } };

test('importing the package loads neither the addon nor sharp', async () => {
  const loaded = await runModule(`
    await import('meteorcap');
    console.log(JSON.stringify(process.report.getReport().sharedObjects.filter((path) => path.endsWith('.node'))));`);
  expect(loaded).toEqual([]);
});

test('without sharp, the error says what to install and all else works', async () => {
  const hook = `export const resolve = (name, context, next) => next(name === 'sharp' ? 'node:absent' : name, context);`;
  const outcomes = await runModule(
    `
    import { register } from 'node:module';
    register(${JSON.stringify(moduleUrl(hook))});
    const { convertAsync, createFrame, encodeImage } = await import('meteorcap');
    const raw = createFrame({ data: Buffer.alloc(4), width: 2, height: 1, format: 'yuyv422' });
    const data = Buffer.from('${(await toJpeg(bars('rgb24'))).toString('hex')}', 'hex');
    const mjpeg = createFrame({ data, width: 128, height: 16, format: 'mjpeg' });
    const jobs = [encodeImage(raw, 'png'), convertAsync(mjpeg, 'rgba'), encodeImage(raw, 'ppm'), encodeImage(mjpeg, 'jpeg')];
    const outcomes = jobs.map((job) => job.then(() => 'done', (error) => error.code + ' ' + error.message));
    console.log(JSON.stringify(await Promise.all(outcomes)));`,
    WITHOUT_TURBO,
  );
  const missing = expect.stringMatching(/^ERR_MISSING_DEPENDENCY .*npm install sharp/);
  expect(outcomes).toEqual([missing, missing, 'done', 'done']);
});

test('a worker may be terminated, and the process may exit, in the middle of conversions', async () => {
  const busy = `import('meteorcap').then(({ convertAsync, createFrame }) => {
    const frame = createFrame({ data: Buffer.alloc(1e6), width: 1000, height: 1000, format: 'sn9c10x' });
    const again = (into) => convertAsync(frame, 'rgba', { into }).then(() => again(into));
    for (const into of [undefined, undefined, Buffer.alloc(4e6), Buffer.alloc(4e6)]) again(into);
  })`;
  const worker = `${busy}.then(() => require('node:worker_threads').parentPort.postMessage(0))`;
  const terminated = await runModule(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    let count = 0;
    for (; count < 5; count++) {
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
      await once(worker, 'message');
      await worker.terminate();
    }
    await ${busy};
    console.log(count);
    process.exit();`);
  expect(terminated).toBe(5);
});

test('the portable kernels can be forced, and give the same bytes', async () => {
  const source = `
    import { createHash } from 'node:crypto';
    import { createRequire } from 'node:module';
    import { convert } from 'meteorcap';
    import { noise, paint, SOURCES, TARGETS } from './test/pixel/pictures.js';
    const hash = createHash('sha256');
    for (const format of SOURCES) for (const target of TARGETS) hash.update(convert(paint(format, 150, 4, noise), target).data);
    const { kernels } = createRequire(process.cwd() + '/')('node-gyp-build')(process.cwd()).pixel;
    console.log(JSON.stringify({ kernels, digest: hash.digest('hex') }));`;
  const using = (name) => runModule(source, { env: { ...process.env, METEORCAP_KERNELS: name } });
  const [portable, best] = await Promise.all([using('portable'), using('')]);
  expect(portable).toEqual({ kernels: 'portable', digest: best.digest });
});

test.each([
  ['sharp alone', WITHOUT_TURBO, false],
  ['libjpeg-turbo', {}, true],
])('JPEG is written, decoded and resized by %s', async (_, options, isTurbo) => {
  const source = `
    import { convertAsync, createFrame, encodeImage, toTensor } from 'meteorcap';
    const raw = createFrame({ data: Buffer.alloc(64 * 32 * 3, Buffer.of(200, 100, 50)), width: 64, height: 32, format: 'rgb24' });
    const frame = createFrame({ data: await encodeImage(raw, 'jpeg'), width: 64, height: 32, format: 'mjpeg' });
    const [{ data }, tensor] = [await convertAsync(frame, 'rgb24', { width: 2 }), await toTensor(frame, { width: 2 })];
    const isTurbo = process.report.getReport().sharedObjects.some((path) => path.includes('libturbojpeg'));
    console.log(JSON.stringify({ isTurbo, levels: [...data, tensor.data[0] * 255] }));`;
  const seen = await runModule(source, options);
  expect(seen.isTurbo).toBe(isTurbo);
  expect(worst(seen.levels, [200, 100, 50, 200, 100, 50, 200])).toBeLessThanOrEqual(2);
});
