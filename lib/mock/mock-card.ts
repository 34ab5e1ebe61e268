import { constants } from 'node:os';
import { BSD } from '../abi/bsd/requests.js';
import { VIDIOC } from '../abi/v4l2/requests.js';
import {
  badValue,
  expectBoolean,
  expectInteger,
  expectOneOf,
  expectOptions,
  expectString,
  wrongType,
} from '../base/expect.js';
import { didYouMean } from '../base/suggest.js';
import type { Errno } from '../kernel/kernel.js';
import { mountedKernels } from '../kernel/registry.js';
import { buildCard, powerOn, VIDEO_NODES } from './build.js';
import type { Board, SoundState, TraceEntry } from './core/board.js';
import { FRAME_FAULTS, type FrameFault, TIMESTAMP_FAULTS, type TimestampFault } from './core/faults.js';
import type { MockKernel } from './core/kernel.js';
import { type MockCardOptions, mockSettings } from './options.js';
import { expectMode, type MockMode } from './v4l2/hdmi-model.js';
import { PLAIN_PROFILE } from './v4l2/profiles.js';

/** What a program has left a card doing. */
export interface MockState {
  readonly openFiles: number;
  readonly mappings: number;
  readonly capturing: boolean;
  /** Hertz: where the tuner really stands, whatever its driver remembers. */
  readonly frequency: number;
  readonly sound: Readonly<SoundState>;
}

/** Options of `replug`. */
export interface ReplugOptions {
  /** The nodes come back under other numbers, as they do while a program still has the old ones open. */
  readonly renumber?: boolean;
  /** The card has lost its settings. By default it has if it imitates a real driver. */
  readonly reset?: boolean;
}

/** More than any card has nodes of one kind. */
const RENUMBERING_STEP = 4;

const CALLS = [
  'open',
  'mmap',
  'read',
  ...[...Object.values(VIDIOC), ...Object.values(BSD)].map(({ name }) => name),
];

function expectCall(call: string): string {
  if (CALLS.includes(expectString('call', call))) return call;
  throw badValue('call', "an ioctl's name, open, mmap or read", call, didYouMean(call, CALLS));
}

/** A simulated card, and the means to steer it. */
export class MockCard implements Disposable {
  /** The video node, for `open`. It follows a `replug` that renumbers. */
  readonly path: string;
  readonly #board: Board;

  /** @internal */
  constructor(kernel: MockKernel) {
    this.#board = kernel.board;
    this.path = this.#firstPath();
    mountedKernels.set(kernel.board.name, { kernel, listed: kernel.board.settings.listed });
  }

  /** The ioctls received, oldest first. At least the last 10,000 are kept. Set its `length` to 0 to clear it. */
  get trace(): TraceEntry[] {
    return this.#board.trace;
  }

  /** A snapshot of the card's state. */
  get state(): MockState {
    const { openFiles, mappings, clock, antenna, sound } = this.#board;
    return {
      openFiles,
      mappings: mappings.size,
      capturing: clock.running,
      frequency: antenna.frequency,
      sound: { ...sound },
    };
  }

  /** The path of another node of the card: `tuner0`, `vbi0`, `radio0`, `video1` for output, `video2` for metadata. */
  node(name: string): string {
    return this.#board.pathOf(expectOneOf('name', name, [...this.#board.nodes.keys()]));
  }

  /**
   * Lets frames pass on a manual clock. Before and after each, the program gets to do all it can. With
   * `blocked`, they pass at one go, as they do while the event loop is blocked.
   */
  async step(frames = 1, options?: { readonly blocked?: boolean }): Promise<void> {
    const { blocked = false } = expectOptions('options', options, ['blocked']);
    expectInteger('frames', frames, 0);
    expectBoolean('blocked', blocked);
    if (!this.#board.clock.stepped) throw wrongType('clock', "'manual' for step()", 'real');
    await this.#board.settle();
    for (let frame = 1; frame <= frames; frame++) {
      this.#board.clock.step();
      if (!blocked || frame === frames) await this.#board.settle();
    }
  }

  /** Removes the card. What is open on it stays dead, even after `replug`. */
  unplug(): void {
    this.#board.plugged = false;
    this.#board.generation++;
    this.#board.changed();
  }

  /** Puts the card back. */
  replug(options?: ReplugOptions): void {
    const board = this.#board;
    const isReal = board.settings.profile !== PLAIN_PROFILE && !board.settings.loopback;
    const { renumber = false, reset = isReal } = expectOptions('options', options, ['renumber', 'reset']);
    expectBoolean('renumber', renumber);
    expectBoolean('reset', reset);
    if (board.plugged && !options) return;
    if (board.plugged) this.unplug();
    if (renumber) board.renumbering += RENUMBERING_STEP;
    if (reset) powerOn(board);
    Object.assign(this, { path: this.#firstPath() });
    board.plugged = true;
  }

  /** Stops frames from coming, as from a camera that waits for a trigger, or has hung for good. */
  stall(): void {
    this.#board.clock.stalled = true;
  }

  /** Stops frames from coming until the program restarts the stream, as many USB cameras do now and then. */
  hang(): void {
    this.#board.clock.hung = true;
  }

  /** Ends a stall or a hang. */
  resume(): void {
    this.#board.clock.stalled = this.#board.clock.hung = false;
  }

  /**
   * Pulls the source's cable, so that the card reports no signal and shows snow, or connects it. With a norm's
   * name the source sends that norm, and with `true` whichever the card is set to. A mode is for the HDMI source to
   * send. On a virtual camera, the signal is its producer.
   */
  setSignal(signal: boolean | 'ntsc' | 'pal' | MockMode): void {
    const { camera } = this.#board;
    if (typeof signal === 'object' && signal !== null) camera.hdmiMode = expectMode(signal);
    else if (typeof signal !== 'boolean') expectOneOf('signal', signal, ['ntsc', 'pal']);
    camera.connected = signal !== false;
    camera.lines = signal === 'ntsc' ? 525 : signal === 'pal' ? 625 : undefined;
    this.#board.sourceChanged();
  }

  /** Spoils the next frames. */
  spoil(fault: FrameFault, frames = 1): void {
    this.#board.faults.addFrames(
      expectOneOf('fault', fault, FRAME_FAULTS),
      expectInteger('frames', frames, 1),
    );
  }

  /** Spoils the timestamps of the next frames of a V4L2 card; Infinity is for good. The BSD cards stamp none. */
  spoilTimestamps(fault: TimestampFault, frames = 1): void {
    this.#board.faults.addTimestamps(
      expectOneOf('fault', fault, TIMESTAMP_FAULTS),
      frames === Infinity ? frames : expectInteger('frames', frames, 1),
    );
  }

  /**
   * Makes a call fail: an ioctl by its C name or number, or `open`, `mmap` or `read`. It succeeds `after` times
   * (0), then fails `times` times (1; Infinity is for good).
   */
  fail(
    call: string | number,
    errno: string,
    options?: { readonly after?: number; readonly times?: number },
  ): void {
    const { after = 0, times = 1 } = expectOptions('options', options, ['after', 'times']);
    if (!Object.hasOwn(constants.errno, expectString('errno', errno)))
      throw badValue('errno', "a name such as 'EIO'", errno);
    this.#board.faults.addCall({
      call: typeof call === 'number' ? call : expectCall(call),
      errno: errno as Errno,
      after: expectInteger('after', after, 0),
      times: times === Infinity ? times : expectInteger('times', times, 1),
    });
  }

  /** Cancels what `spoil`, `spoilTimestamps` and `fail` have left waiting. */
  clearFaults(): void {
    this.#board.faults.clear();
  }

  /** Unplugs the card for good, and lets its memory go. */
  remove(): void {
    this.unplug();
    mountedKernels.delete(this.#board.name);
  }

  [Symbol.dispose](): void {
    this.remove();
  }

  /** A radio has no video node. */
  #firstPath(): string {
    const { nodes, settings } = this.#board;
    return this.#board.pathOf(nodes.has(VIDEO_NODES[settings.api]) ? VIDEO_NODES[settings.api] : 'radio0');
  }
}

/** Makes a card that `open(card.path)` drives through the same code, and the same bytes, as a real one. */
export function createMockCard(options?: MockCardOptions): MockCard {
  return new MockCard(buildCard(mockSettings(options)));
}
