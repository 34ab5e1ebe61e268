import type { Input, ValueOf } from '../../abi/types.js';
import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { v4l2_buffer } from '../../abi/v4l2/streaming.js';
import type { Errno } from '../../kernel/kernel.js';
import type { PixelFormat } from '../../pixel/formats.js';
import type { Board, OpenNode } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';
import { spoiledLength } from './capture-model.js';
import { FormatModel, fitOutput } from './format-model.js';
import { requestsOfNode } from './identity.js';
import { LoopbackRing, type SharedBuffer } from './loopback-ring.js';
import { PAGE } from './queue-model.js';

const OUTPUT = V4L2.BUF_TYPE_VIDEO_OUTPUT;

/** One descriptor. STREAMON gives it its role, even where that request fails. */
interface Party {
  role?: 'producer' | 'reader';
  position: number;
}

/**
 * v4l2loopback 0.12.7. As a profile it comes with a producer that writes as FFmpeg does, for as long as the card has
 * a signal. With the `loopback` option it has none, and repeats the last frame, as with `sustain_framerate`.
 * Of version 0.15 it has the reader's side.
 */
export class LoopbackModel {
  readonly #format: FormatModel;
  readonly #parties = new Set<Party>();
  readonly #isExclusive: boolean;
  #ring: LoopbackRing;
  #interval = { numerator: 1, denominator: 30 };
  #hasPicture = false;
  /** On 0.15, the one reader that has set a format or has buffers. */
  #reader: Party | undefined;
  #takesProducer = true;
  /** The kernel goes by the last answer to QUERYCAP, and refuses formats to a node that was nothing then. */
  #isVideoNode = true;

  constructor(private readonly board: Board) {
    const { formats, sizes, loopback, exclusiveCaps } = board.settings;
    const { columns: width = 0, rows: height = 0 } = sizes[0] ?? {};
    this.#isExclusive = loopback || exclusiveCaps;
    this.#format = new FormatModel(
      board,
      {
        type: OUTPUT,
        formats,
        offered: (type) => this.#offered(type),
        fit: (wanted) => (this.#hasPicture ? this.#format.choice : fitOutput(wanted)),
        refusal: () => undefined,
        wasSet: () => this.#allocate(),
      },
      loopback ? { width: 720, height: 576 } : { width, height },
    );
    this.#ring = this.#newRing();
    board.sourceObservers.add(() => this.#update());
    this.#update();
  }

  readonly open = (): OpenNode => {
    const party: Party = { position: 0 };
    const requests = requestsOfNode(this.board, () => this.#capabilities());
    this.#parties.add(party);
    this.#format.serve(requests, undefined);
    this.#serveModes(requests);
    this.#serveBuffers(requests, party);
    if (this.board.settings.profile.hasOneReader) this.#admitOneReader(requests, party);
    return {
      requests,
      forgetsWatch: true,
      mmap: (offset, length) => {
        const buffer = this.#ring.at(offset / PAGE);
        buffer.isMapped = true;
        return buffer.bytes.subarray(0, length);
      },
      read: (length) => {
        const buffer = this.#ring.take(party);
        return buffer ? Buffer.from(buffer.bytes.subarray(0, Math.min(length, buffer.used))) : 'EAGAIN';
      },
      poll: (readiness) =>
        readiness === 'writable'
          ? party.role === 'producer'
          : readiness === 'readable' && party.role === 'reader' && party.position < this.#ring.written,
      close: () => {
        this.#parties.delete(party);
        if (this.#reader === party) this.#reader = undefined;
        this.#takesProducer ||= party.role === 'producer';
        this.#update();
      },
    };
  };

  get #isFed(): boolean {
    return !this.board.settings.loopback && this.board.camera.connected;
  }

  get #hasOwnProducer(): boolean {
    return [...this.#parties].some(({ role }) => role === 'producer');
  }

  #offered(type: number): readonly PixelFormat[] {
    if (!this.#isVideoNode) return [];
    if (this.#hasPicture) return [this.#format.choice.format];
    const { formats, profile } = this.board.settings;
    return type === OUTPUT || (profile.hasOneReader && !this.#isExclusive) ? formats : [];
  }

  #capabilities(): number {
    const capture = !this.#isExclusive || this.#hasPicture ? V4L2.CAP_VIDEO_CAPTURE : 0;
    const output = !this.#isExclusive || this.#takesProducer ? V4L2.CAP_VIDEO_OUTPUT : 0;
    this.#isVideoNode = (capture | output) !== 0;
    return capture | output | V4L2.CAP_STREAMING | V4L2.CAP_READWRITE;
  }

  #newRing(): LoopbackRing {
    return new LoopbackRing(this.board, this.#format.blockSizes()[0] ?? 0);
  }

  #allocate(): void {
    if (!this.#hasPicture) this.#ring = this.#newRing();
  }

  /** The picture lasts until the last descriptor is closed. The clock runs only while somebody reads. */
  #update(): void {
    const { clock } = this.board;
    if (this.#isFed && this.#isVideoNode) [this.#hasPicture, this.#takesProducer] = [true, false];
    else if (this.#parties.size === 0 || (this.board.settings.profile.hasOneReader && !this.#hasOwnProducer))
      this.#hasPicture = false;
    this.#allocateIfUnused();
    if (!clock.running) clock.fps = this.#interval.denominator / this.#interval.numerator;
    if ([...this.#parties].some(({ role }) => role === 'reader')) clock.listen(this.#tick);
    else clock.forget(this.#tick);
  }

  #allocateIfUnused(): void {
    if (this.#parties.size === 0 && this.#ring.written > 0) this.#ring = this.#newRing();
  }

  readonly #tick = (timestamp: number): void => {
    const { camera, faults, settings } = this.board;
    const ring = this.#ring;
    if (settings.loopback && ring.newest) ring.publish(ring.newest, { ...ring.newest, timestamp });
    if (!this.#isFed) return;
    const fault = faults.nextFrame();
    if (fault === 'lost') return;
    const buffer = ring.at(ring.written);
    const used = spoiledLength(fault, camera.shoot(this.#format.layout(), [buffer.bytes], ring.written));
    ring.publish(buffer, { used, sequence: ring.written, timestamp });
  };

  #serveModes(requests: Dispatch): void {
    const parameters = () => ({ parm: { capture: { timeperframe: this.#interval } } });
    requests.on(VIDIOC.G_PARM, parameters);
    requests.on(VIDIOC.S_PARM, ({ parm }) => {
      this.#interval = parm.capture.timeperframe;
      return parameters();
    });
    requests.on(VIDIOC.ENUM_FRAMEINTERVALS, ({ index }) =>
      index > 0 ? 'EINVAL' : { type: V4L2.FRMIVAL_TYPE_DISCRETE, anonymous: { discrete: this.#interval } },
    );
    requests.on(VIDIOC.ENUMINPUT, ({ index }) => {
      const isIdle = this.board.settings.profile.hasOneReader && !this.#hasPicture;
      const status = isIdle ? V4L2.IN_ST_NO_SIGNAL : 0;
      return index > 0 ? 'EINVAL' : { name: 'loopback', type: V4L2.INPUT_TYPE_CAMERA, status };
    });
    requests.on(VIDIOC.G_INPUT, () => (this.#isExclusive && !this.#hasPicture ? 'ENOTTY' : 0));
  }

  #admitOneReader(requests: Dispatch, party: Party): void {
    const admit = (type: number, isLeaving = false): Errno | undefined => {
      if (type === OUTPUT) return undefined;
      if (this.#reader && this.#reader !== party) return 'EBUSY';
      this.#reader = isLeaving ? undefined : party;
      return undefined;
    };
    requests.guard(VIDIOC.S_FMT, ({ type }) => admit(type));
    requests.guard(VIDIOC.REQBUFS, ({ type, count }) => admit(type, count === 0));
    requests.guard(VIDIOC.QUERYBUF, ({ type }) =>
      type === OUTPUT || this.#reader === party ? undefined : 'EINVAL',
    );
  }

  #serveBuffers(requests: Dispatch, party: Party): void {
    const { clock, settings } = this.board;
    requests.on(VIDIOC.REQBUFS, ({ count }) => {
      this.#ring.wipe();
      return { count: Math.min(count, settings.maxBuffers) };
    });
    requests.on(VIDIOC.QUERYBUF, ({ index }) => ({ ...describe(this.#ring.at(index)), index }));
    requests.on(VIDIOC.QBUF, ({ type, index, bytesused: used }) => {
      if (type !== OUTPUT) return;
      const buffer = this.#ring.at(index);
      this.#ring.publish(buffer, { used, sequence: 0, timestamp: clock.now() });
      settings.onPlay?.(Buffer.from(buffer.bytes.subarray(0, used)));
    });
    requests.on(VIDIOC.DQBUF, ({ type }) => {
      if (type === OUTPUT) return { index: this.#ring.newest?.index ?? 0 };
      const buffer = this.#ring.take(party);
      return buffer ? (buffer.isMapped ? describe(buffer) : 'EINVAL') : 'EAGAIN';
    });
    requests.on(VIDIOC.STREAMON, (type) => {
      party.role = type === OUTPUT ? 'producer' : 'reader';
      if (type === OUTPUT) [this.#hasPicture, this.#takesProducer] = [this.#isVideoNode, false];
      this.#update();
      return this.#hasPicture ? undefined : 'EIO';
    });
    // It does nothing in the driver. Here it lets the clock rest.
    requests.on(VIDIOC.STREAMOFF, () => {
      if (party.role === 'reader') party.role = undefined;
      this.#update();
    });
  }
}

function describe({
  index,
  bytes,
  used,
  sequence,
  timestamp,
}: SharedBuffer): Input<ValueOf<typeof v4l2_buffer>> {
  return {
    index,
    sequence,
    length: bytes.length,
    bytesused: used,
    field: V4L2.FIELD_NONE,
    timestamp: { tv_sec: Math.floor(timestamp / 1e6), tv_usec: timestamp % 1e6 },
    m: { offset: index * PAGE },
  };
}
