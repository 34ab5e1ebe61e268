import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import { hasCode } from '../../base/errors.js';
import type { Kernel } from '../../kernel/kernel.js';
import type { PixelFormat } from '../../pixel/formats.js';
import type { Field } from '../../pixel/layout.js';
import { DeviceNode } from '../node.js';
import type { DriverInfo, Geometry, InputKind, Norm } from '../types.js';

/** Where bktr and meteor differ. All the rest is written once. */
export interface Family {
  readonly api: 'bktr' | 'meteor';
  readonly inputs: readonly { readonly name: string; readonly kind: InputKind; readonly code: number }[];
  readonly norms: readonly Norm[];
  readonly formats: readonly PixelFormat[];
  /** What a frame holds for each choice of fields. */
  readonly fields: Readonly<Record<Geometry['fields'], Field>>;
  /** The smallest size to which the whole picture of a norm can be scaled, where the scaler has such a limit. */
  leastSize?(norm: Norm): Pick<Geometry, 'columns' | 'rows'>;
  /** Whether, with one field, the card drops only half of the frames that a rate asks it to. */
  readonly dropsByField?: true;
  /** The norm in which opening has left the card. */
  readNorm(): Promise<Norm>;
  writeNorm(norm: Norm): Promise<void>;
  /** Sends a geometry that fits the norm. Nothing may be mapped: the driver may free its buffer. */
  writeGeometry(geometry: Geometry): Promise<void>;
}

const CARDS = { bktr: 'Brooktree Bt848 family', meteor: 'Matrox Meteor' };

/** The drivers cannot say more about a card than this. Their streams are always copied once. */
export const bsdInfo = (api: Family['api'], path: string): DriverInfo => ({
  path,
  api,
  driver: api,
  card: CARDS[api],
  zeroCopy: false,
});

const FIELD_BITS = { both: 0, odd: C.METEOR_GEO_ODD_ONLY, even: C.METEOR_GEO_EVEN_ONLY };

export async function setGeo(
  node: DeviceNode,
  { rows, columns, fields }: Geometry,
  frames: number,
  bits: number,
): Promise<void> {
  await node.call(BSD.METEORSETGEO, { rows, columns, frames, oformat: bits | FIELD_BITS[fields] });
}

/** No request needs write access, and FreeBSD's nodes give none; but only with it can a mapping be lent. */
export function openForBestAccess(kernel: Kernel, path: string): Promise<DeviceNode> {
  return DeviceNode.open(kernel, path).catch((error: unknown) => {
    if (hasCode(error, 'ERR_PERMISSION')) return DeviceNode.open(kernel, path, 'read');
    throw error;
  });
}
