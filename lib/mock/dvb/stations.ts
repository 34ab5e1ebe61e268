/** What the mock tuner can receive. */
import { DVB } from '../../abi/dvb/constants.js';

export interface MockService {
  readonly id: number;
  readonly name: string;
  /** With a dot, it is ATSC's. */
  readonly number: string;
  /** `changing` has a second language for one second in every two, as between programmes. */
  readonly kind: 'tv' | 'changing' | 'radio' | 'scrambled';
}

export interface MockMultiplex {
  readonly streamId: number;
  readonly tables: 'dvb' | 'atsc';
  readonly services: readonly MockService[];
}

export const MAIN: MockMultiplex = {
  streamId: 1,
  tables: 'dvb',
  services: [
    { id: 101, name: 'Meteor One', number: '1', kind: 'tv' },
    { id: 102, name: 'Météo', number: '2', kind: 'changing' },
    { id: 103, name: 'Meteor Pay', number: '30', kind: 'scrambled' },
    { id: 104, name: 'Meteor Radio', number: '700', kind: 'radio' },
  ],
};

export const NEWS: MockMultiplex = {
  streamId: 2,
  tables: 'dvb',
  services: [{ id: 201, name: 'Meteor News', number: '3', kind: 'tv' }],
};

export const AMERICAN: MockMultiplex = {
  streamId: 3,
  tables: 'atsc',
  services: [{ id: 3, name: 'KMET', number: '10.1', kind: 'tv' }],
};

/** By the kernel's system, and the frequency in megahertz. The satellite is horizontal, behind a universal LNB. */
export const STATIONS: readonly {
  readonly system: number;
  readonly megahertz: number;
  readonly multiplex: MockMultiplex;
}[] = [
  { system: DVB.SYS_DVBT, megahertz: 498, multiplex: MAIN },
  { system: DVB.SYS_DVBT2, megahertz: 522, multiplex: NEWS },
  { system: DVB.SYS_DVBC_ANNEX_A, megahertz: 346, multiplex: NEWS },
  { system: DVB.SYS_DVBS2, megahertz: 11_954, multiplex: NEWS },
  { system: DVB.SYS_ATSC, megahertz: 195, multiplex: AMERICAN },
  { system: DVB.SYS_DVBC_ANNEX_B, megahertz: 555, multiplex: AMERICAN },
];
