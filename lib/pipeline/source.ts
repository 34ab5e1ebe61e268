/** All that a sink knows of where its frames come from. A device is one such source, and a program's iterable another. */
import type { PixelFormat } from '../pixel/formats.js';
import type { Frame } from '../pixel/frame.js';
import type { FrameIterator } from './feed.js';
import type { Selection } from './selection.js';

/** The key under which an object such as a `Device` has its `Source`. */
export const SOURCE = Symbol('source');

/** So many damaged frames in a row are a lasting fault, and no passing glitch. */
export const MAX_DAMAGED_RUN = 100;

/** Microseconds for which a source whose frames are all at hand may keep the event loop to itself. */
export const LONGEST_TURN = 5000;

/** What a consumer wants of a source. The values have been checked. */
export interface Demand extends Selection {
  /** How many frames may wait before the oldest is dropped; or the marks of a ring, which drops the newest. */
  readonly queue: number | ((frame: Frame) => number) | { readonly lowat?: number; readonly hiwat?: number };
  /** As the user gave it. 0 also says that the frames come when they are triggered. */
  readonly timeout?: number;
  /** What it waits out where no timeout was given: `blanks` once a first frame has come, or `everything`, as a view does. */
  readonly outlasts?: 'blanks' | 'everything';
  /** Whether it wants the present: no frame before its time, and none that was kept from the past. */
  readonly isLive?: boolean;
  /** Whether a long run of damaged frames ends it, and does not leave it waiting. */
  readonly failsOnDamage?: boolean;
  /** At most so many frames are presented at once, where one core cannot keep up. A ring's are presented one by one. */
  readonly atOnce?: number;
  readonly signal?: AbortSignal;
  readonly count?: number;
}

/** Makes a consumer's item. It reads the frame before its first `await`, and keeps it only if it may. */
export type Presenter<Item> = (frame: Frame, mayKeep: boolean) => Item | Promise<Item>;

/** One consumer's flow of frames. Their sequence numbers and timestamps rise. */
export interface Intake<Item> extends FrameIterator<Item> {
  /** The frames that it would have had, and that it knows to be lost or damaged. */
  readonly lost: number;
  /** How much of its queue is in use, from 0 to 1. At 1, frames are being lost. */
  readonly backlog: number;
  /** Whether the source has failed. The frames that came before may still be waiting. */
  readonly hasFailed: boolean;
  /** The time that was asked for, where earlier frames come only because later ones depend on them. */
  readonly startsAt?: number;
  /** The timestamp of a frame that came now. */
  dueTime(): number;
  /** Starts the flow. Rejects if the source cannot give frames at present. */
  ready(): Promise<void>;
  /** Takes no more, and ends after the frames that are waiting. */
  finish(): void;
  /** Drops the frames that are waiting, and counts them as lost. */
  shed(): void;
}

/** What a source can tell of its frames beforehand. */
export interface Traits {
  readonly mode?: { readonly width: number; readonly height: number; readonly format: PixelFormat };
  /** Undefined where it states none. */
  readonly fps?: number;
  readonly pixelAspect: number;
  /** The frames to pass over while a camera's exposure settles. */
  readonly warmUp: number;
  /** Whether it may fall silent with no fault, as a tape does. */
  readonly hasBlanks: boolean;
}

export const UNKNOWN_TRAITS: Traits = { pixelAspect: 1, warmUp: 0, hasBlanks: true };

/** What a television channel has beside its transport stream. */
export interface Broadcast {
  /** The channel decoded, for one sink. Missing where `keepRecent` has kept only the stream. */
  pictures?(withSound: boolean): Source;
  /** Its streams of subtitle pictures, as of the last piece. */
  subtitlePids(): number[];
}

export interface Source {
  /** For messages. */
  readonly name: string;
  /** The sound that belongs to the picture, as of now. */
  readonly soundDevice?: string;
  readonly broadcast?: Broadcast;
  /** Whether the program wants failures waited out. A sink then does the same with its own. */
  readonly reconnects?: boolean;
  /** The clock of the frames' timestamps. */
  now(): number;
  /** With `wait`, it waits for a source that is away and will come back. */
  describe(wait?: Pick<Demand, 'signal' | 'timeout'>): Promise<Traits>;
  open<Item>(demand: Demand, present: Presenter<Item>): Intake<Item>;
  /** Called at once by a sink that wants the past as of now. That is then held until it opens, or releases. */
  holdPast?(): void;
  /** Lets a TV card play. Resolves to the function that puts it back as it was. */
  letPlay?(): Promise<() => Promise<void>>;
  /** The sink has stopped for good, and ends what it was given. */
  release?(): Promise<void>;
}

/** What {@link keepRecent} gives: a source whose recordings begin in the past. */
export interface RecentFrames extends AsyncDisposable {
  /** Milliseconds of the past with which a recording would begin now. */
  readonly duration: number;
  /** The memory that its frames take. */
  readonly bytes: number;
  /** Lets go of the source and the past. A recording that is under way ends with the frames up to now. */
  close(): Promise<void>;
}
