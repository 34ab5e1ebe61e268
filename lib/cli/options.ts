import { listChannelSets, type ProcessingOptions } from '../index.js';
import {
  integerIn,
  parseAssignment,
  parseChoice,
  parseCrop,
  parseNorm,
  parseRate,
  parseRotation,
  parseScale,
  parseSeconds,
  parseSigned,
  parseSize,
  parseStation,
  parseWords,
} from './values.js';

/** One option. Without `value` it is a switch. */
export interface OptionSpec {
  readonly help: string;
  readonly short?: string;
  /** The placeholder in the help. */
  readonly value?: string;
  /** Completes "--name takes ...". */
  readonly takes?: string;
  readonly parse?: (text: string) => unknown;
  readonly repeats?: true;
}

const valued = <Value>(value: string, takes: string, parse: (text: string) => Value | undefined) => ({
  value,
  takes,
  parse,
});
const word = (value: string, takes: string) => valued(value, takes, (text) => text || undefined);
const oneOf = <const Name extends string>(value: string, names: readonly Name[]) =>
  valued(value, `one of ${names.join(', ')}`, (text) => names.find((name) => name === text.toLowerCase()));

const TIME = 'a time such as 90, 1m30s or 1:30, up to 24 days';

const length = () => valued('TIME', TIME, (text) => parseSeconds(text) || undefined);

/** Nobody waits minutes on a channel, so here a bare number is milliseconds. */
function parseSettle(text: string): number | undefined {
  const seconds = parseSeconds(/^\d+$/.test(text.trim()) ? `${text.trim()}ms` : text);
  return seconds !== undefined && seconds <= 60 ? seconds : undefined;
}

/** Every option of every command. An option is read the same way wherever it is taken. */
export const OPTIONS = {
  device: {
    short: 'd',
    ...word('DEVICE', 'a path, an id or a mock'),
    help: 'A node such as /dev/video0, an id from list, or a mock',
  },
  json: { help: 'Print the result as JSON' },
  help: { short: 'h', help: 'Show this help' },
  version: { short: 'V', help: 'Show the version' },

  input: {
    short: 'i',
    ...valued('INPUT', 'an index, a name or a kind', parseChoice),
    help: 'An index, a name, or camera, composite, svideo, tuner, hdmi',
  },
  norm: {
    ...valued('NORM', 'PAL, NTSC, SECAM, a variant such as PAL-M, or auto', parseNorm),
    help: 'PAL, NTSC, SECAM, a variant such as PAL-M, or auto',
  },
  edid: { ...word('FILE', 'a file'), help: 'Give an HDMI input this EDID, binary or hexadecimal' },
  crop: {
    ...valued('WxH+X+Y', 'an area such as 320x240+16+8, or none', parseCrop),
    help: 'The part of the source to capture, or none',
  },
  size: {
    short: 's',
    ...valued('WxH', 'a size such as 640x480, each side from 1 to 16384', parseSize),
    help: 'The frame size: 640x480, vga, 720p',
  },
  format: { ...word('FORMAT', 'a pixel format'), help: "The device's pixel format: yuyv422, YUYV, mjpeg" },
  fps: { ...valued('RATE', 'a rate such as 25 or 30000/1001', parseRate), help: 'Frames a second' },
  'field-order': {
    ...oneOf('ORDER', ['top-first', 'bottom-first', 'progressive', 'auto']),
    help: 'Where the driver has it wrong: top-first, bottom-first, progressive',
  },
  range: { ...oneOf('RANGE', ['limited', 'full']), help: 'Where the driver has it wrong: limited, full' },
  matrix: {
    ...oneOf('MATRIX', ['bt601', 'bt709', 'bt2020', 'smpte240m']),
    help: 'Where the driver has it wrong: bt601, bt709, bt2020, smpte240m',
  },
  channel: {
    short: 'c',
    ...valued('CHANNEL', 'a channel such as 21 or E5, or a frequency such as 471.25', parseStation),
    help: 'A channel or a frequency: 21, E5, 471.25',
  },
  'channel-set': { ...oneOf('SET', listChannelSets()), help: listChannelSets().join(', ') },
  set: {
    ...valued('NAME=VALUE', 'a setting such as brightness=140', parseAssignment),
    repeats: true,
    help: 'Set a control first; may be repeated',
  },
  settings: { ...word('FILE', 'a file'), help: 'Apply these settings first; get --save writes them' },
  save: { ...word('FILE', 'a file'), help: 'Write the input, mode, channel and controls as JSON' },
  reconnect: { help: 'After an unplug or a hang, wait for the device or server and go on' },

  rotate: {
    ...valued('DEGREES', '90, 180 or 270', parseRotation),
    help: 'Turn the picture clockwise: 90, 180, 270',
  },
  flip: {
    ...oneOf('WAY', ['horizontal', 'vertical', 'both']),
    help: 'Then mirror it: horizontal, vertical, both',
  },
  scale: {
    ...valued('WxH', 'a size such as 640x360, or one side such as 640 or x360', parseScale),
    help: 'Resize the picture: 640x360, or 640 to keep its shape',
  },
  subtract: {
    ...valued('N', 'a number of pixels from 1 to 1023', integerIn(1, 1023)),
    help: 'Subtract the first frame, smoothed over N by N pixels',
  },
  gain: { ...valued('X', 'a number such as 2.5', parseSigned), help: 'Then multiply each level by X' },
  offset: { ...valued('X', 'a number such as 0.5', parseSigned), help: 'Then add X, where 1 is white' },
  label: {
    ...word('TEXT', 'a line of text'),
    help: "Write this on the picture, with date codes: 'Door %F %T'",
  },

  force: { short: 'f', help: 'Overwrite existing files' },
  type: { ...word('TYPE', 'a file extension'), help: 'Write this type, whatever the extension' },
  quality: {
    ...valued('1-100', 'a number from 1 to 100', integerIn(1, 100)),
    help: 'The quality of JPEG, or of encoded video',
  },
  skip: {
    ...valued('N', 'a number of frames', integerIn(0)),
    help: "Frames to pass over first; for a camera's stills, a second's worth",
  },
  timeout: { ...valued('TIME', TIME, parseSeconds), help: 'The longest wait for a frame: 5s; 0 is for ever' },
  deinterlace: { help: 'Keep one field of an interlaced picture, and interpolate the other' },
  frames: { short: 'n', ...valued('N', 'a number from 1 up', integerIn(1)), help: 'Stop after N frames' },
  duration: {
    short: 't',
    ...length(),
    help: 'Stop after this long: 90, 1m30s, 1:30',
  },
  step: { ...valued('N', 'a number from 1 up', integerIn(1)), help: 'Keep every Nth frame' },
  ffmpeg: {
    ...valued('ARGS', "FFmpeg's output options", parseWords),
    help: "Encode through ffmpeg with these options: '-c:v ffv1'",
  },
  sound: { help: "Take the device's sound too, through ffmpeg" },
  'sound-device': {
    ...word('NAME', 'a sound device'),
    help: 'Take this sound: hw:1, pulse:NAME, /dev/dsp1, sndio:snd/1',
  },
  copy: { help: "Store the device's MJPEG, H.264 or MPEG with no re-encoding" },
  lossless: { help: "FFV1 and FLAC in a .mkv, with the card's own chroma" },
  segment: { ...length(), help: 'Start a new file after this long: 10m' },
  keep: {
    ...word('LIMIT', 'a size or an age'),
    help: 'Remove the oldest files of this name beyond a size or an age: 20GB, 7d',
  },
  interval: { ...length(), help: 'A time-lapse: keep one frame in this long' },

  watch: { short: 'w', help: 'Go on, and print each change' },
  stay: { help: 'Keep the device open until Ctrl-C, so that its sound stays on' },
  all: { short: 'a', help: 'Show empty channels too' },
  settle: {
    ...valued('TIME', 'a time of up to a minute, such as 100ms', parseSettle),
    help: 'The wait on each channel: 100ms',
  },

  host: {
    ...word('ADDRESS', 'an address'),
    help: 'Where to listen: 127.0.0.1. Beyond loopback, a token is needed',
  },
  video: { help: 'Show H.264, through ffmpeg, in place of MJPEG' },
  port: {
    short: 'p',
    ...valued('PORT', 'a port from 0 to 65535', integerIn(0, 65_535)),
    help: 'The port: 8080, or any free one if that is taken',
  },
  token: {
    ...word('TOKEN', 'a secret'),
    help: 'The secret to demand; else $METEORCAP_TOKEN, or a random one',
  },
  'allow-host': {
    ...word('NAME', 'a host name'),
    repeats: true,
    help: "Answer to this name too, such as a proxy's. It needs a token",
  },

  track: { ...oneOf('CC1-CC4', ['cc1', 'cc2', 'cc3', 'cc4']), help: 'The caption channel: CC1' },
  vtt: { help: 'Write WebVTT' },
  region: {
    ...oneOf('REGION', ['western', 'polish', 'turkish', 'balkan', 'baltic']),
    help: 'The alphabets: western, polish, turkish, balkan, baltic',
  },
  mosaics: { help: 'Draw block graphics; the font needs Unicode 13' },
  rbds: { help: "Use North America's names for programme types" },
} as const satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

type ValueOf<Spec> = Spec extends { parse: (text: string) => infer Value }
  ? Spec extends { repeats: true }
    ? NonNullable<Value>[]
    : NonNullable<Value>
  : boolean;

/** The options that were given, parsed. */
export type Options = { readonly [Name in OptionName]?: ValueOf<(typeof OPTIONS)[Name]> };

/** What to receive. */
export const SOURCE_OPTIONS = ['input', 'norm', 'channel', 'channel-set'] as const;
/** What to receive, and how to capture it. */
export const CAPTURE_OPTIONS = [
  ...SOURCE_OPTIONS,
  'size',
  'format',
  'fps',
  'crop',
  'edid',
  'field-order',
  'range',
  'matrix',
  'settings',
  'set',
] as const;

/** The library's steps, less the crop, which is a capture option, and the size, which `--scale` gives. */
type Step = Exclude<keyof ProcessingOptions, 'crop' | 'width' | 'height' | 'fit' | 'background'>;

/** What is done to each frame. They are written as keys, so that the type checker demands each new step. */
export const PROCESSING_OPTIONS = Object.keys({
  deinterlace: true,
  rotate: true,
  flip: true,
  scale: true,
  subtract: true,
  gain: true,
  offset: true,
  label: true,
} satisfies Record<Step, true>) as readonly Step[];
