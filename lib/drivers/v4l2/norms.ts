import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { DeviceNode } from '../node.js';
import { NORMS, type Norm } from '../types.js';

const STANDARDS: Record<Norm, number> = {
  ntsc: V4L2.STD_NTSC,
  'ntsc-j': V4L2.STD_NTSC_M_JP,
  'ntsc-kr': V4L2.STD_NTSC_M_KR,
  'ntsc-443': V4L2.STD_NTSC_443,
  pal: V4L2.STD_PAL,
  'pal-bg': V4L2.STD_PAL_BG,
  'pal-dk': V4L2.STD_PAL_DK,
  'pal-i': V4L2.STD_PAL_I,
  'pal-m': V4L2.STD_PAL_M,
  'pal-n': V4L2.STD_PAL_N,
  'pal-nc': V4L2.STD_PAL_Nc,
  'pal-60': V4L2.STD_PAL_60,
  secam: V4L2.STD_SECAM,
  'secam-dk': V4L2.STD_SECAM_DK,
  'secam-l': V4L2.STD_SECAM_L,
  'secam-lc': V4L2.STD_SECAM_LC,
};

/**
 * What to send for a norm whose set holds a different kind of signal, which drivers test for first: cx88_set_tvnorm
 * the black level of Japan, and simple_std_setup the positive modulation of SECAM-L. PAL's set goes whole, since
 * drivers take B/G from it, and saa7134_s_std searches for the sound only then.
 */
const PLAIN: Partial<Record<Norm, number>> = {
  ntsc: V4L2.STD_NTSC_M,
  secam: V4L2.STD_SECAM & ~(V4L2.STD_SECAM_L | V4L2.STD_SECAM_LC),
};

/** The narrowest norm that covers a set of standards, else the first that overlaps it. */
export function normOf(standards: number | undefined): Norm | undefined {
  if (!standards) return undefined;
  const covers = (norm: Norm): boolean => (standards & ~STANDARDS[norm]) === 0;
  return NORMS.findLast(covers) ?? NORMS.find((norm) => standards & STANDARDS[norm]);
}

export const normsIn = (standards = 0): Norm[] => NORMS.filter((norm) => standards & STANDARDS[norm]);

export async function getNorm(node: DeviceNode): Promise<Norm | undefined> {
  return normOf(await node.ask(VIDIOC.G_STD));
}

export async function setNorm(node: DeviceNode, norm: Norm): Promise<void> {
  const plain = PLAIN[norm];
  // A card may have nothing but the variant.
  if (!plain || !(await node.ask(VIDIOC.S_STD, plain))) await node.call(VIDIOC.S_STD, STANDARDS[norm]);
}
