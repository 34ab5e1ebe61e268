import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { meteor_pixfmt } from '../../abi/bsd/structs.js';
import type { ValueOf } from '../../abi/types.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { type Family, setGeo } from '../bsd/family.js';
import type { DeviceNode } from '../node.js';
import { has525Lines, NORMS, type Norm } from '../types.js';

type Entry = ValueOf<typeof meteor_pixfmt>;

const NORM_CODES: Partial<Record<Norm, number>> = {
  ntsc: C.BT848_IFORM_F_NTSCM,
  'ntsc-j': C.BT848_IFORM_F_NTSCJ,
  pal: C.BT848_IFORM_F_PALBDGHI,
  'pal-bg': C.BT848_IFORM_F_PALBDGHI,
  'pal-dk': C.BT848_IFORM_F_PALBDGHI,
  'pal-i': C.BT848_IFORM_F_PALBDGHI,
  'pal-m': C.BT848_IFORM_F_PALM,
  'pal-n': C.BT848_IFORM_F_PALN,
  secam: C.BT848_IFORM_F_SECAM,
};

export const BKTR_NORMS = NORMS.filter((norm) => NORM_CODES[norm]);

export const BKTR_INPUTS: Family['inputs'] = [
  { name: 'Composite', kind: 'composite', code: C.METEOR_INPUT_DEV0 },
  { name: 'Television', kind: 'tuner', code: C.METEOR_INPUT_DEV1 },
  { name: 'Composite on S-Video', kind: 'composite', code: C.METEOR_INPUT_DEV2 },
  { name: 'Composite 2', kind: 'composite', code: C.METEOR_INPUT_DEV3 },
  { name: 'S-Video', kind: 'svideo', code: C.METEOR_INPUT_DEV_SVIDEO },
];

/** An entry's name, and the bits that make METEORSETGEO allocate enough for it. */
function describe({ type, Bpp, masks, swap_bytes, swap_shorts }: Entry): [PixelFormat | undefined, number] {
  if (type === C.METEOR_PIXTYPE_YUV) return ['yuv422p', C.METEOR_GEO_YUV_422];
  if (type === C.METEOR_PIXTYPE_YUV_PACKED) return ['uyvy422', C.METEOR_GEO_YUV_PACKED];
  if (type === C.METEOR_PIXTYPE_YUV_12) return ['yuv420p', C.METEOR_GEO_YUV_422 | C.METEOR_GEO_YUV_12];
  if (Bpp === 2)
    return [`rgb${masks[0] === 0xf800 ? 565 : 555}${swap_bytes ? 'le' : 'be'}`, C.METEOR_GEO_RGB16];
  const orders = ['0rgb', 'gb0r', 'r0bg', 'bgr0'] as const;
  return [Bpp === 3 ? 'bgr24' : orders[swap_bytes * 2 + swap_shorts], C.METEOR_GEO_RGB24];
}

export async function bktrFamily(node: DeviceNode): Promise<Family> {
  const entries = await node.enumerate(BSD.METEORGSUPPIXFMT, (index) => ({ index }));
  const offers = new Map(entries.map(describe).map(([format, bits], index) => [format, { index, bits }]));
  return {
    api: 'bktr',
    inputs: BKTR_INPUTS,
    norms: BKTR_NORMS,
    formats: [...offers.keys()].filter((format) => format !== undefined),
    fields: { both: 'top-first', odd: 'top', even: 'bottom' },
    // build_dma_prog: the scaler's registers overflow beyond 17 to 1, and a line has more samples than pixels.
    leastSize: (norm) => (has525Lines(norm) ? { columns: 44, rows: 30 } : { columns: 56, rows: 34 }),
    // set_fps.
    dropsByField: true,

    async readNorm() {
      const code = (await node.call(BSD.BT848GFMT)) & C.BT848_IFORM_FORMAT;
      return NORMS.find((norm) => NORM_CODES[norm] === code) ?? 'ntsc';
    },

    // METEORSFMT refuses SECAM, and knows none of the variants.
    async writeNorm(norm) {
      await node.call(BSD.BT848SFMT, NORM_CODES[norm]);
    },

    // By its index, because the format bits alone are silently substituted, and leave RGB swapped after YUV.
    async writeGeometry(geometry) {
      const offer = offers.get(geometry.oformat);
      if (offer) {
        await node.call(BSD.METEORSACTPIXFMT, offer.index);
        // Every frame lands at offset 0, so more than one would only risk a new buffer.
        await setGeo(node, geometry, 1, offer.bits);
        if ((await node.call(BSD.METEORGACTPIXFMT)) === offer.index) return;
      }
      throw node.unsupported(`did not take the format ${geometry.oformat}.`, 'choose-format');
    },
  };
}
