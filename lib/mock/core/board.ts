import { type Abi, abiOf } from '../../abi/abi.js';
import type { Errno, Readiness } from '../../kernel/kernel.js';
import type { MockSettings } from '../options.js';
import { Camera, NEUTRAL } from '../picture/camera.js';
import { Antenna } from './antenna.js';
import { Clock } from './clock.js';
import type { Dispatch } from './dispatch.js';
import { Faults } from './faults.js';
import { nextTurn, soon } from './turns.js';

/** An ioctl as the card received it. */
export interface TraceEntry {
  /** The kind of node: `video`, `bktr`, `tuner`, `meteor`, `vbi` or `radio`. */
  readonly node: string;
  readonly request: number;
  /** A copy of the argument's bytes, before the card answered. */
  readonly argument: Buffer;
}

/** What a card's sound output is doing. */
export interface SoundState {
  muted: boolean;
  source: 'tuner' | 'external' | 'internal';
  mode: 'mono' | 'stereo' | 'lang1' | 'lang2' | 'both';
}

const TRACE_LIMIT = 10_000;
const FIRST_SOUND: SoundState = { muted: false, source: 'tuner', mode: 'stereo' };

/** What a node sees of the descriptor that opened it. */
export interface Opener {
  readonly writable: boolean;
  readonly blocking: boolean;
  /** Sleeps until a condition holds. False if the time, in milliseconds, runs out first; EINTR if interrupted. */
  sleep(until: () => boolean, limit?: number): Promise<boolean | 'EINTR'>;
}

/** A driver's side of one descriptor. */
export interface OpenNode {
  readonly requests: Dispatch;
  mmap?(offset: number, length: number): Buffer | Errno;
  read?(length: number): Buffer | Errno | Promise<Buffer | Errno>;
  poll?(readiness: Readiness): boolean | 'failed';
  /** A watch that begins while the node is ready hears nothing once that has passed. */
  readonly forgetsWatch?: boolean;
  /** The event loop's kqueue calls it readable at all times. Only poll(2) tells the truth. */
  readonly foolsEventLoop?: boolean;
  close?(): void;
}

export type NodeModel = (opener: Opener) => OpenNode | Errno | Promise<OpenNode | Errno>;

/** A node whose code loads when it is first opened. */
export function lazyNode(load: () => Promise<NodeModel>): NodeModel {
  let model: Promise<NodeModel> | undefined;
  return async (opener) => {
    model ??= load();
    return (await model)(opener);
  };
}

/** What every mock card has, whatever its driver. */
export class Board {
  readonly abi: Abi;
  readonly clock: Clock;
  readonly camera: Camera;
  readonly antenna: Antenna;
  readonly sound: SoundState = { ...FIRST_SOUND };
  readonly faults = new Faults();
  readonly trace: TraceEntry[] = [];
  /** By file name, such as `video0`. */
  readonly nodes = new Map<string, NodeModel>();
  /** Descriptors that want to hear of any change. */
  readonly observers = new Set<() => void>();
  /** Models that want to hear of a change in the source. */
  readonly sourceObservers = new Set<() => void>();
  /** Pumps, which want to hear of each signal. */
  readonly signalHandlers = new Map<(timestamp: number) => void, number>();
  readonly mappings = new Set<{ readonly memory: Buffer }>();
  /** Rises with each unplugging, which kills the descriptors of that time for good. */
  generation = 0;
  /** Added to the number of each node. */
  renumbering = 0;
  plugged = true;
  openFiles = 0;
  pendingCalls = 0;
  /** The time of day, in microseconds, at which the clock stood at 0. */
  readonly #epoch: number;

  /** `name` is the folder of its nodes too. */
  constructor(
    readonly settings: MockSettings,
    readonly name: string,
  ) {
    this.abi = abiOf(settings);
    this.clock = new Clock(settings.clock === 'manual');
    this.#epoch = Date.now() * 1000 - this.clock.now();
    this.camera = new Camera(settings);
    this.antenna = new Antenna(settings.stations);
  }

  /** Forgets what programs have set. The source, and the faults that are waiting, are not the card's to forget. */
  reset(): void {
    this.nodes.clear();
    this.sourceObservers.clear();
    this.antenna.reset();
    Object.assign(this.sound, FIRST_SOUND);
    Object.assign(this.camera.look, NEUTRAL);
    this.camera.colorBars = false;
  }

  timeOfDayAt(time: number): number {
    return this.#epoch + time;
  }

  /** The path of a node, from the name that it has on a new card. */
  pathOf(name: string): string {
    return `${this.name}/${name.replace(/\d+$/, (number) => `${Number(number) + this.renumbering}`)}`;
  }

  sourceChanged(): void {
    for (const observer of this.sourceObservers) observer();
    this.changed();
  }

  record(entry: TraceEntry): void {
    if (this.trace.push(entry) > 2 * TRACE_LIMIT) this.trace.splice(0, this.trace.length - TRACE_LIMIT);
  }

  changed(): void {
    for (const observer of [...this.observers]) observer();
  }

  signal(number: number, timestamp: number): void {
    for (const [handler, wanted] of this.signalHandlers) if (wanted === number) handler(timestamp);
  }

  isMapped(memory: Buffer): boolean {
    return [...this.mappings].some((mapping) => mapping.memory.buffer === memory.buffer);
  }

  /** Resolves once the program has done all it can do without another frame. */
  async settle(): Promise<void> {
    do await new Promise<void>(nextTurn);
    while (this.pendingCalls > 0);
  }

  /** Runs `task` in a later turn of the event loop, as the result of a real call would come. One that `mayRepeat` never starves the loop. */
  defer(task: () => void, mayRepeat = false): void {
    this.pendingCalls++;
    (mayRepeat ? nextTurn : soon)(() => {
      this.pendingCalls--;
      task();
    });
  }
}
