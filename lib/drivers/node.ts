import { type Abi, abiOf } from '../abi/abi.js';
import { type Request, requestNumber } from '../abi/request.js';
import { encode, type Input } from '../abi/types.js';
import { VIDIOC } from '../abi/v4l2/requests.js';
import { CaptureError, hasCode, hasErrno } from '../base/errors.js';
import type { Errno, IoctlArgument, Kernel, KernelFile, Mapping, OpenMode } from '../kernel/kernel.js';
import { systemError } from '../kernel/system-error.js';

/** A driver that never says "no more" must not keep an enumeration going for ever. */
const MAX_ENTRIES = 1024;
const MAX_RETRIES = 8;

// NetBSD answers EINVAL to a request that it does not know, and Linux to an index past the end.
const DECLINED: readonly Errno[] = ['ENOTTY', 'EINVAL', 'ENODATA'];

export const isDeclined = (error: unknown): boolean => hasErrno(error, ...DECLINED);

/** An open device node that takes typed requests and throws CaptureErrors. */
export class DeviceNode {
  readonly abi: Abi;

  private constructor(
    readonly kernel: Kernel,
    readonly path: string,
    readonly file: KernelFile,
  ) {
    this.abi = abiOf(kernel);
  }

  static async open(kernel: Kernel, path: string, mode: OpenMode = 'write'): Promise<DeviceNode> {
    // An unknown platform is refused before there is anything to close.
    abiOf(kernel);
    return new DeviceNode(kernel, path, await kernel.open(path, mode));
  }

  /** A second descriptor on the same node. */
  reopen(mode?: OpenMode): Promise<DeviceNode> {
    return DeviceNode.open(this.kernel, this.path, mode).catch((error: unknown) => {
      throw hasCode(error, 'ERR_DEVICE_NOT_FOUND') ? this.error('ENODEV', 'reopen') : error;
    });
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
    let errno = await this.file.ioctl(number, argument);
    for (let tries = 0; errno === 'EINTR' && tries < MAX_RETRIES; tries++) {
      errno = await this.file.ioctl(number, argument);
    }
    if (errno === 'ENXIO' && (await this.#isBehindWebcamd(request))) errno = 'EIO';
    if (errno) throw this.error(errno, request.name);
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
    return systemError(errno, syscall, this.path, advice);
  }

  /** The error for a call in mid-capture, where a refusal is a fault and not a missing feature. */
  fault(errno: Errno, syscall: string): CaptureError {
    const error = this.error(errno, syscall);
    if (error.code !== 'ERR_UNSUPPORTED') return error;
    const message = `${syscall} failed on ${this.path} (${errno}) during the capture. Start the capture again.`;
    return new CaptureError('ERR_IO', message, { path: this.path, syscall, errno });
  }

  /** `what` follows the path in a sentence. */
  unsupported(what: string): CaptureError {
    return new CaptureError('ERR_UNSUPPORTED', `${this.path} ${what}`, { path: this.path });
  }

  close(): Promise<void> {
    return this.file.close();
  }

  /** webcamd reports most of a driver's errors as ENXIO. If the node still answers, it has not been unplugged. */
  async #isBehindWebcamd({ name }: Request<unknown>): Promise<boolean> {
    if (this.abi.system !== 'freebsd' || !name.startsWith('VIDIOC_')) return false;
    const blocks = [encode(VIDIOC.QUERYCAP.type, undefined, this.abi)];
    return !(await this.file.ioctl(requestNumber(VIDIOC.QUERYCAP, this.abi), { blocks, links: [] }));
  }
}
