import { constants } from 'node:os';
import { loadAddon } from '../addon.js';
import type { Errno, WatchListener } from '../kernel.js';

/** An opaque share in a native object. */
export type Handle<Kind extends string> = { readonly kind: Kind };
export type Thread = Handle<'thread'>;
export type Descriptor = Handle<'descriptor'>;
export type Region = Handle<'region'>;

type Blocks = readonly Buffer[];
type Links = readonly number[];

/** What native/sys exports. A number in place of a result is a negative errno. */
export interface Sys {
  readonly frameSignal: number;
  dispose(handle: Handle<string>): void;

  startThread(): Thread;
  /** Makes all calls into devices take turns. Returns the `nodes` of the first call in this process. */
  enterLayer(nodes: string): string;
  interrupt(thread: Thread): void;
  open(thread: Thread, path: string, writable: boolean, blocking: boolean): Promise<Descriptor | number>;
  close(thread: Thread, file: Descriptor): Promise<number>;
  ioctl(
    thread: Thread,
    file: Descriptor,
    request: number,
    blocks: Blocks,
    links: Links,
  ): Promise<[number, Blocks]>;
  /** `unlisted` makes PipeWire's layer forget the range at once. */
  mmap(
    thread: Thread,
    file: Descriptor,
    offset: number,
    size: number,
    writable: boolean,
    unlisted: boolean,
  ): Promise<Region | number>;
  read(thread: Thread, file: Descriptor, size: number): Promise<Buffer | number>;

  prepareIoctl(file: Descriptor, request: number, links: Links): (...blocks: Blocks) => number;
  setLastRequest(file: Descriptor, request: number, argument: number, witness: string): void;
  poll(file: Descriptor, events: number): number;
  createWatcher(file: Descriptor, listener: WatchListener): Handle<'watcher'> | undefined;
  watch(watcher: Handle<'watcher'>, events: number): void;

  allocate(size: number): Region | number;
  view(region: Region, offset: number, size: number): Buffer<ArrayBuffer> | undefined;
  detach(view: ArrayBuffer): void;
  copyOut(region: Region, offset: number, target: Uint8Array): void;
  copyIn(region: Region, offset: number, source: Uint8Array): void;
  updateWord(region: Region, offset: number, clearBits: number, subtract: number): void;
  /** 0, or a negative errno. */
  blank(region: Region): number;

  startPump(plan: object, listener: (slot: number, count: number, time: number) => void): Handle<'pump'>;
  freeSlot(pump: Handle<'pump'>, slot: number, replacement?: Region): void;
}

export const sys = (): Sys => loadAddon<Sys>();

// Reversed, so that the usual name wins where a number has two, as with EAGAIN and EWOULDBLOCK.
const NAMES = new Map(
  Object.entries(constants.errno)
    .reverse()
    .map(([name, number]) => [-number, name as Errno]),
);

export const errnoName = (status: number): Errno => NAMES.get(status) ?? `E${-status}`;
