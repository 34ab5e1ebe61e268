/** Real drivers for the V4L2 mock to imitate. Each habit is taken from its driver's source in Linux 6.12. */
import { V4L2 } from '../../abi/v4l2/constants.js';
import type { PixelFormat } from '../../pixel/formats.js';

export interface MockInput {
  readonly name: string;
  readonly kind: 'camera' | 'tuner' | 'analog' | 'digital';
}

export interface Profile {
  readonly driver: string;
  readonly card: string;
  readonly inputs: readonly MockInput[];
  /** Its inputs with `tuner: true`, where the usual model has no tuner. */
  readonly inputsWithTuner?: readonly MockInput[];
  readonly formats: readonly PixelFormat[];
  /** A camera's frame rates. */
  readonly rates?: readonly number[];
  readonly io: 'mmap' | 'read' | 'both';
  readonly otherNodes: readonly ('output' | 'metadata' | 'vbi' | 'radio')[];
  /** On an input that is no camera: any size, any size of both fields, em28xx's steps, or the source's own. */
  readonly scaler: 'free' | 'both-fields' | 'em28xx' | 'none';
  /** Whether it can crop, and whether the bounds take in the blanking around the picture. */
  readonly crop?: 'picture' | 'blanking';
  /** A decoder has a camera's controls of the picture, and none of the exposure. */
  readonly controls: 'camera' | 'decoder' | 'none';
  /** It lists no sizes or rates, and has no S_PARM. */
  readonly listsNoModes?: true;
  /** It lists sizes but no rates, and has no S_PARM. */
  readonly listsNoRates?: true;
  /** The norms that it takes, if not all, and the one that it starts in. */
  readonly standards?: { readonly all: number; readonly first: number };
  /** It has no QUERYSTD. */
  readonly detectsNoNorm?: true;
  /** An input's status is always 0. */
  readonly fillsNoStatus?: true;
  /** S_INPUT is accepted during a capture, and changes nothing else. */
  readonly switchesWhileBusy?: true;
  /** The tuner's signal is that of whichever input is chosen. */
  readonly measuresCurrentInput?: true;
  /** A short frame comes unflagged, at its full length, with the rest of an older picture. */
  readonly hidesShortFrames?: true;
  /** The first frame after one that found no buffer starts with the top of an older picture. */
  readonly resumesInMidFrame?: true;
  /** Of a write only the first control that differs reaches the picture, and none is stored. */
  readonly forgetsControls?: true;
  /** It is libcamera's V4L2 layer, with no G_PARM and with the queue of libcamera-queue.ts. */
  readonly isLibcamera?: true;
  /** It is v4l2loopback 0.15, which has a format at all times, and admits one reader. */
  readonly hasOneReader?: true;
  /** S_FMT brings the default rate back. */
  readonly forgetsRate?: true;
  /** Some controls have a default that they would refuse. */
  readonly badDefaults?: true;
  /** A frame that finds no buffer gets no number. */
  readonly numbersOnlyFilled?: true;
  /** The size stays after a change of norm or crop. `refused`: REQBUFS then fails if it no longer fits. */
  readonly staleSize?: 'kept' | 'refused';
  /** Each open resets the crop and wakes the tuner, and each close puts that to sleep. */
  readonly resetsOnOpen?: true;
  /** Any set of norms that has the Japanese bit is taken for Japan's. */
  readonly prefersJapan?: true;
  /** A seek that finds nothing succeeds, at the band's edge. */
  readonly seekEndsAtEdge?: true;
  /** The source sends nothing until the input has an EDID, and no frame comes in a mode other than the source's. */
  readonly isBridge?: true;
  /** STREAMON fails, since nobody has linked the pipeline. */
  readonly isPipelineStage?: true;
}

const CAMERA: MockInput = { name: 'Camera', kind: 'camera' };
const HDMI: MockInput = { name: 'HDMI', kind: 'digital' };
const SOCKETS: MockInput[] = [
  { name: 'Composite', kind: 'analog' },
  { name: 'S-Video', kind: 'analog' },
];
const TELEVISION: MockInput[] = [{ name: 'Television', kind: 'tuner' }, ...SOCKETS];

/** A card that has everything, and follows the specification. */
export const PLAIN_PROFILE: Profile = {
  driver: 'mock',
  card: 'Mock V4L2 card',
  inputs: [CAMERA, ...TELEVISION, HDMI],
  formats: [
    'yuyv422',
    'uyvy422',
    'yuv422p',
    'yuv420p',
    'nv12',
    'rgb24',
    'bgr0',
    'rgba',
    'rgb555le',
    'rgb565le',
    'gray',
  ],
  io: 'both',
  otherNodes: ['output', 'metadata', 'vbi', 'radio'],
  scaler: 'free',
  crop: 'picture',
  controls: 'camera',
};

const ONE_NODE = { otherNodes: [], scaler: 'none', controls: 'camera' } as const;

const TV_CARD = {
  inputs: TELEVISION,
  formats: ['yuyv422', 'uyvy422', 'bgr24', 'bgr0', 'rgb555le', 'rgb565le', 'gray'],
  io: 'both',
  otherNodes: ['vbi', 'radio'],
  scaler: 'free',
  controls: 'camera',
  listsNoModes: true,
  measuresCurrentInput: true,
} as const;

const GRABBER = {
  ...ONE_NODE,
  inputs: SOCKETS,
  formats: ['yuyv422'],
  io: 'both',
  controls: 'decoder',
  numbersOnlyFilled: true,
  fillsNoStatus: true,
  switchesWhileBusy: true,
} as const;

const LOOPBACK = {
  ...ONE_NODE,
  driver: 'v4l2 loopback',
  card: 'Mock virtual camera',
  inputs: [CAMERA],
  formats: PLAIN_PROFILE.formats,
  io: 'both',
  controls: 'none',
} as const;

export const PROFILES: Readonly<Record<MockProfile, Profile>> = {
  uvcvideo: {
    ...ONE_NODE,
    driver: 'uvcvideo',
    card: 'Mock USB camera',
    inputs: [CAMERA],
    formats: ['yuyv422', 'mjpeg'],
    rates: [30, 15, 10, 5],
    io: 'mmap',
    otherNodes: ['metadata'],
    forgetsRate: true,
    badDefaults: true,
  },
  libcamera: {
    ...ONE_NODE,
    driver: 'libcamera',
    card: 'Mock libcamera camera',
    inputs: [CAMERA],
    formats: ['yuyv422', 'mjpeg'],
    io: 'mmap',
    controls: 'none',
    listsNoRates: true,
    isLibcamera: true,
  },
  v4l2loopback: LOOPBACK,
  'v4l2loopback-0.15': { ...LOOPBACK, hasOneReader: true },
  bttv: { ...TV_CARD, driver: 'bttv', card: 'Mock Bt878 card', crop: 'blanking', staleSize: 'kept' },
  cx88: {
    ...TV_CARD,
    driver: 'cx8800',
    card: 'Mock CX2388x card',
    staleSize: 'kept',
    numbersOnlyFilled: true,
    prefersJapan: true,
  },
  saa7134: {
    ...TV_CARD,
    driver: 'saa7134',
    card: 'Mock SAA7134 card',
    crop: 'picture',
    staleSize: 'refused',
    numbersOnlyFilled: true,
    resetsOnOpen: true,
  },
  em28xx: {
    ...GRABBER,
    driver: 'em28xx',
    card: 'Mock EM2860 grabber',
    inputsWithTuner: TELEVISION,
    formats: ['yuyv422', 'rgb565le', 'bayer_rggb8', 'bayer_bggr8', 'bayer_grbg8', 'bayer_gbrg8', 'yuv411p'],
    scaler: 'em28xx',
    listsNoRates: true,
    measuresCurrentInput: true,
    hidesShortFrames: true,
  },
  usbtv: {
    ...GRABBER,
    driver: 'usbtv',
    card: 'Mock UTV007 grabber',
    listsNoModes: true,
    standards: {
      all: V4L2.STD_525_60 | V4L2.STD_PAL | V4L2.STD_PAL_Nc | V4L2.STD_SECAM,
      first: V4L2.STD_525_60,
    },
    detectsNoNorm: true,
    resumesInMidFrame: true,
    forgetsControls: true,
  },
  ivtv: {
    ...TV_CARD,
    driver: 'ivtv',
    card: 'Mock MPEG encoder card',
    formats: ['fourcc:MPEG'],
    io: 'read',
    scaler: 'both-fields',
    measuresCurrentInput: undefined,
  },
  tc358743: {
    ...ONE_NODE,
    driver: 'unicam',
    card: 'Mock HDMI bridge',
    inputs: [HDMI],
    formats: ['uyvy422', 'rgb24'],
    io: 'both',
    controls: 'none',
    listsNoModes: true,
    isBridge: true,
  },
  unicam: {
    ...ONE_NODE,
    driver: 'unicam',
    card: 'Mock CSI-2 receiver',
    inputs: [CAMERA],
    formats: ['uyvy422'],
    io: 'mmap',
    controls: 'none',
    isPipelineStage: true,
  },
  si470x: {
    ...ONE_NODE,
    driver: 'radio-si470x',
    card: 'Mock FM radio',
    inputs: [],
    formats: ['yuyv422'],
    io: 'read',
    otherNodes: ['radio'],
    seekEndsAtEdge: true,
  },
};

/** A real driver that the V4L2 mock can imitate. */
export type MockProfile =
  | 'uvcvideo'
  | 'libcamera'
  | 'v4l2loopback'
  | 'v4l2loopback-0.15'
  | 'bttv'
  | 'cx88'
  | 'saa7134'
  | 'em28xx'
  | 'usbtv'
  | 'ivtv'
  | 'tc358743'
  | 'unicam'
  | 'si470x';
