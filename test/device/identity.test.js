import { symlinkSync } from 'node:fs';
import { listDevices, open, openOutput, openTuner, openVbi } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { BIN, expectRefusal, json, MOCKS_ONLY, meteorcap, succeed, workplace } from '../cli/meteorcap.js';
import { run, runModule } from '../support/child.js';
import { failureOf, withCode } from '../support/frames.js';
import { closing, mockCard } from '../support/mock.js';

async function infoOf(opening) {
  const device = await opening;
  await device.close();
  return device.info;
}

afterEach(() => vi.unstubAllEnvs());

test.each([{}, { api: 'bktr' }, { like: 'uvcvideo', serial: 'SN 42/a' }])(
  'the card %j keeps its id when it comes back under another path',
  async (options) => {
    const card = mockCard(options);
    const before = await infoOf(open(card.path));
    card.unplug();
    await expect(open({ id: before.id })).rejects.toEqual(withCode('ERR_DEVICE_NOT_FOUND'));
    card.replug({ renumber: true });
    expect(card.path).not.toBe(before.path);
    await expect(open(before.path)).rejects.toEqual(withCode('ERR_DEVICE_NOT_FOUND'));
    for (const name of [{ id: before.id }, before.id, before])
      expect(await infoOf(open(name))).toEqual({ ...before, path: card.path });
  },
);

test('a card has the name and the serial number that it was given, in the list too', async () => {
  const card = mockCard({ card: 'Porch', serial: 'SN 42/a', listed: true });
  const info = await infoOf(open(card.path));
  expect(info).toMatchObject({ card: 'Porch', serial: 'SN 42/a', id: 'usb-1209:0001-SN_42_a' });
  expect(await listDevices()).toContainEqual(info);
  expect(() => createMockCard({ card: 'x'.repeat(32) })).toThrow(/at most 31 bytes/);
  expect(() => createMockCard({ like: 'uvc' })).toThrow(/Did you mean 'uvcvideo'/);
});

test.each([
  [{ like: 'uvcvideo' }, undefined, 128],
  [{ like: 'uvcvideo' }, { reset: false }, 9],
  [{}, undefined, 9],
  [{}, { reset: true }, 128],
])('the card %j, replugged with %j, has the brightness %i', async (options, how, brightness) => {
  const card = mockCard(options);
  await (await closing(open(card.path))).controls.set('brightness', 9);
  card.unplug();
  card.replug(how);
  expect(await (await closing(open(card.path))).controls.get('brightness')).toBe(brightness);
});

test('twins go by their ports, and an id from before or after never opens the wrong one', async () => {
  const first = mockCard({ serial: '0001' });
  const alone = (await infoOf(open(first.path))).id;
  const second = mockCard({ serial: '0001' });
  const ids = [(await infoOf(open(first.path))).id, (await infoOf(open(second.path))).id];
  expect(new Set([alone, ...ids]).size).toBe(3);
  await expect(open({ id: alone })).rejects.toThrow(new RegExp(`Several.*${ids[0]}.*${ids[1]}`));
  first.unplug();
  await expect(open({ id: ids[0] })).rejects.toEqual(withCode('ERR_DEVICE_NOT_FOUND'));
  expect((await infoOf(open({ id: ids[1] }))).path).toBe(second.path);
});

test('each node of a card has an id of its own, which its own call opens', async () => {
  const card = mockCard({ serial: 'NODES' });
  const openers = { video0: open, video1: openOutput, vbi0: openVbi, radio0: openTuner };
  const ids = [];
  for (const [node, opener] of Object.entries(openers)) {
    const { id } = await infoOf(opener(card.node(node)));
    expect((await infoOf(opener({ id }))).path).toBe(card.node(node));
    ids.push(id);
  }
  expect(new Set(ids).size).toBe(4);
  expect((await infoOf(openVbi({ id: ids[0] }))).path).toBe(card.node('vbi0'));
});

test('an unknown id is refused with those that are there, and opens nothing', async () => {
  const card = mockCard({ serial: 'HERE' });
  const error = await failureOf(open({ id: 'usb-1209:0001-GONE' }));
  expect(error).toMatchObject({
    code: 'ERR_DEVICE_NOT_FOUND',
    message: expect.stringMatching(/-GONE\. .*usb-1209:0001-HERE/),
  });
  expect(card.trace).toEqual([]);
  for (const device of [{}, { id: '' }, { id: 7 }, { path: card.path }])
    await expect(open(device)).rejects.toThrow(/Expected id/);
});

describe('open() with no argument', () => {
  test('takes $METEORCAP_DEVICE, as a path or as an id', async () => {
    const card = mockCard({ serial: 'ENV' });
    for (const name of [card.path, 'usb-1209:0001-ENV']) {
      vi.stubEnv('METEORCAP_DEVICE', name);
      expect((await infoOf(open())).path).toBe(card.path);
    }
    expect((await infoOf(open(undefined, { io: 'read' }))).zeroCopy).toBe(false);
  });

  /** What it opens, or why it does not, on a machine with only these cards. */
  const choiceAmong = (cards) =>
    runModule(
      `import { open } from 'meteorcap';
      import { createMockCard } from 'meteorcap/mock';
      for (const { before = [], ...options } of ${JSON.stringify(cards)}) {
        const card = createMockCard({ listed: true, ...options });
        for (const [method, ...args] of before) card[method](...args);
      }
      console.log(JSON.stringify(await open().then(({ info }) => info.card, ({ message }) => message)));`,
      { env: { ...process.env, ...MOCKS_ONLY, METEORCAP_DEVICE: '' } },
    );
  const stage = { like: 'unicam' };
  const idle = { like: 'v4l2loopback', before: [['setSignal', false]] };
  const infrared = { like: 'uvcvideo', card: 'Infrared', formats: ['gray'] };
  const shut = { before: [['fail', 'open', 'EACCES', { times: 9 }]] };

  test.each([
    ['passes over what can give no picture', [stage, idle, shut, { card: 'Porch' }, {}], /^Porch$/],
    ['takes an idle virtual camera last', [stage, idle], /virtual camera/],
    [
      'passes over an idle virtual camera of version 0.15',
      [{ ...idle, like: 'v4l2loopback-0.15' }, { card: 'Porch' }],
      /^Porch$/,
    ],
    ['prefers colour to infrared', [infrared, { like: 'uvcvideo', card: 'Colour' }], /^Colour$/],
    ['takes infrared before what can give no picture', [idle, shut, infrared], /^Infrared$/],
    ['names a lack of permission', [stage, shut], /permission was denied/],
    ['says what a stage of a pipeline needs', [stage], /No capture device.*media-ctl.*libcamera/],
    ['says that there is none', [], /^No capture device was found\.$/],
  ])('%s', async (_, cards, outcome) => {
    expect(await choiceAmong(cards)).toMatch(outcome);
  });
});

test('a stage of a pipeline is marked, and says what it needs when it fails', async () => {
  const device = await closing(open(mockCard({ like: 'unicam' }).path));
  await expect(device.read()).rejects.toThrow(/media-ctl.*libcamera/);
  expect(device.info.needsPipeline).toBe(true);
});

test("the command that a stage of a pipeline advises has no word of another program's", async () => {
  const program = `
    import { open } from 'meteorcap';
    import { createMockCard } from 'meteorcap/mock';
    const camera = await open(createMockCard({ like: 'unicam' }).path);
    await camera.read().catch(({ message }) => console.log(message));`;
  const words = ['--input-type=module', '-e', program, 'rtsp://me:s3cr3t@cam/', '-u', 'me:s3cr3t'];
  const { stdout } = await run(process.execPath, words);
  expect(stdout).toContain('Run "libcamerify node <script> ...". On Debian');
  expect(stdout).not.toContain('s3cr3t');
});

test("it repeats meteorcap's own command line, through a link too, and stops short of a secret", async () => {
  const place = workplace();
  const link = place.path('meteorcap');
  symlinkSync(BIN, link);
  for (const script of [BIN, link]) {
    const words = [script, 'snap', '-d', 'mock:unicam', "it's.ppm", '--skip', '0'];
    const { stderr } = await run(process.execPath, words, { cwd: place.cwd });
    expect(stderr).toContain(
      `libcamerify ${process.execPath} ${script} snap -d mock:unicam 'it'\\''s.ppm' --skip 0"`,
    );
  }
  const { stderr } = await meteorcap('snap -d mock:unicam token-s3cr3t.ppm', place);
  expect(stderr).toContain(' snap -d mock:unicam ...". On Debian');
});

test('list shows ids, -d takes one, and an unknown one is named', async () => {
  const options = { env: MOCKS_ONLY, card: { listed: true, serial: 'C1' } };
  const id = 'usb-1209:0001-C1';
  expect((await succeed('list', options)).stdout).toMatch(
    /CARD +ID +BUS +SERIAL\n.* usb-1209:0001-C1 +platform:\S+ +C1\n$/,
  );
  expect(await json(`info -d ${id}`, options)).toMatchObject({ id, serial: 'C1' });
  expect(await json(`tune E5 -d ${id}`, options)).toMatchObject({ frequency: 175_250_000 });
  expectRefusal(await meteorcap(`snap - -d ${id}2`, options), 1, /No device has the id usb-1209:0001-C12/);
});
