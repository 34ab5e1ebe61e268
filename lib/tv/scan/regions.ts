import type { TvSystem } from '../../drivers/dvb/multiplex.js';

/** The plans of frequencies that `scan` knows. Europe's serves Africa and most of Asia too. */
export type TvRegion = 'europe' | 'north-america' | 'australia' | 'taiwan';

/** The centres of the first channel and of the last, and the width of each, in megahertz. */
type Band = readonly [first: number, last: number, width: number];

const AMERICAN_VHF: Band[] = [
  [57, 69, 6],
  [79, 85, 6],
  [177, 213, 6],
];

/** The first system of a region is the one that is scanned by default. */
export const REGIONS: Readonly<Record<TvRegion, Partial<Record<TvSystem, readonly Band[]>>>> = {
  europe: {
    'dvb-t': [
      [177.5, 226.5, 7],
      [474, 858, 8],
    ],
    'dvb-c': [[114, 858, 8]],
  },
  'north-america': {
    atsc: [...AMERICAN_VHF, [473, 695, 6]],
    qam: [...AMERICAN_VHF, [93, 171, 6], [219, 999, 6]],
  },
  australia: {
    'dvb-t': [
      [177.5, 226.5, 7],
      [529.5, 690.5, 7],
    ],
  },
  taiwan: { 'dvb-t': [[533, 599, 6]] },
};

export const channelsIn = (bands: readonly Band[]): { frequency: number; bandwidth: number }[] =>
  bands.flatMap(([first, last, width]) =>
    Array.from({ length: (last - first) / width + 1 }, (_, index) => ({
      frequency: (first + index * width) * 1e6,
      bandwidth: width * 1e6,
    })),
  );
