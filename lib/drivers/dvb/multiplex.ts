import { DTV_VALUES, DVB } from '../../abi/dvb/constants.js';
import { badValue, expectInteger, expectOneOf, expectOptions, expectString } from '../../base/expect.js';

/** `dvb-t` takes in T2 and `dvb-s` S2. `qam` is North America's cable. */
export type TvSystem = 'dvb-t' | 'dvb-c' | 'dvb-s' | 'atsc' | 'qam';

/** One transmitter's signal, which carries several channels. What is left out, the tuner finds by itself. */
export interface Multiplex {
  readonly system: TvSystem;
  /** The centre, in hertz. For a satellite, as the satellite sends it. */
  readonly frequency: number;
  /** 2 for DVB-T2 and DVB-S2. */
  readonly generation?: 1 | 2;
  /** DVB-T: in hertz; 8 MHz by default. */
  readonly bandwidth?: number;
  /** DVB-C and DVB-S: symbols a second. */
  readonly symbolRate?: number;
  /** T2's physical layer pipe, or S2's input stream. */
  readonly plp?: number;
  readonly polarization?: 'horizontal' | 'vertical' | 'left' | 'right';
  /** The input of a DiSEqC switch, from 0 to 3. Without it, no switch is driven. */
  readonly port?: number;
  /** The LNB by dvbv5's name for it. By default a universal one, or `C-BAND` for that band. */
  readonly lnb?: string;
  /** Further properties, spelt as in a channel file: `{ MODULATION: 'QAM/256' }`. */
  readonly parameters?: Readonly<Record<string, string>>;
}

export const TV_SYSTEMS: readonly TvSystem[] = ['dvb-t', 'dvb-c', 'dvb-s', 'atsc', 'qam'];
export const POLARIZATIONS = ['horizontal', 'vertical', 'left', 'right'] as const;

/** Each system and generation, with its names in the kernel and in channel files. */
export const DELIVERIES = [
  { system: 'dvb-t', generation: 1, code: DVB.SYS_DVBT, name: 'DVBT' },
  { system: 'dvb-t', generation: 2, code: DVB.SYS_DVBT2, name: 'DVBT2' },
  { system: 'dvb-c', generation: 1, code: DVB.SYS_DVBC_ANNEX_A, name: 'DVBC/ANNEX_A' },
  { system: 'dvb-s', generation: 1, code: DVB.SYS_DVBS, name: 'DVBS' },
  { system: 'dvb-s', generation: 2, code: DVB.SYS_DVBS2, name: 'DVBS2' },
  { system: 'atsc', generation: 1, code: DVB.SYS_ATSC, name: 'ATSC' },
  { system: 'qam', generation: 1, code: DVB.SYS_DVBC_ANNEX_B, name: 'DVBC/ANNEX_B' },
] as const;

export type Delivery = (typeof DELIVERIES)[number];
export type Parameter = keyof typeof DTV_VALUES;

export const PARAMETERS = Object.keys(DTV_VALUES) as Parameter[];

export const deliveryOf = ({ system, generation = 1 }: Multiplex): Delivery =>
  DELIVERIES.find((each) => each.system === system && each.generation === generation) as Delivery;

/** Frequencies need only be near: lists differ by some kilohertz, and for a satellite by a megahertz or two. */
export function isSameMultiplex(a: Multiplex | undefined, b: Multiplex | undefined): boolean {
  if (!a || !b) return a === b;
  const isNear = Math.abs(a.frequency - b.frequency) < (a.system === 'dvb-s' ? 2.5e6 : 1e6);
  const isSameDish = a.polarization === b.polarization && (a.port ?? 0) === (b.port ?? 0);
  return a.system === b.system && isNear && isSameDish && (a.plp ?? 0) === (b.plp ?? 0);
}

/** For messages: `498 MHz (DVBT2, PLP 1)`. */
export function nameOfMultiplex(multiplex: Multiplex): string {
  const { frequency, polarization, port, plp } = multiplex;
  const details = [deliveryOf(multiplex).name, polarization, port && `port ${port}`, plp && `PLP ${plp}`];
  return `${frequency / 1e6} MHz (${details.filter(Boolean).join(', ')})`;
}

export function expectFrequency(name: string, value: unknown): number {
  if (typeof value === 'number' && value < 1e7)
    throw badValue(name, 'in hertz', value, 'Write 498 MHz as 498e6.');
  return expectInteger(name, typeof value === 'number' ? Math.round(value) : value, 1e7, 3e10);
}

/** Leaves out what is undefined, so that a list is the same after it has been saved and loaded. */
export const withoutBlanks = <Value extends object>(value: Value): Value =>
  Object.fromEntries(Object.entries(value).filter(([, each]) => each !== undefined)) as Value;

const CHECKS: Record<
  Exclude<keyof Multiplex, 'system' | 'frequency'>,
  (name: string, value: never) => unknown
> = {
  generation: (name, value) => expectInteger(name, value, 1, 2),
  bandwidth: (name, value) => expectInteger(name, value, 1e6, 1e7),
  symbolRate: (name, value) => expectInteger(name, value, 1e4, 2e8),
  plp: (name, value) => expectInteger(name, value, 0, 2 ** 32 - 2),
  polarization: (name, value) => expectOneOf(name, value, POLARIZATIONS),
  port: (name, value) => expectInteger(name, value, 0, 3),
  lnb: (name, value) => {
    if (!/^[\w-]+$/.test(expectString(name, value))) throw badValue(name, 'a name such as C-BAND', value);
  },
  parameters: (name, value: Record<Parameter, string>) => {
    for (const [key, each] of Object.entries(expectOptions(name, value, PARAMETERS)))
      expectOneOf(key, each, DTV_VALUES[key as Parameter]);
  },
};

/** Returns a copy. */
export function expectMultiplex(name: string, value: Multiplex): Multiplex {
  const keys = Object.keys(CHECKS) as (keyof typeof CHECKS)[];
  const given = expectOptions(name, value ?? null, ['system', 'frequency', ...keys]);
  const system = expectOneOf('system', given.system, TV_SYSTEMS);
  for (const key of keys) if (given[key] !== undefined) CHECKS[key](key, given[key] as never);
  const frequency = expectFrequency('frequency', given.frequency);
  const parameters = given.parameters && Object.freeze({ ...given.parameters });
  const multiplex = withoutBlanks({ ...given, system, frequency, parameters });
  if (!deliveryOf(multiplex)) throw badValue('generation', `1 for ${system}`, given.generation);
  return Object.freeze(multiplex);
}
