/**
 * Node's zlib works through its input in several turns, and ends the process if the Buffer was detached between two
 * of them. Nothing tells us that it holds one, so it is made to copy loans, and only those.
 */
import { createRequire } from 'node:module';
import type { Transform } from 'node:stream';
import { ignore } from '../base/serial.js';

type Zlib = typeof import('node:zlib');
type IsLoan = (buffer: ArrayBufferLike) => boolean;

/** The native side of a codec. Every turn of every asynchronous call goes through its `write`. */
interface Codec {
  write(this: Codec, flush: number, input: Uint8Array | null, ...rest: unknown[]): unknown;
}

type CodecStream = Transform & { _handle: Codec | null };

const PROBE_BYTES = 16;
/** The tests run the guard of a worker on this Node and those before. */
const LATEST_TESTED_NODE = 26;

/** One of each class, found by name so that a codec which Node gains is among them. */
function codecPrototypes(zlib: Zlib): Set<Codec> {
  const prototypes = new Set<Codec>();
  for (const name of Object.getOwnPropertyNames(zlib).filter((each) => /^create(?!Zip)[A-Z]/.test(each))) {
    const stream: Transform & { _handle: Codec } = Reflect.get(zlib, name)();
    prototypes.add(Object.getPrototypeOf(stream._handle));
    stream.destroy();
  }
  return prototypes;
}

/** Meets each codec that the program makes from now on, and each earlier one when it is next written to. */
function watchCodecs(zlib: Zlib, meet: (prototype: Codec) => void): void {
  let base: CodecStream = Object.getPrototypeOf(zlib.Gzip.prototype);
  while (!Object.hasOwn(base, '_transform')) base = Object.getPrototypeOf(base);
  const met = new Set<Codec>();
  const see = (codec: Codec | null): void => {
    const prototype = codec && Object.getPrototypeOf(codec);
    if (prototype && !met.has(prototype)) meet(prototype);
    met.add(prototype);
  };
  const transform = base._transform;
  base._transform = function (...args) {
    see(this._handle);
    transform.apply(this, args);
  };
  Object.defineProperty(base, '_handle', {
    configurable: true,
    set(value: Codec | null) {
      see(value);
      Object.defineProperty(this, '_handle', { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

function copyLoans(prototype: Codec, isLoan: IsLoan, onCopy: () => void): void {
  /** It also keeps the copy alive while the codec reads it. */
  const latest = new WeakMap<Codec, { loan: Uint8Array; copy: Buffer }>();
  const { write } = prototype;
  prototype.write = function (flush, input, ...rest) {
    if (!input || !isLoan(input.buffer)) return write.call(this, flush, input, ...rest);
    // A later turn comes with the same Buffer, which may be empty by then. Its offset tells it from a new write.
    const isLaterTurn = latest.get(this)?.loan === input && (rest[0] !== 0 || input.length === 0);
    if (!isLaterTurn)
      latest.set(this, { loan: input, copy: input.length > 0 ? Buffer.from(input) : Buffer.alloc(0) });
    onCopy();
    return write.call(this, flush, latest.get(this)?.copy ?? null, ...rest);
  };
}

/** Installs the guard, and tries both ways into zlib with a loan. False if either gets past it. */
export function guardZlib(isLoan: IsLoan, markAsLoan: (buffer: ArrayBufferLike) => void): boolean {
  try {
    const require = createRequire(import.meta.url);
    const zlib: Zlib = require('node:zlib');
    // Node ends the process if a worker is terminated while it makes a codec, so there we make none.
    if (
      !require('node:worker_threads').isMainThread &&
      Number.parseInt(process.versions.node, 10) <= LATEST_TESTED_NODE
    ) {
      watchCodecs(zlib, (prototype) => copyLoans(prototype, isLoan, ignore));
      return true;
    }
    let copies = 0;
    for (const prototype of codecPrototypes(zlib)) copyLoans(prototype, isLoan, () => copies++);
    const probe = Buffer.alloc(PROBE_BYTES);
    markAsLoan(probe.buffer);
    const routes = [() => zlib.gzip(probe, ignore), () => zlib.createGzip().resume().end(probe)];
    return routes.every((route) => {
      const before = copies;
      route();
      return copies > before;
    });
  } catch {
    return false;
  }
}
