// The commands and a user's program, started by libcamerify and by pw-v4l2. $ROUNDS says how many times.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { json, meteorcap, startViewer, succeed, workplace } from '../../cli/meteorcap.js';
import { NODE_FLAGS, outcomeOf } from '../../support/child.js';
import { cameraCount, usbCamera } from '../usb-camera.js';
import { LAYERS, offerCameras } from './setting.js';

const PROGRAM = fileURLToPath(new URL('user-program.js', import.meta.url));
const SMALL = '--size 320x240 --format yuyv422 --timeout 60';
const ROUNDS = Array.from({ length: Number(process.env.ROUNDS ?? 1) }, (_, index) => index + 1);
// PipeWire's server is sensitive to load, so it runs only where rounds are asked for.
const NAMES = process.env.ROUNDS ? Object.keys(LAYERS) : ['libcamera'];
const CASES = ROUNDS.flatMap((round) => NAMES.map((layer) => [layer, round]));
const camera = usbCamera();

const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

function expectRising(counts, length) {
  expect(counts).toEqual(ascending([...new Set(counts)]));
  expect(counts).toHaveLength(length);
}

/** `lines` resolves to what the program has printed, if it has ended well. */
function startProgram(layer, scene) {
  // Freed memory is overwritten, so that a layer which reads it crashes every time, and not by chance.
  const env = { ...process.env, MALLOC_PERTURB_: '165' };
  const child = spawn(LAYERS[layer], [process.execPath, ...NODE_FLAGS, PROGRAM, scene], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const done = outcomeOf(child);
  const lines = async () => {
    const { status, signal, stdout, stderr } = await done;
    expect({ status, signal }, stderr).toEqual({ status: 0, signal: null });
    return stdout.split('\n').filter(Boolean).map(JSON.parse);
  };
  return { child, done, lines };
}

test.each([
  ['reuses their buffers', '0'],
  ['passes them on', '1'],
])('under libcamera, pictures go on in order after damaged ones, where uvcvideo %s', async (_, nodrop) => {
  const setNodrop = (value) => writeFileSync('/sys/module/uvcvideo/parameters/nodrop', value);
  setNodrop(nodrop);
  onTestFinished(() => setNodrop('0'));
  await camera.plug();
  onTestFinished(await offerCameras('libcamera'));
  const program = startProgram('libcamera', 'damage');
  await once(program.child.stdout, 'data');
  await camera.order('error 9');
  const [, counts] = await program.lines();
  expectRising(counts, counts.length);
});

test('under pw-v4l2, a PipeWire that does not run is named', async () => {
  await camera.plug();
  const { stderr } = await meteorcap('snap -', { shell: 'exec pw-v4l2 "$@"' });
  expect(stderr).toMatch(/PipeWire does not answer/);
});

describe.each(CASES)('under %s, round %i', (layer, round) => {
  const under = { shell: `exec ${LAYERS[layer]} "$@"` };
  let path;
  let stop;
  beforeAll(async () => {
    path = await camera.plug();
    stop = await offerCameras(layer);
  });
  afterAll(() => stop());

  test('list shows the camera once', async () => {
    expect(await json('list', under)).toMatchObject([{ path, driver: layer }]);
  });

  test('doctor finds nothing wrong', async () => {
    // It need not find FFmpeg, which is slow to start here.
    const { status, signal, stdout, stderr } = await meteorcap('doctor --json --timeout 60', {
      shell: `exec ${LAYERS[layer]} env PATH= "$@"`,
    });
    expect(stdout, `doctor printed nothing: status ${status}, signal ${signal}\n${stderr}`).not.toBe('');
    const { device, checks } = JSON.parse(stdout);
    expect(
      checks.flatMap(({ status, name, detail }) => (status === 'failed' ? `${name}: ${detail}` : [])).join(),
    ).toBe('');
    expect([device.driver, checks.filter(({ fps }) => fps > 0).length]).toEqual([layer, 6]);
  });

  test('snap takes a picture', async () => {
    const { bytes } = await succeed(`snap - --type ppm --skip 2 ${SMALL}`, under);
    expect([bytes.toString('latin1', 0, 11), bytes.length]).toEqual(['P6\n320 240\n', 15 + 320 * 240 * 3]);
  });

  test('record holds the pictures in order', async () => {
    const place = workplace();
    await succeed(`record a.raw --frames 10 ${SMALL}`, { ...place, ...under });
    const [bytes, frameBytes] = [place.read('a.raw'), 320 * 240 * 2];
    const counts = Array.from({ length: bytes.length / frameBytes }, (_, at) =>
      cameraCount({ data: bytes.subarray(at * frameBytes), planes: [{ stride: 640 }], width: 320 }),
    );
    // A recording may repeat a picture to keep its time.
    expect([counts.length, counts, counts[9] > counts[0]]).toEqual([10, ascending(counts), true]);
  });

  test('view serves pictures, and ends at Ctrl-C', async () => {
    const viewer = await startViewer('--size 320x240 --format mjpeg', under);
    let text = '';
    for await (const chunk of (await fetch(viewer.urls.stream)).body) {
      text += Buffer.from(chunk).toString('latin1');
      if (text.split('image/jpeg').length > 4) break;
    }
    expect(text.split('\xff\xd8\xff').length).toBeGreaterThan(3);
    expect(await viewer.interrupt()).toMatchObject({ status: 0, signal: null });
  });

  test('three sizes in a row and retained frames come in order, and the program ends in mid-capture', async () => {
    const program = startProgram(layer, 'return');
    const [first, second, third, retained] = await program.lines();
    expect([first, second, third].map(({ sizes }) => sizes)).toEqual([['320x240'], ['640x480'], ['320x240']]);
    for (const { counts } of [first, second, third]) expectRising(counts, 6);
    expectRising(retained.counts, 19);
    expect(retained.kept).toEqual([true, true, true]);
    expect((await program.done).stderr).not.toMatch(/Running state/);
  });

  test.runIf(round === 1).each(['exit', 'terminate'])('a capture can be cut off by %s', async (ending) => {
    expect(await startProgram(layer, ending).lines()).toEqual([]);
  });

  test.runIf(round === 1 && process.env.ROUNDS)('two workers list the camera while it captures', async () => {
    const [{ counts, drivers }] = await startProgram(layer, 'overlap').lines();
    expect(drivers).toEqual(new Array(20).fill(layer));
    expectRising(counts, Math.max(2, counts.length));
  });

  test.runIf(round === 1 && layer === 'PipeWire')(
    'no picture comes twice or early after a pause',
    async () => {
      expectRising((await startProgram(layer, 'pauses').lines())[0], 240);
    },
  );

  test.runIf(round === 1 && layer === 'PipeWire')(
    'a start may outlast the time for which a camera may idle',
    async () => {
      const captures = await startProgram(layer, 'dawdle').lines();
      expect(captures.map(({ blocked }) => blocked)).toEqual([true, true]);
      for (const { counts } of captures) expectRising(counts, 6);
    },
  );

  test('an unplug is an error, and the program goes on', async () => {
    const program = startProgram(layer, 'unplug');
    await once(program.child.stdout, 'data');
    const isWhole = layer === 'libcamera' && round === 1;
    if (isWhole) expect((await meteorcap('snap -', under)).stderr).toMatch(/another program has this camera/);
    const failure = once(program.child.stdout, 'data');
    await camera.unplug();
    await Promise.race([failure, program.done]);
    if (isWhole) await camera.plug();
    program.child.stdin.end();
    const refusal = expect.arrayContaining([expect.stringMatching(/after libcamera had started/)]);
    expect(await program.lines()).toEqual([
      'capturing',
      new Array(3).fill('ERR_DISCONNECTED'),
      ...(isWhole ? [refusal, refusal] : [[]]),
    ]);
  });
});
