/** The seam between the drivers and a system. The addon implements it, and so does each mock card. */

/** An error number by name, since the numbers differ between systems. */
export type Errno = `E${string}`;

/** A library that stands between this process and the kernel, and makes its own cameras pass for V4L2 nodes. */
export type V4l2Layer = 'libcamera' | 'pipewire';

export interface Kernel {
  /** Spelt as `process.platform` and `process.arch`. */
  readonly system: string;
  readonly arch: string;
  /** Whether a Buffer can lie over mapped memory. */
  readonly lendsMemory: boolean;
  /** Microseconds on the monotonic clock. */
  now(): number;
  /** Microseconds since 1970, which some drivers stamp frames with. */
  timeOfDay(): number;
  /** Follows links to a character device. Anything else is refused unopened. */
  resolve(path: string): Promise<string>;
  /** The paths of all device nodes, or of what is in a folder under /dev. */
  listNodes(folder?: string): Promise<string[]>;
  /** What the system knows of the hardware behind a node, without opening it. */
  originOf(path: string): Promise<NodeOrigin>;
  /** Whether the system says that a device is behind a node. Where /dev is static, often only opening it tells. */
  vouchesFor(path: string): Promise<boolean>;
  open(path: string, mode: OpenMode): Promise<KernelFile>;
}

export interface UsbOrigin {
  /** Vendor and product, as in `046d:0825`. */
  readonly model: string;
  readonly serial: string | undefined;
  /** Whether another device of this model, with this serial number, is plugged in. */
  readonly hasTwin: boolean;
  /** The controller and the chain of ports. Unlike a bus number, it is the same after a reboot. */
  readonly port: string;
}

export interface NodeOrigin {
  readonly usb?: UsbOrigin;
  /** A lasting name for the device, where the system has one. */
  readonly name?: string;
  /** Tells the nodes of one device apart. The first has none. */
  readonly unit?: string;
  readonly soundDevice?: string;
}

/** Only `blocking`, which can also write, leaves out O_NONBLOCK. */
export type OpenMode = 'read' | 'write' | 'blocking';

export type Readiness = 'readable' | 'writable' | 'priority';

export type WatchListener = (failed: boolean) => void;

/**
 * Block 0 is an ioctl's argument; the others are what it points to. Each triple of `links` (holder, offset,
 * target) puts the address of block `target` at `offset` in block `holder`.
 */
export interface IoctlArgument {
  readonly blocks: readonly Buffer[];
  readonly links: readonly number[];
  /** For a sleeping request that takes a number in place of an address. Never a program's own: nothing checks it. */
  readonly value?: number;
}

/** Issues its request at once, with what its argument holds by then. */
export type PreparedIoctl = () => Errno | undefined;

export interface KernelFile {
  readonly writable: boolean;
  /** Calls that may sleep run in order, off the event loop. */
  ioctl(request: number, argument: IoctlArgument): Promise<Errno | undefined>;
  mmap(offset: number, length: number): Promise<Mapping | Errno>;
  read(length: number): Promise<Buffer | Errno>;
  /** Makes the call that is asleep now, if any, end with EINTR. */
  interrupt(): void;

  /** For requests that never sleep. Issue the result only while the file is idle, as in a watch's listener. */
  prepareIoctl(request: number, argument: IoctlArgument): PreparedIoctl;
  /** Runs `task` as soon as the file is idle, when no sleeping call can be holding the driver's lock. */
  whenIdle(task: () => void): void;
  isReady(readiness: Readiness): boolean;
  /**
   * Calls `listener` for as long as the file is ready. A file has one watch of each kind; a failure ends it.
   * With `byTimer` it polls now and then, for a node that the event loop cannot be trusted to watch.
   */
  watch(readiness: Readiness, listener: WatchListener, byTimer?: boolean): void;
  unwatch(readiness: Readiness): void;

  startPump(plan: PumpPlan, listener: PumpListener): Pump;
  /**
   * Names a request, with an int, to issue before the file closes, even if its thread or the process just ends.
   * A device that has been unplugged does not get it.
   */
  setLastRequest(request: number, argument: number): Promise<void>;
  close(): Promise<void>;
}

/** Memory on loan to JavaScript. */
export interface Loan {
  readonly data: Buffer;
  /** Empties `data`. Returns false if the borrower has made an alias that still sees the mapping. */
  end(): boolean;
}

export interface Mapping {
  readonly length: number;
  /** A view where that is safe, else a copy. */
  lend(offset: number, length: number): Loan;
  /** The same, for the library alone. It is never revoked, and shows whatever the memory holds later. */
  peek(offset: number, length: number): Buffer;
  copy(offset: number, length: number): Buffer;
  write(offset: number, data: Uint8Array): void;
  /** Clears bits in, and subtracts from, a 32-bit word that the kernel updates too. */
  updateWord(offset: number, clearBits: number, subtract: number): void;
  /** Lets go of the driver's memory. The mapping must not be used afterwards. */
  retire(): void;
}

/** What to copy each time a device signals that it has rewritten `source`. */
export interface PumpPlan {
  readonly source?: Mapping;
  /** The length of each plane. They follow one another from offset 0. */
  readonly planes: readonly number[];
  /** How many copies may be out at once. With none, the pump only reports the signals. */
  readonly slots: number;
  /** The ioctl that reads the device's 32-bit frame counter, and where in its argument that lies. */
  readonly counterRequest: number;
  readonly counterOffset: number;
  /** Microseconds from the signal until the device writes again, and from then until it reaches the bottom. */
  readonly quiet: number;
  readonly sweep: number;
}

export interface PumpListener {
  /** `slot` is undefined if the copy was too late to be whole. With no slot free, a frame goes unreported. */
  frame(slot: number | undefined, count: number, timestamp: number): void;
  fail(errno: Errno): void;
}

export interface Pump {
  /** The signal that the device must send. */
  readonly signal: number;
  /** The slot's memory, until it is freed. */
  slot(slot: number): Pick<Mapping, 'length' | 'lend' | 'peek'>;
  free(slot: number): void;
  /** Frees a slot whose loan left an alias behind, by giving it other memory. */
  renew(slot: number): void;
  stop(): void;
}
