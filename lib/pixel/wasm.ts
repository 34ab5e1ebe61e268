/** The kernels of native/pixel/wasm.cc. They have a memory of their own, so every picture is copied in and out. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { buildsFolder } from '../kernel/addon.js';
import type { NativeCall, NativePixel } from './kernels.js';

/** The part of WebAssembly that is used. TypeScript declares it only with the DOM. */
type Exports = { readonly memory: { readonly buffer: ArrayBuffer } } & Record<
  '_initialize' | 'allocate' | 'release' | Kernel,
  (...args: number[]) => number
>;
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
  RuntimeError: ErrorConstructor;
};

type Kernel = 'measure' | 'convert' | 'interpolateRows' | 'smooth' | 'adjust' | 'histograms';
/** Bytes to read, of which several are joined; or a buffer to write, which is read first if it is also `given`. */
type Argument =
  number | readonly ArrayBufferView[] | { readonly result: ArrayBufferView; readonly isGiven?: true };

const MAX_PLANES = 5;
/** WebAssembly's memory never shrinks, so after a larger job it is let go. */
const MOST_KEPT = 2 ** 28;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);
const outOfMemory = (cause?: unknown): RangeError =>
  new RangeError('There is not enough memory for the conversion.', { cause });

/** The addon refuses an `into` that overlaps its input. These kernels see only copies, so it is checked here. */
function expectApart(into: Buffer | undefined, planes: readonly Buffer[]): void {
  const overlaps = ({ buffer, byteOffset, length }: Buffer): boolean =>
    buffer === into?.buffer &&
    byteOffset < into.byteOffset + into.length &&
    into.byteOffset < byteOffset + length;
  if (planes.some(overlaps))
    throw new RangeError('Expected into to be memory of its own, but it overlaps the frame being converted.');
}

class Machine {
  #exports: Exports | undefined;

  constructor(private readonly module: object) {}

  run(kernel: Kernel, ...args: Argument[]): number {
    const exports = this.#exports ?? this.#start();
    // A kernel that throws does not unwind its stack or free its memory, so the instance is kept only on success.
    this.#exports = undefined;
    try {
      const places = args.map((argument) => this.#place(exports, argument));
      const answer = exports[kernel](...places.flat());
      for (const [at, argument] of args.entries()) {
        const [address = 0, length] = places[at] ?? [];
        if (typeof argument === 'number') continue;
        if ('result' in argument)
          bytesOf(argument.result).set(new Uint8Array(exports.memory.buffer, address, length));
        exports.release(address);
      }
      if (exports.memory.buffer.byteLength <= MOST_KEPT) this.#exports = exports;
      return answer;
    } catch (error) {
      throw error instanceof WebAssembly.RuntimeError ? outOfMemory(error) : error;
    }
  }

  #place(exports: Exports, argument: Argument): number[] {
    if (typeof argument === 'number') return [argument];
    const views = 'result' in argument ? [argument.result] : argument;
    const length = views.reduce((sum, { byteLength }) => sum + byteLength, 0);
    const address = length < 2 ** 31 ? exports.allocate(length) >>> 0 : 0;
    if (address === 0) throw outOfMemory();
    let end = address;
    for (const view of 'result' in argument && !argument.isGiven ? [] : views) {
      new Uint8Array(exports.memory.buffer).set(bytesOf(view), end);
      end += view.byteLength;
    }
    return [address, length];
  }

  #start(): Exports {
    const fail = (isBadFrame: number, address: number): never => {
      const text = Buffer.from(exports.memory.buffer, address >>> 0);
      const message = text.toString('latin1', 0, text.indexOf(0));
      throw isBadFrame
        ? Object.assign(new Error(message), { code: 'ERR_BAD_FRAME' })
        : new RangeError(message);
    };
    // The C++ library calls the system only to say that it aborts, which it does when memory runs out.
    const system = new Proxy(
      {},
      {
        get: () => () => {
          throw outOfMemory();
        },
      },
    );
    const { exports } = new WebAssembly.Instance(this.module, {
      host: { fail },
      wasi_snapshot_preview1: system,
    });
    exports._initialize();
    return exports;
  }
}

function kernelsOn(machine: Machine): NativePixel {
  const convert = (...[from, to, numbers, into, ...planes]: NativeCall<Buffer>): void => {
    expectApart(into, planes);
    const sizes = Uint32Array.from({ length: MAX_PLANES }, (_, at) => planes[at]?.length ?? 0);
    machine.run('convert', [Buffer.from(from)], [Buffer.from(to)], [numbers], { result: into }, planes, [
      sizes,
    ]);
  };
  const counted = (count: number, kernel: Kernel, ...args: Argument[]): Uint32Array => {
    const result = new Uint32Array(count);
    machine.run(kernel, ...args, { result });
    return result;
  };
  const noJpeg = (): Promise<never> => Promise.reject(new RangeError('libturbojpeg has not been loaded.'));
  return {
    kernels: 'wasm',
    convert,
    async convertAsync(from, to, numbers, into, ...planes) {
      expectApart(into, planes);
      const result = Buffer.allocUnsafeSlow(
        into?.length ?? machine.run('measure', [Buffer.from(from)], [Buffer.from(to)], [numbers]),
      );
      convert(from, to, numbers, result, ...planes);
      await setImmediate();
      if (into && into.length < result.length)
        throw new RangeError('Expected into to last the conversion, but it was detached or shrunk.');
      into?.set(result);
      return into ?? result;
    },
    interpolateRows: (plane, ...rest) =>
      machine.run('interpolateRows', { result: plane, isGiven: true }, ...rest),
    smooth(data, width, height, channels, into, side) {
      expectApart(into, [data]);
      machine.run('smooth', [data], width, height, channels, { result: into }, side);
    },
    adjust(data, width, height, channels, into, background, ...levels) {
      expectApart(into, [data, background]);
      return counted(2, 'adjust', [data], width, height, channels, { result: into }, [background], ...levels);
    },
    histograms: (data, ...numbers) => counted(512, 'histograms', [data], ...numbers),
    prefault: () => {},
    skipCodedData: (_, start) => start,
    loadTurbo: () => false,
    decodeJpeg: noJpeg,
    encodeJpeg: noJpeg,
  };
}

/** Undefined where the package lacks them, as one that was installed from git does. */
export function loadWasm(): NativePixel | undefined {
  const file = join(buildsFolder(), 'prebuilds/wasm32/pixel.wasm');
  return existsSync(file) ? kernelsOn(new Machine(new WebAssembly.Module(readFileSync(file)))) : undefined;
}
