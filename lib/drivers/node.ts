import { type Abi, abiOf } from '../abi/abi.js';
import { type Request, requestNumber } from '../abi/request.js';
import { encode, type Input } from '../abi/types.js';
import { VIDIOC } from '../abi/v4l2/requests.js';
import type { Cure } from '../base/cures.js';
import { CaptureError, hasCode, hasErrno } from '../base/errors.js';
import { ignore, Serial } from '../base/serial.js';
import type {
  Errno,
  IoctlArgument,
  Kernel,
  KernelFile,
  Mapping,
  OpenMode,
  WatchListener,
} from '../kernel/kernel.js';
import { systemError } from '../kernel/system-error.js';
import { logIoctl } from './ioctl-log.js';
import { filesOf, noteOpen, type OpenFile } from './open-files.js';
import { type Quirks, SYSTEM_QUIRKS } from './quirks.js';

/** A driver that never says "no more" must not keep an enumeration going for ever. */
const MAX_ENTRIES = 1024;
const MAX_RETRIES = 8;

// NetBSD answers EINVAL to a request that it does not know, and Linux to an index past the end.
const DECLINED: readonly Errno[] = ['ENOTTY', 'EINVAL', 'ENODATA'];

/** Two who ask at once for a descriptor to share must not both find none. */
const sharing = new WeakMap<Kernel, Map<string, Serial>>();

export const isDeclined = (error: unknown): boolean => hasErrno(error, ...DECLINED);

/** An open device node that takes typed requests and throws CaptureErrors. */
export class DeviceNode {
  readonly kernel: Kernel;
  readonly path: string;
  readonly abi: Abi;
  /** The system's, until the driver has named itself. */
  quirks: Quirks;
  readonly #opened: OpenFile;
  #closing: Promise<void> | undefined;

  private constructor(opened: OpenFile) {
    ({ kernel: this.kernel, path: this.path } = opened);
    this.abi = abiOf(this.kernel);
    this.quirks = SYSTEM_QUIRKS[this.abi.system] ?? {};
    this.#opened = opened;
    opened.users++;
  }

  get file(): KernelFile {
    return this.#opened.file;
  }

  /** What all the nodes on one descriptor share, and its renewal keeps. */
  get shared(): Pick<OpenFile, 'onRenewal'> {
    return this.#opened;
  }

  static open(kernel: Kernel, path: string, mode: OpenMode = 'write'): Promise<DeviceNode> {
    return DeviceNode.#open(kernel, path, mode, true);
  }

  /** For V4L2 requests that need no descriptor of their own: joins one that is open, if there is any. */
  static share(kernel: Kernel, path: string): Promise<DeviceNode> {
    const turns = sharing.get(kernel) ?? new Map<string, Serial>();
    const turn = turns.get(path) ?? new Serial();
    sharing.set(kernel, turns.set(path, turn));
    return turn.run(() => DeviceNode.#join(kernel, path));
  }

  /** For a V4L2 capture, which gets a descriptor of its own wherever the system can tell two apart. */
  static forCapture(kernel: Kernel, path: string): Promise<DeviceNode> {
    const { hasOneOpener } = SYSTEM_QUIRKS[kernel.system] ?? {};
    return hasOneOpener ? DeviceNode.share(kernel, path) : DeviceNode.open(kernel, path);
  }

  static async #join(kernel: Kernel, path: string): Promise<DeviceNode> {
    for (const opened of filesOf(kernel)) {
      if (opened.path !== path || !opened.isShared || !opened.users) continue;
      const node = new DeviceNode(opened);
      if (await node.#answers()) return node;
      await node.close();
    }
    return DeviceNode.open(kernel, path);
  }

  static async #open(kernel: Kernel, path: string, mode: OpenMode, isShared: boolean): Promise<DeviceNode> {
    // An unknown platform is refused before there is anything to close.
    abiOf(kernel);
    const file = await kernel.open(path, mode);
    const opened: OpenFile = {
      kernel,
      path,
      file,
      isShared,
      restorers: new Map(),
      onRenewal: new Set(),
      users: 0,
    };
    noteOpen(opened);
    return new DeviceNode(opened);
  }

  /** A second descriptor on the same node. */
  async reopen(mode: OpenMode = 'write'): Promise<DeviceNode> {
    const node = await DeviceNode.#open(this.kernel, this.path, mode, false).catch((error: unknown) => {
      throw hasCode(error, 'ERR_DEVICE_NOT_FOUND') ? this.error('ENODEV', 'reopen') : error;
    });
    await node.identify(this.quirks, this.#opened.bus);
    return node;
  }

  /** Takes note of what the driver has said of itself. */
  async identify(quirks: Quirks, bus: string | undefined): Promise<void> {
    const isNew = this.#opened.bus === undefined;
    this.quirks = { ...this.quirks, ...quirks };
    this.#opened.bus = bus;
    if (isNew) await this.restore();
  }

  /** On a driver that needs it, `restorer` runs whenever another descriptor may have undone that part of the set-up. */
  keep(part: 'format' | 'crop' | 'tuning', restorer: () => Promise<void>): void {
    if (this.quirks.resetsOnOpen) this.#opened.restorers.set(part, restorer);
  }

  /** Whether a capture runs on this descriptor, for whichever of its users. */
  get isCapturing(): boolean {
    return this.#opened.capturer !== undefined;
  }

  /** Refuses what the driver would refuse, if it knew that the capture on this descriptor is another user's. */
  expectNoOtherCapture(syscall: string): void {
    if (this.isCapturing && this.#opened.capturer !== this) throw this.error('EBUSY', syscall);
  }

  /** Takes the descriptor for a capture. Returns the function that gives it back. */
  claim(): () => void {
    this.expectNoOtherCapture(VIDIOC.REQBUFS.name);
    this.#opened.capturer = this;
    return () => {
      this.#opened.capturer = undefined;
    };
  }

  watchReadable(listener: WatchListener): void {
    this.file.watch('readable', listener, this.quirks.foolsEventLoop);
  }

  /** Never fails: the request that needs the set-up will say what is wrong. */
  async restore(): Promise<void> {
    if (!this.quirks.resetsOnOpen) return;
    for (const { bus, restorers } of filesOf(this.kernel))
      for (const restorer of bus === this.#opened.bus ? restorers.values() : [])
        await restorer().catch(ignore);
  }

  /** Builds something on this node, and closes the node if that fails. */
  async adopt<T>(build: (node: DeviceNode) => Promise<T>): Promise<T> {
    try {
      return await build(this);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async call<T>(request: Request<T>, value?: NoInfer<Input<T>>): Promise<T> {
    const bytes = encode(request.type, value, this.abi, request.name);
    await this.send(request, { blocks: [bytes], links: [] });
    return request.type.read(bytes, 0, this.abi);
  }

  /** For an argument that the caller has laid out itself. */
  async send(request: Request<unknown>, argument: IoctlArgument): Promise<void> {
    const number = requestNumber(request, this.abi);
    if (this.#opened.renewal) await this.#opened.renewal;
    // Once the camera has gone, PipeWire's layer follows a null pointer in most requests, and libcamera aborts at
    // STREAMOFF. Closing frees the buffers all the same.
    if (this.quirks.layer) await this.expectPresent(request.name);
    let errno = await this.file.ioctl(number, argument);
    for (let tries = 0; errno === 'EINTR' && tries < MAX_RETRIES; tries++) {
      errno = await this.file.ioctl(number, argument);
    }
    logIoctl(request.name, errno, argument.blocks[0]);
    if (errno)
      throw this.error(
        request.name.startsWith('VIDIOC_') ? await this.#meaningOf(errno) : errno,
        request.name,
      );
  }

  /** For a request that takes a number in place of an address. */
  sendValue(request: Request<undefined>, value: number): Promise<void> {
    return this.send(request, { blocks: [Buffer.alloc(0)], links: [], value });
  }

  async expectPresent(syscall: string): Promise<void> {
    if (!(await this.#answers())) throw this.error('ENODEV', syscall);
  }

  /** Closes the descriptor and opens another in its place, then sends it `setUp`. Other requests wait meanwhile. */
  renew(setUp: readonly (readonly [Request<unknown>, Buffer])[]): Promise<void> {
    const opened = this.#opened;
    const replace = async (): Promise<void> => {
      await opened.file.close();
      opened.file = await this.kernel.open(this.path, 'write');
      for (const [request, bytes] of setUp)
        await opened.file.ioctl(requestNumber(request, this.abi), { blocks: [bytes], links: [] });
    };
    // If the device has gone, the closed descriptor stays, and the next request says so.
    opened.renewal = replace().catch(ignore);
    return opened.renewal.then(async () => {
      opened.renewal = undefined;
      for (const again of opened.onRenewal) await again().catch(ignore);
    });
  }

  /** Like `call`, but undefined where the driver declines the request. */
  async ask<T>(request: Request<T>, value?: NoInfer<Input<T>>): Promise<T | undefined> {
    try {
      return await this.call(request, value);
    } catch (error) {
      if (isDeclined(error)) return undefined;
      throw error;
    }
  }

  async enumerate<T>(request: Request<T>, entry: (index: number) => NoInfer<Input<T>>): Promise<T[]> {
    const entries: T[] = [];
    while (entries.length < MAX_ENTRIES) {
      const next = await this.ask(request, entry(entries.length));
      if (next === undefined) break;
      entries.push(next);
    }
    return entries;
  }

  async mmap(offset: number, length: number): Promise<Mapping> {
    const mapping = await this.file.mmap(offset, length);
    if (typeof mapping === 'string') throw this.error(mapping, 'mmap');
    return mapping;
  }

  error(errno: Errno, syscall: string, advice?: string): CaptureError {
    const { explanation } = this.quirks;
    if (explanation?.request === syscall && explanation.errnos.includes(errno))
      return systemError(errno, syscall, this.path, explanation.advice, explanation.code);
    return systemError(errno, syscall, this.path, advice);
  }

  /** The error for a call in mid-capture, where a refusal is a fault and not a missing feature. */
  fault(errno: Errno, syscall: string): CaptureError {
    const error = this.error(errno, syscall);
    if (error.code !== 'ERR_UNSUPPORTED') return error;
    const message = `${syscall} failed on ${this.path} (${errno}) during the capture.`;
    return new CaptureError('ERR_IO', message, { path: this.path, syscall, errno, cure: 'restart-capture' });
  }

  /** The same, once it is known whether the device has gone. */
  async diagnose(errno: Errno, syscall: string): Promise<CaptureError> {
    return this.fault(
      this.quirks.unplugErrnos?.includes(errno) ? await this.#meaningOf(errno) : errno,
      syscall,
    );
  }

  /** `what` follows the path in a sentence. */
  unsupported(what: string, cure?: Cure): CaptureError {
    return new CaptureError('ERR_UNSUPPORTED', `${this.path} ${what}`, { path: this.path, cure });
  }

  close(): Promise<void> {
    this.#closing ??= --this.#opened.users > 0 ? Promise.resolve() : this.#closeFile();
    return this.#closing;
  }

  async #closeFile(): Promise<void> {
    if (this.#opened.renewal) await this.#opened.renewal;
    await this.file.close();
    await this.restore();
  }

  /** On the BSDs only another request tells an unplug from a refusal. */
  async #meaningOf(errno: Errno): Promise<Errno> {
    const { enxioMeans, unplugErrnos = [] } = this.quirks;
    if (errno === 'ENXIO') return enxioMeans && (await this.#answers()) ? enxioMeans : errno;
    const mayBeGone =
      this.#opened.bus !== undefined && !this.#closing && (errno === 'EBADF' || unplugErrnos.includes(errno));
    return mayBeGone && !(await this.#answers()) ? 'ENODEV' : errno;
  }

  /** Whether a V4L2 device is still behind the descriptor. */
  async #answers(): Promise<boolean> {
    // libcamera answers from its memory.
    if (this.quirks.layer === 'libcamera') return this.kernel.vouchesFor(this.path);
    const blocks = [encode(VIDIOC.QUERYCAP.type, undefined, this.abi)];
    if (this.#opened.renewal) await this.#opened.renewal;
    const errno = await this.file.ioctl(requestNumber(VIDIOC.QUERYCAP, this.abi), { blocks, links: [] });
    // OpenBSD refuses even this while another process captures.
    return !errno || errno === 'EBUSY';
  }
}
