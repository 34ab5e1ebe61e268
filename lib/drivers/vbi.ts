/** What the device layer needs of a driver of the vertical blanking interval. */
import { contiguousPlanes, type FrameLayout, packedLayout } from '../pixel/layout.js';
import type { Accessories } from './accessories.js';
import type { InputDriver, SourceDriver } from './driver.js';

/** The data of one line of the vertical blanking interval. */
export interface SlicedLine {
  service: 'caption' | 'teletext' | 'wss';
  field: 1 | 2;
  /** The ITU-R line number within the frame (21, 284, 335), or 0 if it is unknown. */
  line: number;
  /** 2, 42 or 2 bytes, as V4L2's sliced API gives them: first bit lowest, parity left in. */
  data: Uint8Array;
}

/** How a frame of raw VBI was sampled. Each sample is one byte of luminance. */
export interface VbiSampling {
  /** In hertz. */
  samplingRate: number;
  /** Samples from the sync pulse's leading edge to the first sample, as the driver states it. */
  offset: number;
  samplesPerLine: number;
  /** Bytes from one line to the next. */
  stride: number;
  /** The ITU-R number of each field's first line, or 0 where it is unknown. */
  start: [number, number];
  /** The number of lines from each field. */
  count: [number, number];
  /** Whether the fields' lines alternate. Otherwise all of the first field comes first. */
  interlaced: boolean;
  scanning: 525 | 625;
}

/** The length of each service's `data`. */
export const SERVICE_BYTES = { caption: 2, teletext: 42, wss: 2 } as const;

export type LineReader = (data: Buffer) => SlicedLine[];

/** `prepare` captures in the form that was chosen last. */
export interface VbiDriver extends SourceDriver {
  readonly inputs: InputDriver;
  readonly accessories: Accessories;
  getSampling(): Promise<VbiSampling>;
  chooseRaw(): Promise<VbiSampling>;
  /** Undefined where the hardware slices none of our services. */
  chooseSliced(): Promise<LineReader | undefined>;
}

/** Raw VBI is a grey picture with a row for each line. */
export function rawLayout({ samplesPerLine, stride, count }: VbiSampling): FrameLayout {
  const rows = count[0] + count[1];
  return {
    ...packedLayout('gray', samplesPerLine, rows),
    planes: contiguousPlanes('gray', samplesPerLine, rows, stride),
  };
}
