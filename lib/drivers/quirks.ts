/** Where a driver, or a system's V4L2, departs from the specification in a way that no general rule covers. */
import type { Advice } from '../base/cures.js';
import type { CaptureErrorCode } from '../base/errors.js';
import type { Errno, V4l2Layer } from '../kernel/kernel.js';
import { PIPELINE_ADVICE } from './pipeline-advice.js';

/** What a failed request really means. */
export interface Explanation {
  readonly request: string;
  readonly errnos: readonly Errno[];
  readonly code: CaptureErrorCode;
  readonly advice: string;
}

export interface Quirks {
  /** Which rows of a plain "interlaced" frame are the older, on every norm. */
  readonly fieldOrder?: 'top-first' | 'bottom-first';
  /** One program feeds the node, and all who open it share its buffers. See v4l2/loopback.ts. */
  readonly isLoopback?: true;
  /**
   * The node is a camera of libcamera's or PipeWire's layer. It has no rate to set or to believe, and says nothing of
   * an unplug unless it is asked. See v4l2/layer-source.ts.
   */
  readonly layer?: V4l2Layer;
  /** An input's status is never filled in, so it always seems to have a signal. */
  readonly lacksInputStatus?: true;
  /** The tuner's signal is the decoder's, which sees only the current input. */
  readonly measuresCurrentInput?: true;
  /** A buffer that is queued while the driver has none is filled from the middle of a picture. */
  readonly resumesInMidFrame?: true;
  /** A write reaches the device, but the kernel takes it for a failure: it keeps the default, and sends no event. */
  readonly forgetsControls?: true;
  /** The node is one stage of a pipeline, and gives nothing until the others are set up. */
  readonly needsPipeline?: true;
  /** Opening or closing any descriptor undoes a part of the set-up. */
  readonly resetsOnOpen?: true;
  /** That part is the format. */
  readonly forgetsFormat?: true;
  /** STREAMOFF frees the buffers and ends read() mode. A request for none, or a second one, is refused. */
  readonly freesOnStreamOff?: true;
  /** DQBUF ignores O_NONBLOCK. */
  readonly dequeueSleeps?: true;
  /** An unknown request gets EINVAL, as a bad value does. */
  readonly unknownIsInvalid?: true;
  /** What ENXIO, which elsewhere means an unplug, stands for while the node still answers. */
  readonly enxioMeans?: Errno;
  /** The errors that an unplugged node gives, besides the usual ones. */
  readonly unplugErrnos?: readonly Errno[];
  /** A descriptor serves one capture. The next needs a fresh one. */
  readonly needsFreshDescriptor?: true;
  /** The driver cannot tell descriptors apart, and hears only of the last close. So a thread keeps just one. */
  readonly hasOneOpener?: true;
  /** kqueue takes the node, and calls it readable at all times. */
  readonly foolsEventLoop?: true;
  /** Every buffer has the sequence number 0. */
  readonly numbersNothing?: true;
  /** A size gives way to a smaller one, even where it is listed, and is refused if there is none. */
  readonly roundsSizeDown?: true;
  /** A second REQBUFS, of any count, fails or corrupts the driver's lists. */
  readonly requestsBuffersOnce?: true;
  /** The listed rates are made up, and NTSC's comes upside down. */
  readonly ratesAreBogus?: true;
  /** A rate shows only on a descriptor on which a format has been set. */
  readonly rateNeedsFormat?: true;
  /** The colour fields after `priv` are filled in, though it lacks the magic number. */
  readonly lacksPrivMagic?: true;
  /** Frames may come zeroed, for this reason. */
  readonly blanking?: Advice;
  /** The camera class of controls has numbers of its own. */
  readonly ownCameraControlIds?: true;
  readonly explanation?: Explanation;
  /** What to check when no frame comes. */
  readonly silenceHint?: Advice;
}

/** Those of any node with V4L2_CAP_IO_MC. video_device_pipeline_start finds the links or their formats wrong. */
export const PIPELINE_STAGE: Quirks = {
  needsPipeline: true,
  explanation: {
    request: 'VIDIOC_STREAMON',
    errnos: ['EPIPE', 'ENOLINK', 'EINVAL'],
    code: 'ERR_IO',
    advice: PIPELINE_ADVICE,
  },
  silenceHint: { problem: PIPELINE_ADVICE },
};

export const NO_PRODUCER =
  'this virtual camera has no picture yet. Start the producer that writes to it first.';

const TOP_FIRST: Quirks = { fieldOrder: 'top-first' };
/** Each one's g_tuner reads the decoder's lock. */
const TV_CARD: Quirks = { ...TOP_FIRST, measuresCurrentInput: true };

/** By the name that VIDIOC_QUERYCAP gives. */
export const DRIVER_QUIRKS: ReadonlyMap<string, Quirks> = new Map<string, Quirks>([
  // bttv_risc_init_main: a frame's program runs the top field's slot, and then the bottom one's.
  ['bttv', TV_CARD],
  // cx88_risc_buffer: the same.
  ['cx8800', TV_CARD],
  // finish_field_prepare_next: the top field starts a new buffer. vidioc_enum_input.
  ['em28xx', { ...TV_CARD, lacksInputStatus: true }],
  // stk1160_process_isoc: the odd field starts a new buffer, and stk1160_copy_video puts it on top. vidioc_enum_input.
  ['stk1160', { ...TOP_FIRST, lacksInputStatus: true }],
  // cx231xx_is_buffer_done: field 2 ends a buffer, and cx231xx_do_copy puts it below.
  ['cx231xx', TOP_FIRST],
  // usbtv_image_chunk: the odd field ends a buffer, and usbtv_chunk_to_vbuf puts it on top. It goes on with
  // whichever chunk comes next once it has a buffer again. usbtv_enum_input. usbtv_s_ctrl returns a length.
  [
    'usbtv',
    { fieldOrder: 'bottom-first', resumesInMidFrame: true, forgetsControls: true, lacksInputStatus: true },
  ],
  // saa7134_irq_video_done waits for the top field first. video_open resets the crop, and video_release puts
  // the tuner to sleep.
  ['saa7134', { ...TV_CARD, resetsOnOpen: true }],
  // vidioc_g_fmt_vid_cap: with no signal it has no format.
  [
    'hdpvr',
    {
      explanation: {
        request: 'VIDIOC_G_FMT',
        errnos: ['EFAULT'],
        code: 'ERR_NO_SIGNAL',
        advice: 'there is no signal. Check the input and its cable.',
      },
    },
  ],
  // A Raspberry Pi's image processors take their pictures from memory, and have neither M2M nor IO_MC to show it.
  ['bcm2835-isp', PIPELINE_STAGE],
  ['pispbe', PIPELINE_STAGE],
  // V4L2CameraProxy: version 0.3 has no S_PARM, and 0.7 echoes whatever it is sent.
  ['libcamera', { layer: 'libcamera' }],
  // pipewire-v4l2.c: vidioc_s_parm does nothing, and vidioc_g_parm gives the rate of the first format.
  ['PipeWire', { layer: 'pipewire' }],
  // Up to 0.12, vidioc_g_fmt_cap has no format while there is no producer.
  [
    'v4l2 loopback',
    {
      isLoopback: true,
      explanation: {
        request: 'VIDIOC_G_FMT',
        errnos: ['EINVAL'],
        code: 'ERR_NO_SIGNAL',
        advice: NO_PRODUCER,
      },
      silenceHint: {
        problem: "this virtual camera's producer has stopped writing.",
        cure: 'restart-producer',
      },
    },
  ],
]);

export const SYSTEM_QUIRKS: Readonly<Partial<Record<string, Quirks>>> = {
  // webcamd's cuse layer has few error numbers, and its linux_mmap remembers each mapping until the descriptor
  // closes. FreeBSD's own video(4) has a header of its own.
  freebsd: { enxioMeans: 'EIO', needsFreshDescriptor: true, ownCameraControlIds: true },
  netbsd: {
    // videoioctl ends in EINVAL, and video_set_parm gives ENXIO where the driver has no rates.
    unknownIsInvalid: true,
    enxioMeans: 'ENOTTY',
    // EIO while the device is dying, and then dead_ioctl.
    unplugErrnos: ['EIO', 'EBADF'],
    // video_stream_setup_bufs; only videoclose frees the buffers.
    needsFreshDescriptor: true,
    requestsBuffersOnce: true,
    // uvideo_open commits the default format.
    resetsOnOpen: true,
    forgetsFormat: true,
    // video_enum_frameival, uvideo_get_framerate.
    ratesAreBogus: true,
    // spec_close calls videoclose for the last descriptor alone.
    hasOneOpener: true,
    // video_cdevsw has nokqfilter.
    foolsEventLoop: true,
    // uvideo_stream_guess_format.
    roundsSizeDown: true,
  },
  openbsd: {
    // uvideo_reqbufs; uvideo_dqbuf sleeps for ten seconds.
    freesOnStreamOff: true,
    dequeueSleeps: true,
    // vn_ioctl, on the vnode that vdevgone has revoked.
    unplugErrnos: ['ENOTTY', 'EBADF'],
    // uvideo_s_parm only stores the rate until then; uvideo_g_fmt.
    rateNeedsFormat: true,
    lacksPrivMagic: true,
    // video_claim goes by the process, and videoclose runs for the last descriptor alone.
    hasOneOpener: true,
    // uvideo_mmap_queue.
    numbersNothing: true,
    // uvideo_reqbufs, when another thread of this process has the buffers.
    explanation: {
      request: 'VIDIOC_REQBUFS',
      errnos: ['EINVAL'],
      code: 'ERR_DEVICE_BUSY',
      advice: 'the device is busy. Stop the other capture first.',
    },
    // videoioctl and videoread.
    blanking: {
      problem:
        'its frames are blanked or damaged. OpenBSD blanks them until root runs "sysctl kern.video.record=1".',
    },
  },
};

/** Whether each frame is copied out of the driver's buffer at once, so that a ring needs none of those. */
export const copiesFrames = ({ isLoopback, layer }: Quirks): boolean => Boolean(isLoopback ?? layer);
