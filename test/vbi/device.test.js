import { open, openVbi } from 'meteorcap';
import { CaptionDecoder, decodeWss, Slicer, TeletextDecoder } from 'meteorcap/vbi';
import { describe, expect, test } from 'vitest';
import { failureOf, nextFrame, withCode } from '../support/frames.js';
import { BSD_PLATFORMS, closing, during, mockCard } from '../support/mock.js';

async function vbiCard(options, openOptions) {
  const card = mockCard({ clock: 'manual', input: 'tuner', ...options });
  return { card, vbi: await closing(openVbi(card.node('vbi0'), openOptions)) };
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const linesOf = ({ card, vbi }, count, options) =>
  during(card, count, collect(vbi.captureLines({ count, ...options })));

function captionsIn(frames) {
  const decoder = new CaptionDecoder();
  return frames.flatMap(({ lines, timestamp }) => decoder.push(lines, timestamp)).map((cue) => cue.text);
}

function pagesIn(frames) {
  const decoder = new TeletextDecoder();
  return frames.flatMap(({ lines }) => decoder.push(lines)).map(({ page }) => page);
}

const CARDS = [
  { api: 'v4l2' },
  { api: 'v4l2', arch: 'arm' },
  { api: 'v4l2', streaming: false },
  ...BSD_PLATFORMS.map((platform) => ({ api: 'bktr', readOnly: true, ...platform })),
];

describe.each(CARDS)('%j', (options) => {
  test('NTSC carries captions, and PAL teletext and WSS', async () => {
    const rig = await vbiCard(options, { standalone: true });
    const stepSlowly = async (count) => {
      let frames;
      const capture = collect(rig.vbi.captureLines({ count })).then((all) => {
        frames = all;
      });
      // Where poll is of no use the node is read on a timer, so frames must not pass at one go.
      while (!frames)
        await Promise.race([rig.card.step(5).then(() => new Promise((go) => setTimeout(go, 25))), capture]);
      return frames;
    };
    await rig.vbi.setNorm('ntsc');
    expect(captionsIn(await stepSlowly(40))).toEqual(['Hello from meteorcap']);
    await rig.vbi.setNorm('pal');
    const frames = await stepSlowly(20);
    expect(pagesIn(frames)).toContain(100);
    expect(decodeWss(frames[0].lines.find(({ service }) => service === 'wss').data).aspectRatio).toBe('4:3');
  });
});

describe('V4L2', () => {
  test.each(['ntsc', 'pal'])('our slicer and the card’s give the same %s lines', async (norm) => {
    const rig = await vbiCard();
    await rig.vbi.setNorm(norm);
    const [raw, sliced] = [
      await linesOf(rig, 8, { source: 'raw' }),
      await linesOf(rig, 8, { source: 'sliced' }),
    ];
    expect(raw[0].lines.length).toBeGreaterThan(1);
    expect(raw.map(({ lines }) => lines)).toEqual(sliced.map(({ lines }) => lines));
  });

  test('raw frames are grey pictures that the Slicer takes, and go empty as video frames do', async () => {
    const { card, vbi } = await vbiCard();
    const sampling = await vbi.getSampling();
    const frames = vbi.captureFrames();
    const frame = await during(card, 1, nextFrame(frames));
    const { data } = frame;
    expect(frame).toMatchObject({ format: 'gray', width: 1440, height: 32 });
    expect(new Slicer(sampling).slice(data).map(({ service }) => service)).toContain('teletext');
    await vbi.close();
    expect(data.length).toBe(0);
    expect(() => frame.data).toThrow(withCode('ERR_FRAME_RELEASED'));
  });

  test('video and VBI capture at once', async () => {
    const rig = await vbiCard();
    const device = await closing(open(rig.card.path));
    const still = device.read();
    expect(await linesOf(rig, 2)).toHaveLength(2);
    expect((await still).height).toBe(576);
  });

  test('an empty channel gives frames with no lines', async () => {
    const rig = await vbiCard();
    await rig.vbi.tuner.setFrequency(200e6);
    expect((await linesOf(rig, 2, { source: 'raw' })).map(({ lines }) => lines)).toEqual([[], []]);
  });

  test('damaged frames are counted, and the lines go on', async () => {
    const { card, vbi } = await vbiCard();
    card.spoil('short');
    const frames = await during(card, 3, collect(vbi.captureLines({ count: 2, source: 'raw' })));
    expect(frames.map(({ sequence }) => sequence)).toEqual([1, 2]);
    expect(await vbi.getCounts()).toMatchObject({ framesCaptured: 2, framesDamaged: 1 });
  });

  test('a camera input says that it has no VBI, and the device stays usable', async () => {
    const rig = await vbiCard({ input: 'camera' });
    await expect(rig.vbi.captureLines().next()).rejects.toThrow(/no VBI on its current input.*setInput/);
    await rig.vbi.setInput('composite');
    expect(await linesOf(rig, 1)).toHaveLength(1);
  });

  test('a waiting loop ends on return, abort, close and unplugging', async () => {
    const { card, vbi } = await vbiCard();
    const waitingOn = async (lines) => {
      const outcome = lines.next().catch((error) => error);
      await card.step(0);
      return { outcome };
    };
    const lines = vbi.captureLines();
    const returned = await waitingOn(lines);
    await lines.return();
    expect(await returned.outcome).toEqual({ done: true, value: undefined });
    const controller = new AbortController();
    const aborted = await waitingOn(vbi.captureLines({ signal: controller.signal }));
    controller.abort();
    expect((await aborted.outcome).name).toBe('AbortError');
    const unplugged = await waitingOn(vbi.captureLines());
    card.unplug();
    expect(await unplugged.outcome).toEqual(withCode('ERR_DISCONNECTED'));
    await vbi.close();
    await expect(vbi.captureLines().next()).rejects.toEqual(withCode('ERR_CLOSED'));
  });
});

describe('bktr', () => {
  test('without an RGB capture, the error says that one is needed', async () => {
    const { card, vbi } = await vbiCard({ api: 'bktr', clock: 'real' });
    const silence = () => failureOf(vbi.captureLines({ timeout: 150 }).next());
    expect((await silence()).message).toMatch(/only while .*bktr0 captures in an RGB format/);
    const device = await closing(open(card.path));
    await device.setGeometry({ columns: 64, rows: 48, oformat: 'uyvy422' });
    await device.captureContinuous();
    expect(await silence()).toEqual(withCode('ERR_TIMEOUT'));
  });

  test('beside a video capture it follows that device’s norm, and gives nothing stale', async () => {
    const rig = await vbiCard({ api: 'bktr' });
    const device = await closing(open(rig.card.path));
    await device.setNorm('pal');
    await device.setGeometry({ columns: 64, rows: 48, oformat: 'bgr0' });
    await device.captureContinuous();
    await rig.card.step(7);
    expect(await rig.vbi.getSampling()).toMatchObject({
      scanning: 625,
      samplesPerLine: 2044,
      count: [16, 16],
    });
    const frames = await linesOf(rig, 20);
    expect(frames[0].sequence).toBe(7);
    expect(pagesIn(frames)).toContain(100);
  });

  test('a change of norm under a running capture is an error, not silence', async () => {
    const { card, vbi } = await vbiCard({ api: 'bktr' });
    const device = await closing(open(card.path));
    const failure = failureOf(vbi.captureLines().next());
    await card.step(0);
    await device.setNorm('pal');
    await device.setGeometry({ columns: 64, rows: 48, oformat: 'bgr0' });
    await device.captureContinuous();
    expect((await during(card, 1, failure)).message).toMatch(/cannot follow the card to pal/);
  });

  test('standalone leaves a card that is in use to its user', async () => {
    const card = mockCard({ api: 'bktr', clock: 'manual' });
    const device = await closing(open(card.path));
    const vbi = await closing(openVbi(card.node('vbi0'), { standalone: true }));
    await expect(vbi.getStatus()).rejects.toThrow(/cannot see the signal/);
    expect((await vbi.setInput('svideo')).index).toBe((await device.getInput()).index);
  });

  test('it has one opener, and no slicer of its own', async () => {
    const { card, vbi } = await vbiCard({ api: 'bktr' });
    await expect(openVbi(card.node('vbi0'))).rejects.toEqual(withCode('ERR_DEVICE_BUSY'));
    await expect(vbi.captureLines({ source: 'sliced' }).next()).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
  });
});

test('a wrong node or option is named', async () => {
  const { card, vbi } = await vbiCard();
  await expect(openVbi(card.path)).rejects.toThrow(/gives no VBI/);
  await expect(openVbi('mock:meteor')).rejects.toThrow(/meteor card has none/);
  await expect(open(card.node('vbi0'))).rejects.toThrow(/Use openVbi/);
  await expect(openVbi('mock:v4l2', { standAlone: true })).rejects.toThrow(/standalone/);
  expect(() => vbi.captureLines({ source: 'slice' })).toThrow(/sliced/);
  expect(() => vbi.captureLines({ copy: true })).toThrow(TypeError);
});
