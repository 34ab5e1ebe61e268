import { createRequire } from 'node:module';
import type { Transform, TransformCallback } from 'node:stream';

let isInstalled = false;

/**
 * Node's zlib works through its input in several turns, and aborts the process if the Buffer was detached
 * between two of them. Nothing tells us that it holds one, so its streams are made to copy loans, and only those.
 */
export function guardZlib(isLoan: (buffer: ArrayBufferLike) => boolean): void {
  if (isInstalled) return;
  isInstalled = true;
  const zlib: typeof import('node:zlib') = createRequire(import.meta.url)('node:zlib');
  let base: Transform = (zlib as unknown as { Gzip: { prototype: Transform } }).Gzip.prototype;
  while (!Object.hasOwn(base, '_transform')) base = Object.getPrototypeOf(base);
  const original = base._transform;
  function transform(
    this: Transform,
    chunk: Buffer,
    encoding: BufferEncoding,
    done: TransformCallback,
  ): void {
    original.call(
      this,
      isLoan(chunk.buffer) && chunk.length > 0 ? Buffer.from(chunk) : chunk,
      encoding,
      done,
    );
  }
  // Reflect, because frozen built-ins must not stop a capture.
  Reflect.set(base, '_transform', transform);
}
