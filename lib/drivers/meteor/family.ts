import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { PixelFormat } from '../../pixel/formats.js';
import { type Family, setGeo } from '../bsd/family.js';
import type { DeviceNode } from '../node.js';
import type { Geometry, Norm } from '../types.js';

const NORM_CODES: Partial<Record<Norm, number>> = {
  ntsc: C.METEOR_FMT_NTSC,
  pal: C.METEOR_FMT_PAL,
  secam: C.METEOR_FMT_SECAM,
};

// Chroma is signed unless it is asked for otherwise.
const FORMAT_BITS: Partial<Record<PixelFormat, number>> = {
  rgb555le: C.METEOR_GEO_RGB16,
  bgr0: C.METEOR_GEO_RGB24,
  uyvy422: C.METEOR_GEO_YUV_PACKED | C.METEOR_GEO_UNSIGNED,
  yuv422p: C.METEOR_GEO_YUV_422 | C.METEOR_GEO_UNSIGNED,
  yuv422p_fields: C.METEOR_GEO_YUV_PLANAR | C.METEOR_GEO_UNSIGNED,
};

export function writeMeteorGeometry(node: DeviceNode, geometry: Geometry, frames: number): Promise<void> {
  return setGeo(node, geometry, frames, FORMAT_BITS[geometry.oformat] ?? 0);
}

export function meteorFamily(node: DeviceNode): Family {
  const norms = Object.keys(NORM_CODES) as Norm[];
  const writeNorm = async (norm: Norm): Promise<void> => {
    await node.call(BSD.METEORSFMT, NORM_CODES[norm]);
  };
  return {
    api: 'meteor',
    inputs: [
      { name: 'Composite 0', kind: 'composite', code: C.METEOR_INPUT_DEV0 },
      { name: 'Composite 1', kind: 'composite', code: C.METEOR_INPUT_DEV1 },
      { name: 'Composite 2', kind: 'composite', code: C.METEOR_INPUT_DEV2 },
      { name: 'Composite 3', kind: 'composite', code: C.METEOR_INPUT_DEV3 },
      { name: 'S-Video', kind: 'svideo', code: C.METEOR_INPUT_DEV_SVIDEO },
    ],
    norms,
    formats: Object.keys(FORMAT_BITS) as PixelFormat[],
    fields: { both: 'top-first', odd: 'bottom', even: 'top' },
    writeNorm,
    writeGeometry: (geometry) => writeMeteorGeometry(node, geometry, 1),

    // Opening reloads the decoder's defaults, so the norm is set again to be sure of it.
    async readNorm() {
      const code = await node.call(BSD.METEORGFMT);
      const norm = norms.find((name) => NORM_CODES[name] === code) ?? 'ntsc';
      await writeNorm(norm);
      return norm;
    },
  };
}
