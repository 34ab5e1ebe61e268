import { abiOf } from '../abi/abi.js';
import { BSD } from '../abi/bsd/requests.js';
import { type Request, requestNumber } from '../abi/request.js';
import { encode } from '../abi/types.js';
import { CaptureError } from '../base/errors.js';
import { expectInteger, expectOneOf, expectOptions, wrongType } from '../base/expect.js';
import { locate } from '../device/discovery/locate.js';
import { Lifetime } from '../device/lifetime.js';
import { openForBestAccess } from '../drivers/bsd/family.js';
import { NO_COPY, startSignals } from '../drivers/bsd/frame-signal.js';
import type { DeviceNode } from '../drivers/node.js';
import type { Errno, Pump } from '../kernel/kernel.js';
import { expectTimeout } from '../pipeline/waiter.js';
import { GUARDS, type IoctlArgument, type IoctlName, type IoctlResult } from './guards.js';
import { RawMapping } from './mapping.js';

const MAX_BYTES = 2 ** 28;
const INTERRUPT_MS = 20;

const requestNamed = (name: IoctlName): Request<unknown> =>
  BSD[expectOneOf('name', name, Object.keys(BSD) as IoctlName[])];

/** The number of an ioctl on a BSD system, by default the one that this runs on. */
export function ioctlNumber(
  name: IoctlName,
  platform: { readonly system: string; readonly arch: string } = {
    system: process.platform,
    arch: process.arch,
  },
): number {
  expectOneOf('system', platform?.system, ['freebsd', 'netbsd', 'openbsd']);
  return requestNumber(requestNamed(name), abiOf(platform));
}

/** A BSD device node, as a C program has it. The driver's faults are not hidden here. */
export class RawDevice implements AsyncDisposable {
  readonly #node: DeviceNode;
  readonly #lifetime: Lifetime;
  readonly #mappings = new Set<RawMapping>();
  #pump: Pump | undefined;
  #keepAlive: NodeJS.Timeout | undefined;
  #interrupter: NodeJS.Timeout | undefined;

  /** @internal */
  constructor(node: DeviceNode) {
    this.#node = node;
    this.#lifetime = new Lifetime(node.path);
    this.#lifetime.onClose({
      cancel: () => {
        this.#interrupter = setInterval(() => node.file.interrupt(), INTERRUPT_MS);
      },
      finish: () => {
        clearInterval(this.#interrupter);
        this.#stopListening();
        for (const mapping of this.#mappings) mapping.unmap();
        return node.close();
      },
    });
  }

  /** Issues an ioctl, and resolves to its argument as the driver left it. A failure has the `errno`. */
  async ioctl<Name extends IoctlName>(
    name: Name,
    argument?: IoctlArgument<Name>,
  ): Promise<IoctlResult<Name>> {
    const { abi, file } = this.#node;
    const request = requestNamed(name);
    if (argument === undefined && request.direction.includes('W'))
      throw wrongType(`the argument of ${name}`, 'given', argument);
    const bytes = encode(request.type, argument as never, abi, `the argument of ${name}`);
    GUARDS[name]?.(request.type.read(bytes, 0, abi) as IoctlResult<Name>);
    return await this.#lifetime.run(async () => {
      if (name === 'METEORSETGEO' && this.#mappings.size > 0) {
        const message = 'METEORSETGEO may free the buffer under its mapping. Call unmap() first.';
        throw new CaptureError('ERR_DEVICE_BUSY', message, { path: this.#node.path });
      }
      const errno = await file.ioctl(requestNumber(request, abi), { blocks: [bytes], links: [] });
      if (errno) throw this.#error(errno, name);
      return request.type.read(bytes, 0, abi) as IoctlResult<Name>;
    });
  }

  /** read(2). The drivers have no timeout of their own, so this has one: 5000 ms, or none at 0. */
  async read(length: number, options?: { readonly timeout?: number }): Promise<Buffer> {
    expectInteger('length', length, 1, MAX_BYTES);
    const timeout = expectTimeout(expectOptions('options', options, ['timeout']).timeout);
    const { file, path } = this.#node;
    return await this.#lifetime.run(async () => {
      const timer = timeout > 0 ? setInterval(() => file.interrupt(), timeout) : undefined;
      const result = await file.read(length);
      clearInterval(timer);
      if (typeof result !== 'string') return result;
      const failure = this.#error(result, 'read');
      if (result !== 'EINTR') throw failure;
      throw new CaptureError(
        'ERR_TIMEOUT',
        `No frame came from ${path} within ${timeout} ms. Check the input.`,
        { path },
      );
    });
  }

  /** Maps the first `length` bytes of the card's buffer. */
  async mmap(length: number): Promise<RawMapping> {
    expectInteger('length', length, 1, MAX_BYTES);
    return await this.#lifetime.run(async () => {
      const mapping: RawMapping = new RawMapping(await this.#node.mmap(0, length), this.#node.abi, () =>
        this.#mappings.delete(mapping),
      );
      this.#mappings.add(mapping);
      return mapping;
    });
  }

  /**
   * In place of METEORSSIGNAL and a handler: calls `listener` with `frames_captured` after each frame, and keeps
   * the process alive, until the device is closed or this is called again. `undefined` removes the listener.
   */
  async onFrame(listener: ((framesCaptured: number) => void) | undefined): Promise<void> {
    if (listener !== undefined && typeof listener !== 'function')
      throw wrongType('listener', 'a function', listener);
    await this.#lifetime.run(async () => {
      this.#stopListening();
      if (!listener) return;
      this.#pump = await startSignals(this.#node, NO_COPY, {
        frame: (_slot, count) => queueMicrotask(() => listener(count)),
        fail: () => this.#stopListening(),
      });
      this.#keepAlive = setInterval(() => {}, 2 ** 30);
    });
  }

  /** Unmaps, interrupts a call that is asleep, and closes. Calling it again does nothing. */
  close(): Promise<void> {
    return this.#lifetime.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #stopListening(): void {
    this.#pump?.stop();
    clearInterval(this.#keepAlive);
  }

  #error(errno: Errno, syscall: string): CaptureError {
    if (errno === 'EINTR') this.#lifetime.expectOpen();
    return this.#node.error(errno, syscall);
  }
}

/** Opens `/dev/bktr0`, `/dev/tuner0`, `/dev/vbi0`, `/dev/meteor0`, or a mock of one. */
export async function openRaw(path: string): Promise<RawDevice> {
  const location = await locate(path, 'video');
  // The same numbers mean other things to Linux's drivers.
  if (location.kernel.system === 'linux') {
    throw new CaptureError(
      'ERR_UNSUPPORTED',
      `${path} is a Linux device, and these ioctls are the BSDs'. Use open(), or openRawV4l2().`,
      { path },
    );
  }
  return new RawDevice(await openForBestAccess(location.kernel, location.path));
}
