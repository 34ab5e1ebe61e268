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
  await node.call(VIDIOC.S_STD, STANDARDS[norm]);
}
