import { CaptionDecoder, formatWebVtt, formatWebVttCue } from 'meteorcap/vbi';
import { describe, expect, test } from 'vitest';
import { captionFrames } from './signals.js';

const [LOAD, BACKSPACE, DELETE, ROLL, PAINT, TEXT, ERASE, RETURN, ERASE_HIDDEN, SHOW] = [
  0x20, 0x21, 0x24, 0x25, 0x29, 0x2a, 0x2c, 0x2d, 0x2e, 0x2f,
].map((code) => [0x14, code]);
const [ROW_1, ROW_14, ROW_15] = [
  [0x11, 0x40],
  [0x14, 0x40],
  [0x14, 0x60],
];

/** Each frame's timestamp is its index. */
function decode(frames) {
  const decoder = new CaptionDecoder();
  return [...frames.flatMap((lines, index) => decoder.push(lines, index)), ...decoder.flush(frames.length)];
}
const cuesOf = (...parts) => decode(captionFrames(parts));
const textsOf = (...parts) => cuesOf(...parts).map(({ text }) => text);

describe('pop-on', () => {
  test('a cue lasts from the swap to the erasure', () => {
    expect(cuesOf(LOAD, ROW_15, 'Hi', SHOW, '\0\0', ERASE)).toEqual([
      { channel: 'CC1', start: 5, end: 8, text: 'Hi' },
    ]);
  });

  test('rows read from the top, in whatever order they were sent', () => {
    expect(textsOf(LOAD, ROW_15, 'three', ROW_1, 'one', ROW_14, 'two', SHOW)).toEqual(['one\ntwo\nthree']);
  });

  test('the next caption ends the last, and one never shown gives no cue', () => {
    const next = [LOAD, ERASE_HIDDEN, ROW_15];
    expect(textsOf(...next, 'first', SHOW, ...next, 'two', SHOW, ...next, 'unseen')).toEqual([
      'first',
      'two',
    ]);
  });

  test('captions that never place the cursor do not run together', () => {
    expect(textsOf(LOAD, 'A', SHOW, LOAD, 'B', SHOW, LOAD, 'A', SHOW)).toEqual(['A', 'B', 'A']);
  });

  test('indents, tabs and changes of style leave spaces', () => {
    const [indent4, tab2, italics] = [
      [0x14, 0x72],
      [0x17, 0x22],
      [0x11, 0x2e],
    ];
    expect(textsOf(LOAD, ROW_15, 'a', indent4, 'b', tab2, 'c', italics, 'd', SHOW)).toEqual(['a   b  c d']);
  });

  test('text beyond column 32 overwrites the last cell', () => {
    expect(textsOf(LOAD, `${'x'.repeat(40)}e`, [0x12, 0x21], SHOW)).toEqual([`${'x'.repeat(31)}É`]);
  });
});

describe('roll-up', () => {
  test('each row is one cue, from its first character to its carriage return', () => {
    expect(cuesOf(ROLL, RETURN, 'one', ROLL, RETURN, ROW_14, 'two')).toEqual([
      { channel: 'CC1', start: 4, end: 8, text: 'one' },
      { channel: 'CC1', start: 12, end: 14, text: 'two' },
    ]);
  });

  test('a backspace corrects the row', () => {
    expect(textsOf(ROLL, 'cot', BACKSPACE, BACKSPACE, 'at')).toEqual(['cat']);
  });

  test('it takes a pop-on caption off the screen', () => {
    expect(textsOf(LOAD, 'popped', SHOW, ROLL, 'up')).toEqual(['popped', 'up']);
  });
});

describe('paint-on', () => {
  test('a cue starts with its first character and holds all that was added', () => {
    expect(cuesOf(PAINT, ROW_14, 'ab', ROW_15, 'cd', ERASE)).toEqual([
      { channel: 'CC1', start: 4, end: 8, text: 'ab\ncd' },
    ]);
  });

  test('painting over text, or deleting it, starts another cue', () => {
    expect(textsOf(PAINT, ROW_15, 'cats', ROW_15, 'dogs', ROW_15, DELETE, 'ox')).toEqual([
      'cats',
      'dogs',
      'ox',
    ]);
  });
});

test('the four channels stay apart', () => {
  const onSecond = ([lead, code]) => [lead | 8, code];
  const first = captionFrames([ROLL, 'on', onSecond(ROLL), 'tw', ROLL, 'e', onSecond(ROLL), 'o']);
  const second = captionFrames([[0x15, 0x25], 'three', [0x1d, 0x25], 'four'], 2);
  const cues = decode(first.map((lines, index) => [...lines, ...(second[index] ?? [])]));
  expect(cues.map(({ channel, text }) => `${channel} ${text}`)).toEqual([
    'CC1 one',
    'CC2 two',
    'CC3 three',
    'CC4 four',
  ]);
});

test('special characters are added, and extended ones replace their stand-in', () => {
  expect(textsOf(ROLL, [0x11, 0x37], 'ma~ana U', [0x12, 0x24], 's', [0x13, 0x34])).toEqual(['♪mañana Üß']);
});

test('a control code counts once when doubled, and twice when sent four times', () => {
  expect(textsOf(ROLL, [0x11, 0x37], [0x11, 0x37])).toEqual(['♪♪']);
});

test.each([0, 1, 2, 3])('a doubled control code survives the loss of parity in its byte %i', (byte) => {
  const frames = captionFrames([LOAD, 'Hi', SHOW]);
  frames[3 + (byte >> 1)][0].data[byte & 1] ^= 0x80;
  expect(decode(frames).map(({ text }) => text)).toEqual(['Hi']);
});

test('a character with bad parity shows as a block', () => {
  const frames = captionFrames([ROLL, 'abc']);
  frames[2][0].data[1] ^= 1;
  expect(decode(frames)[0].text).toBe('a█c');
});

test('extended data, the text service and characters before any command are left out', () => {
  expect(
    textsOf('lost', ROLL, 'a', '\x01\x03Title \x0f\x1d', ROLL, 'b', TEXT, 'page', RETURN, ROLL, 'c'),
  ).toEqual(['abc']);
});

test('bad arguments are refused', () => {
  const decoder = new CaptionDecoder();
  expect(() => decoder.push(Buffer.alloc(2), 0)).toThrow('an array of sliced lines');
  expect(() => decoder.push([null], 0)).toThrow('lines[0] to be a sliced line');
  expect(() => decoder.push([{ service: 'caption', field: 0, data: Buffer.alloc(2) }], 0)).toThrow('field');
  expect(() => decoder.push([])).toThrow(TypeError);
  expect(() => decoder.flush(Number.NaN)).toThrow(RangeError);
});

describe('WebVTT', () => {
  test('a file has its cues in order, timed from the origin', () => {
    const cues = [
      { start: 360_001_000_000, end: 360_062_500_000, text: 'late' },
      { start: 1_000_000, end: 1_000_000, text: 'two\nrows' },
    ];
    expect(formatWebVtt(cues, { origin: 1_000_000 })).toBe(
      'WEBVTT\n\n00:00:00.000 --> 00:00:00.001\ntwo\nrows\n\n100:00:00.000 --> 100:01:01.500\nlate\n\n',
    );
  });

  test('text cannot become markup, a timing line or another cue', () => {
    expect(formatWebVttCue({ start: 0, end: 1e6, text: '<b>&\r\n\n--> \x1b[2J' })).toBe(
      '00:00:00.000 --> 00:00:01.000\n&lt;b&gt;&amp;\n--&gt; [2J\n\n',
    );
  });

  test('bad arguments are refused', () => {
    expect(() => formatWebVtt('text')).toThrow(TypeError);
    expect(() => formatWebVttCue({ text: 'a', start: 0 })).toThrow('cue.end');
    expect(() => formatWebVttCue({ text: 'a', start: 0, end: 1 }, { orign: 0 })).toThrow("'origin'?");
  });
});
