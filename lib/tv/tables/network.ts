/** DVB's NIT (EN 300 468, 5.2.1): a network's multiplexes, and the numbers of their channels. */
import { type Multiplex, POLARIZATIONS } from '../../drivers/dvb/multiplex.js';
import type { Section } from '../stream/sections.js';
import { Cursor, type Descriptor, descriptorsOf } from './cursor.js';

export const NIT = { pid: 0x10, table: 0x40 };

export interface NetworkStream {
  readonly streamId: number;
  readonly networkId: number;
  /** For cable and satellite. A terrestrial network lists transmitters that are out of reach, or none. */
  readonly multiplex: Multiplex | undefined;
  readonly numbers: readonly (readonly [serviceId: number, number: number])[];
}

const Tag = { satellite: 0x43, cable: 0x44, owner: 0x5f, numbers: 0x83, numberLists: 0x87 };
const NORDIG = 0x29;
const CABLE_MODULATIONS = ['QAM/AUTO', 'QAM/16', 'QAM/32', 'QAM/64', 'QAM/128', 'QAM/256'];
const SATELLITE_MODULATIONS = ['QPSK', 'QPSK', 'PSK/8', 'APSK/16'];

function deliveryIn({ tag, data }: Descriptor): Multiplex[] {
  if ((tag !== Tag.cable && tag !== Tag.satellite) || data.length < 11) return [];
  const cursor = new Cursor(data);
  const [digits, flags] = [cursor.decimal(4), cursor.skip(2).u8()];
  // The last half of a byte is the code rate, which tuners find by themselves.
  const symbolRate = (cursor.decimal(3) * 10 + (cursor.u8() >> 4)) * 100;
  const frequency = digits * (tag === Tag.cable ? 100 : 10_000);
  if (frequency < 1e7 || frequency > 3e10 || symbolRate < 1e4 || symbolRate > 2e8) return [];
  const MODULATION =
    (tag === Tag.cable ? CABLE_MODULATIONS[flags] : SATELLITE_MODULATIONS[flags & 3]) ?? 'QAM/AUTO';
  const common = { frequency, symbolRate, parameters: { MODULATION } };
  if (tag === Tag.cable) return [{ system: 'dvb-c', ...common }];
  const polarization = POLARIZATIONS[(flags >> 5) & 3];
  return [{ system: 'dvb-s', ...common, polarization, ...(flags & 4 && { generation: 2 }) }];
}

/** Numbers are private descriptors, whose meaning depends on the owner that was last named. */
function numbersIn(descriptors: readonly Descriptor[]): [number, number][] {
  let owner = 0;
  const pairs = (bytes: Buffer, mask: number): [number, number][] =>
    new Cursor(bytes).list(4, (each) => [each.u16(), each.u16() & mask]);
  return descriptors.flatMap(({ tag, data }) => {
    if (tag === Tag.owner) owner = new Cursor(data).u32();
    if (tag === Tag.numbers) return pairs(data, owner === NORDIG ? 0x3fff : 0x3ff);
    if (tag !== Tag.numberLists || owner !== NORDIG) return [];
    // The first list, after its id, its name and its country.
    const list = new Cursor(data).skip(1);
    list.block();
    return pairs(list.skip(3).block(), 0x3ff);
  });
}

export function parseNit({ body }: Section): NetworkStream[] {
  const cursor = new Cursor(body);
  cursor.block(12);
  return new Cursor(cursor.block(12)).list(6, (each): NetworkStream => {
    const [streamId, networkId, descriptors] = [each.u16(), each.u16(), descriptorsOf(each.block(12))];
    const numbers = numbersIn(descriptors).filter(([, number]) => number > 0);
    return { streamId, networkId, multiplex: descriptors.flatMap(deliveryIn)[0], numbers };
  });
}
