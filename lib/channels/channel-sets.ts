/** The channel sets of bktr(4), in the order of their `CHNLSET_*` numbers, 1 to 9. */
export const CHANNEL_SET_NAMES = [
  'nabcst',
  'cableirc',
  'cablehrc',
  'weurope',
  'jpnbcst',
  'jpncable',
  'xussr',
  'australia',
  'france',
] as const;

/** The name of a built-in channel set. */
export type ChannelSetName = (typeof CHANNEL_SET_NAMES)[number];

/** One television channel. */
export interface Channel {
  /** Its number in the BSD drivers' scheme. A channel outside that scheme has a name alone. */
  number?: number;
  /** Its broadcast name: `21`, `E5`, `S21`, `5A`. */
  name: string;
  /** The picture carrier, in hertz. */
  frequency: number;
}

/** A frequency plan: one of the built-in nine, or your own. */
export interface ChannelSet {
  name: string;
  channels: readonly Channel[];
}

function channel(name: string, megahertz: number, number?: number): Channel {
  const frequency = Math.round(megahertz * 1e6);
  return Object.freeze(number === undefined ? { name, frequency } : { number, name, frequency });
}

/** Evenly spaced channels, named `prefix` + `first` to `last` and numbered from `number`. */
function named(
  prefix: string,
  [first, last]: [number, number],
  megahertz: number,
  step: number,
  number?: number,
): Channel[] {
  return Array.from({ length: last - first + 1 }, (_, index) =>
    channel(`${prefix}${first + index}`, megahertz + index * step, number && number + index),
  );
}

/** Evenly spaced channels whose numbers are their names. */
function plain(first: number, last: number, megahertz: number, step: number): Channel[] {
  return named('', [first, last], megahertz, step, first);
}

function listed(names: string, megahertz: number[], number?: number): Channel[] {
  const labels = names.split(' ');
  return megahertz.map((each, index) => channel(labels[index] ?? '', each, number && number + index));
}

/** The North American cable plans differ by `shift` megahertz, but for channels 5 and 6. */
function americanCable(shift: number, channelFive: number): Channel[] {
  return [
    ...plain(1, 1, 72 + shift, 6),
    ...plain(2, 4, 54 + shift, 6),
    ...plain(5, 6, channelFive, 6),
    ...plain(7, 13, 174 + shift, 6),
    ...plain(14, 22, 120 + shift, 6),
    ...plain(23, 94, 216 + shift, 6),
    ...plain(95, 99, 90 + shift, 6),
    ...plain(100, 125, 648 + shift, 6),
  ];
}

const japaneseVhf = (): Channel[] => [
  ...plain(1, 3, 91.25, 6),
  ...plain(4, 7, 171.25, 6),
  ...plain(8, 12, 193.25, 6),
];

const europeanUhf = (): Channel[] => plain(21, 69, 471.25, 8);

/** Builds each built-in set. docs/channels.md explains where they depart from the drivers' tables. */
export const CHANNEL_PLANS: Readonly<Record<ChannelSetName, () => Channel[]>> = {
  nabcst: () => [
    ...plain(2, 4, 55.25, 6),
    ...plain(5, 6, 77.25, 6),
    ...plain(7, 13, 175.25, 6),
    ...plain(14, 83, 471.25, 6),
  ],
  cableirc: () => americanCable(1.25, 77.25),
  cablehrc: () => americanCable(0, 78),
  weurope: () => [
    ...named('E', [2, 4], 48.25, 7, 2),
    ...named('E', [5, 12], 175.25, 7, 5),
    ...listed('A B C D E F G H', [53.75, 62.25, 82.25, 175.25, 183.75, 192.25, 201.25, 210.25], 13),
    ...europeanUhf(),
    ...named('S0', [1, 3], 69.25, 7, 74),
    ...named('S', [1, 10], 105.25, 7, 80),
    ...named('S', [11, 20], 231.25, 7, 90),
    ...named('S', [21, 41], 303.25, 8, 100),
    ...named('H', [1, 2], 217.25, 7),
  ],
  jpnbcst: () => [...japaneseVhf(), ...plain(13, 62, 471.25, 6)],
  jpncable: () => [
    ...japaneseVhf(),
    ...plain(13, 21, 109.25, 6),
    ...plain(22, 22, 165.25, 6),
    ...plain(23, 23, 223.25, 6),
    ...plain(24, 27, 231.25, 6),
    ...plain(28, 63, 253.25, 6),
  ],
  xussr: () => [
    ...named('R', [1, 2], 49.75, 9.5, 1),
    ...named('R', [3, 5], 77.25, 8, 3),
    ...named('R', [6, 12], 175.25, 8, 6),
    ...europeanUhf(),
    ...named('SR', [1, 8], 111.25, 8, 70),
    ...named('SR', [11, 18], 231.25, 8, 78),
    ...named('S', [19, 40], 295.25, 8, 86),
  ],
  australia: () => [
    channel('0', 46.25, 0),
    ...plain(1, 2, 57.25, 7),
    ...plain(3, 3, 86.25, 7),
    ...plain(4, 5, 95.25, 7),
    channel('5A', 138.25),
    ...plain(6, 9, 175.25, 7),
    ...plain(10, 11, 209.25, 7),
    ...plain(28, 69, 527.25, 7),
  ],
  france: () => [
    ...listed('K01 K02 K03 K04', [47.75, 55.75, 60.5, 63.75], 1),
    ...listed('K05 K06 K07 K08 K09 K10', [176, 184, 192, 200, 208, 216], 5),
    ...europeanUhf(),
    ...[...'BCDEFGHIJKLMNOPQ'].map((letter, index) => channel(`K${letter}`, 116.75 + index * 12)),
    ...named('H0', [1, 9], 303.25, 8),
    ...named('H', [10, 19], 375.25, 8),
  ],
};
