/** Sizes, rates and stations as people write them. Each parser gives undefined for a text that it cannot read. */
import { type ChannelSetName, listChannelSets, listChannels } from '../../channels/channels.js';
import type { Rectangle } from '../../drivers/types.js';
import { MAX_SIDE } from '../../pixel/checks.js';
import { expectText } from './spelling.js';

/** No set has a higher number, so a whole number above it is a frequency. */
const LAST_CHANNEL = 125;

const SIZES = new Map([
  ['qcif', '176x144'],
  ['qvga', '320x240'],
  ['cif', '352x288'],
  ['vga', '640x480'],
  ['720p', '1280x720'],
  ['1080p', '1920x1080'],
  ['4k', '3840x2160'],
]);

/** The groups of a pattern. A decimal comma serves as a point, and `×` or `*` as `x`. */
const groupsOf = (pattern: RegExp, text: string): (string | undefined)[] =>
  pattern.exec(expectText(text).trim().toLowerCase().replace(',', '.').replace(/[×*]/, 'x'))?.slice(1) ?? [];

/** `640x480`, or a name such as `vga` or `720p`. */
export function parseSize(text: string): { columns: number; rows: number } | undefined {
  const spelt = SIZES.get(expectText(text).toLowerCase()) ?? text;
  const [columns, rows] = groupsOf(/^(\d+)\s*x\s*(\d+)$/, spelt).map(Number);
  return columns && rows && Math.max(columns, rows) <= MAX_SIDE ? { columns, rows } : undefined;
}

/** `WxH+X+Y` as X11 has it, `W:H:X:Y` as FFmpeg has it, or `none`. */
export function parseCrop(text: string): Rectangle | 'none' | undefined {
  if (expectText(text).trim().toLowerCase() === 'none') return 'none';
  const parts = groupsOf(/^(\d+)(?:\s*x\s*|:)(\d+)(?:[+:](\d+)[+:](\d+))?$/, text);
  const [width, height, left = 0, top = 0] = parts.map((part) => Number(part ?? 0));
  return width && height ? { left, top, width, height } : undefined;
}

/** Frames a second, from `25`, `29,97`, `30000/1001` or `25fps`. */
export function parseRate(text: string): number | undefined {
  const [number, divisor = 1] = groupsOf(/^(\d+(?:\.\d+)?|\.\d+)(?:\/(\d+))?\s*(?:fps|hz)?$/, text);
  const rate = Number(number) / Number(divisor);
  return rate >= 0.001 && rate <= 10_000 ? rate : undefined;
}

/** What `471.25MHz` or `471.25` may mean in hertz, the likeliest first: without a unit, the band must decide. */
export function parseFrequency(text: string): number[] | undefined {
  const [number, prefix, unit] = groupsOf(/^(\d+(?:\.\d+)?|\.\d+)\s*([kmg])?(hz)?$/, text);
  if (number === undefined) return undefined;
  const powers = prefix ? [3 + 3 * 'kmg'.indexOf(prefix)] : unit ? [0] : [6, 3, 0];
  return powers.map((power) => Math.round(Number(number) * 10 ** power));
}

/** A channel's name or number, unless the text is a frequency. A name such as `E5` tells its `sets`, where a number does not. */
export function parseChannel(text: string): { name: string; sets: ChannelSetName[] } | undefined {
  const name = expectText(text).trim().toUpperCase();
  if (/^\d+$/.test(name) && Number(name) <= LAST_CHANNEL) return { name, sets: [] };
  if (parseFrequency(name)) return undefined;
  return {
    name,
    sets: listChannelSets().filter((set) => listChannels(set).some((each) => each.name === name)),
  };
}
