import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openTuner, openVbi } from 'meteorcap';
import { CaptionDecoder, decodeWss, TeletextDecoder } from 'meteorcap/vbi';
import { describe, expect, test } from 'vitest';
import { nextFrame } from '../support/frames.js';
import { closing } from '../support/mock.js';
import { reloadVivid, v4l2Ctl } from './vivid.js';

async function television(norm) {
  reloadVivid();
  const vbi = await closing(openVbi('/dev/vbi0'));
  await vbi.setInput('tuner');
  await vbi.setNorm(norm);
  return vbi;
}

/** Decodes until one result is the one wanted. An emulated machine loses frames, so it may take a few rounds. */
async function find(lines, decode, isWanted) {
  for await (const frame of lines) {
    const found = decode(frame).find(isWanted);
    if (found) return found;
  }
}

describe.each(['raw', 'sliced'])('%s lines', (source) => {
  test('NTSC says "Hello world!"', async () => {
    const vbi = await television('ntsc');
    const decoder = new CaptionDecoder();
    const numbers = new Set();
    const decode = ({ lines, timestamp }) => {
      for (const { line } of lines) numbers.add(line);
      return decoder.push(lines, timestamp);
    };
    const cue = await find(
      vbi.captureLines({ source, count: 900 }),
      decode,
      ({ text }) => text === 'Hello world!',
    );
    expect(cue).toMatchObject({ channel: 'CC1' });
    expect([...numbers].sort()).toEqual([21, 284]);
  });

  test('PAL carries readable teletext, and its aspect ratio', async () => {
    const vbi = await television('pal');
    v4l2Ctl('--set-ctrl', 'standard_aspect_ratio=4');
    const decoder = new TeletextDecoder();
    let wss;
    const decode = ({ lines }) => {
      wss = lines.find(({ service }) => service === 'wss');
      return decoder.push(lines);
    };
    const page = await find(vbi.captureLines({ source, count: 200 }), decode, ({ text }) =>
      /Row: 10/.test(text),
    );
    expect(page.text).toMatch(/Page: 10\d Row: 01/);
    expect(decodeWss(wss.data)).toMatchObject({ aspectRatio: '16:9', anamorphic: true });
  });
});

test('raw frames have the sampling that v4l2-ctl reports', async () => {
  const vbi = await television('ntsc');
  const report = v4l2Ctl('-d', '/dev/vbi0', '--get-fmt-vbi');
  const stated = (label) => Number(new RegExp(`${label}\\s*: (\\d+)`).exec(report)[1]);
  expect(await vbi.getSampling()).toMatchObject({
    samplingRate: stated('Sampling Rate'),
    offset: stated('Offset'),
    samplesPerLine: stated('Samples per Line'),
    start: [stated('Start 1st Field'), stated('Start 2nd Field')],
    count: [12, 12],
  });
  expect(await nextFrame(vbi.captureFrames())).toMatchObject({ format: 'gray', width: 1440, height: 24 });
});

describe('RDS', () => {
  async function listen(isEnough) {
    const radio = await closing(openTuner('/dev/radio0'));
    await radio.setFrequency(95e6);
    for await (const heard of radio.rds({ signal: AbortSignal.timeout(90_000) }))
      if (isEnough(heard)) return heard;
  }

  async function expectRdsCtlToPrint(...lines) {
    const child = spawn('stdbuf', ['-oL', 'rds-ctl', '-d', '/dev/radio0', '--read-rds']);
    let printed = '';
    child.stdout.on('data', (text) => {
      printed += text;
    });
    try {
      await expect
        .poll(() => printed.split('\n'), { timeout: 80_000 })
        .toEqual(expect.arrayContaining(lines));
    } finally {
      child.kill('SIGKILL');
      await once(child, 'close');
    }
  }

  test('the receiver’s own station is the one that rds-ctl hears', async () => {
    reloadVivid();
    const heard = await listen(({ name }) => name?.includes('95000.0'));
    expect(heard.programmeId).toBe(0x8088);
    await expectRdsCtlToPrint('PI: 8088', `PS: ${heard.name.padStart(8)}`);
  });

  // vivid flips between two texts from block to block, so the transmitter is given the same one twice.
  test('name, type, text and clock from the transmitter are those that rds-ctl hears', async () => {
    reloadVivid();
    const text = 'Radio text from a virtual transmitter'.padEnd(64, '.');
    const controls = `rds_program_id=0x1234,rds_program_type=11,rds_ps_name=Meteor 1,rds_radio_text=${text}${text}`;
    v4l2Ctl('-d', '/dev/radio1', '--set-freq', '95', '--set-ctrl', controls);
    const heard = await listen((data) => data.name && data.text && data.clock);
    expect(heard).toMatchObject({ programmeId: 0x1234, programmeType: 11, name: 'Meteor 1', text });
    expect(Math.abs(heard.clock.time - Date.now())).toBeLessThan(5 * 60_000);
    await expectRdsCtlToPrint(
      'PI: 1234',
      `PS: ${heard.name}`,
      `PTY: 11 -> ${heard.programmeTypeName}`,
      `RT: ${heard.text}`,
    );
  });
});
