/** A transmitter within reach of a mock card. */
export interface Station {
  readonly band: 'tv' | 'radio';
  /** Hertz; on television, the picture carrier. */
  readonly frequency: number;
  /** `stereo` by default. */
  readonly sound?: 'mono' | 'stereo' | 'bilingual';
  /** The name that a radio station sends by RDS, if it sends any: up to eight characters. */
  readonly name?: string;
}

/** How far off, in hertz, a station is still clear, and still to be made out. */
const REACH = { tv: { clear: 125_000, faint: 1_000_000 }, radio: { clear: 25_000, faint: 100_000 } };

const FIRST_FREQUENCY = 175_250_000;

export const DEFAULT_STATIONS: readonly Station[] = [
  { band: 'tv', frequency: 55_250_000, sound: 'mono' },
  { band: 'tv', frequency: 175_250_000 },
  { band: 'tv', frequency: 471_250_000, sound: 'bilingual' },
  { band: 'tv', frequency: 543_250_000 },
  { band: 'radio', frequency: 89_300_000, sound: 'mono' },
  { band: 'radio', frequency: 95_000_000, name: 'MOCK FM' },
  { band: 'radio', frequency: 101_700_000, name: 'METEOR' },
  { band: 'radio', frequency: 990_000, sound: 'mono' },
];

/** What a tuner receives where it stands. */
export class Antenna {
  frequency = FIRST_FREQUENCY;
  band: Station['band'] = 'tv';
  /** Until it is next tuned, it receives nothing. */
  isAsleep = false;

  constructor(private readonly stations: readonly Station[]) {}

  tune(frequency: number, band: Station['band']): undefined {
    this.frequency = frequency;
    this.band = band;
  }

  reset(): void {
    this.tune(FIRST_FREQUENCY, 'tv');
    this.isAsleep = false;
  }

  get station(): Station | undefined {
    if (this.isAsleep) return undefined;
    return this.stations.find(
      ({ band, frequency }) =>
        band === this.band && Math.abs(frequency - this.frequency) <= REACH[band].faint,
    );
  }

  /** How far above the station the tuner stands. */
  get offset(): number | undefined {
    return this.station && this.frequency - this.station.frequency;
  }

  get signal(): number {
    if (this.offset === undefined) return 0;
    return Math.abs(this.offset) <= REACH[this.band].clear ? 1 : 0.25;
  }

  get sound(): NonNullable<Station['sound']> {
    return this.signal === 1 ? (this.station?.sound ?? 'stereo') : 'mono';
  }

  get hasPicture(): boolean {
    return this.band === 'tv' && this.signal === 1;
  }
}
