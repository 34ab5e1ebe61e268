/** From the options of a scan to what the tuner is to try. */
import { CaptureError } from '../../base/errors.js';
import { badValue, expectOneOf, wrongType } from '../../base/expect.js';
import type { Abilities } from '../../drivers/dvb/frontend.js';
import {
  deliveryOf,
  expectFrequency,
  expectMultiplex,
  type Multiplex,
  TV_SYSTEMS,
  type TvSystem,
} from '../../drivers/dvb/multiplex.js';
import { channelsIn, REGIONS, type TvRegion } from './regions.js';

/** Where a scan looks. Give one of `region`, `frequencies` and `multiplexes`. */
export interface ScanPlan
  extends Pick<Multiplex, 'bandwidth' | 'symbolRate' | 'polarization' | 'port' | 'lnb'> {
  /** By default the first that suits both the tuner and the region. */
  readonly system?: TvSystem;
  readonly region?: TvRegion;
  /** In hertz. Each is tried in the ways that are usual for the system, unless the options narrow them. */
  readonly frequencies?: readonly number[];
  /** Exactly these, as `readChannels` gives them from a table. */
  readonly multiplexes?: readonly Multiplex[];
}

export const PLAN_KEYS = [
  'system',
  'region',
  'frequencies',
  'multiplexes',
  'bandwidth',
  'symbolRate',
  'polarization',
  'port',
  'lnb',
] as const;

/** The ways in which one signal may be sent. The first that locks is taken. */
export type Guesses = readonly Multiplex[];

const MAX_PLACES = 4096;
const [TOP_OF_VHF, TOP_OF_CABLE] = [3e8, 3e9];
const CABLE_RATES = [6_900_000, 6_875_000];
const SATELLITE_RATES = [27_500_000, 22_000_000, 30_000_000];

const modulated = (multiplex: Multiplex, ...names: string[]): Multiplex[] =>
  names.map((MODULATION) => ({ ...multiplex, parameters: { MODULATION } }));

function guessesFor(place: Multiplex, plan: ScanPlan, { findsQam, choosesPlp }: Abilities): Guesses[] {
  const { system, frequency } = place;
  const atRates = (usual: number[]): Multiplex[] =>
    (plan.symbolRate ? [plan.symbolRate] : usual).map((symbolRate) => ({ system, frequency, symbolRate }));
  if (system === 'atsc') return [[{ system, frequency }]];
  if (system === 'qam') return [modulated({ system, frequency }, 'QAM/256', 'QAM/64')];
  if (system === 'dvb-c')
    return [atRates(CABLE_RATES).flatMap((each) => (findsQam ? each : modulated(each, 'QAM/256', 'QAM/64')))];
  if (system === 'dvb-t') {
    const first = {
      ...place,
      bandwidth: plan.bandwidth ?? place.bandwidth ?? (frequency < TOP_OF_VHF ? 7e6 : 8e6),
    };
    // Some multiplexes have no pipe 0, and some tuners then lock on none.
    return [
      [
        first,
        ...(choosesPlp ? [0, 1] : [undefined]).map((plp): Multiplex => ({ ...first, generation: 2, plp })),
      ],
    ];
  }
  const polarizations = plan.polarization ? [plan.polarization] : (['horizontal', 'vertical'] as const);
  return polarizations.map((polarization) =>
    atRates(SATELLITE_RATES).flatMap((each) => [
      { ...each, polarization },
      ...modulated({ ...each, polarization, generation: 2 }, 'PSK/8', 'QPSK'),
    ]),
  );
}

function expectPlaces<Place>(name: string, list: readonly Place[]): Place[] {
  if (Array.isArray(list) && list.length > 0 && list.length <= MAX_PLACES) return [...list];
  throw wrongType(name, `an array of 1 to ${MAX_PLACES} entries`, list);
}

function placesOf(plan: ScanPlan, has: readonly TvSystem[]): Multiplex[] {
  const wanted = plan.system === undefined ? undefined : expectOneOf('system', plan.system, TV_SYSTEMS);
  if (plan.frequencies !== undefined)
    return expectPlaces('frequencies', plan.frequencies).map((each) => {
      const frequency = expectFrequency('each frequency', each);
      return { system: wanted ?? (frequency > TOP_OF_CABLE ? 'dvb-s' : (has[0] ?? 'dvb-t')), frequency };
    });
  const region = REGIONS[expectOneOf('region', plan.region, Object.keys(REGIONS) as TvRegion[])];
  const systems = Object.keys(region) as TvSystem[];
  const system = wanted ?? systems.find((each) => has.includes(each)) ?? (systems[0] as TvSystem);
  const bands = region[system];
  if (!bands)
    throw badValue(
      'system',
      `${systems.join(' or ')} in ${plan.region}`,
      system,
      'For others, give frequencies.',
    );
  return channelsIn(bands).map((channel) => ({ system, ...channel }));
}

/** Adds the user's switch port and LNB, which no table of transmitters knows. */
export const withDish = (multiplex: Multiplex, { port, lnb }: ScanPlan): Multiplex =>
  expectMultiplex(
    'each multiplex',
    multiplex.system === 'dvb-s'
      ? { ...multiplex, port: port ?? multiplex.port, lnb: lnb ?? multiplex.lnb }
      : multiplex,
  );

export function planScan(plan: ScanPlan, abilities: Abilities, path: string): Guesses[] {
  const { region, frequencies, multiplexes, bandwidth, symbolRate, polarization, port, lnb } = plan;
  if ([region, frequencies, multiplexes].filter((each) => each !== undefined).length !== 1) {
    const hint = `The regions are ${Object.keys(REGIONS).join(', ')}.`;
    throw wrongType('the options of a scan', 'one of region, frequencies and multiplexes', plan, hint);
  }
  // A wrong value is refused even where the system makes no use of it.
  expectMultiplex('options', {
    system: 'dvb-s',
    frequency: 1e10,
    bandwidth,
    symbolRate,
    polarization,
    port,
    lnb,
  });
  const has = [...new Set(abilities.deliveries.map(({ system }) => system))];
  const all =
    multiplexes === undefined
      ? placesOf(plan, has).flatMap((place) => guessesFor(place, plan, abilities))
      : expectPlaces('multiplexes', multiplexes).map((each) => [expectMultiplex('each multiplex', each)]);
  const possible = all
    .map((guesses) => guesses.filter((each) => abilities.deliveries.includes(deliveryOf(each))))
    .filter((guesses) => guesses.length > 0);
  if (possible.length > 0) return possible.map((guesses) => guesses.map((each) => withDish(each, plan)));
  const names = abilities.deliveries.map(({ name }) => name).join(', ') || 'no system that meteorcap knows';
  const message = `${path} cannot receive ${deliveryOf(all[0]?.[0] as Multiplex).name}, only ${names}. Choose another system or tuner.`;
  throw new CaptureError('ERR_UNSUPPORTED', message, { path });
}
