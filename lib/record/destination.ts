/** Where a recording goes: a file, a stream or a server. */
import { extname } from 'node:path';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { expectString, wrongType } from '../base/expect.js';
import type { RecordOptions, RecordTarget } from './options.js';
import { misfit, STDOUT } from './refusals.js';
import { Server } from './server.js';

/** The containers that can be written with no going back, and FFmpeg's names for them. */
export const STREAM_MUXERS = new Map(
  Object.entries({ mp4: 'mp4', mov: 'mov', mkv: 'matroska', webm: 'webm', ts: 'mpegts', flv: 'flv' }),
);

export interface Destination {
  /** A `stream` is the program's own, or a container on standard output. A `view` is what a handler sends to browsers. */
  readonly delivery: 'file' | 'stream' | 'push' | 'view';
  /** What it holds, as an extension would tell. */
  readonly type: string;
  readonly stream?: Writable;
  readonly server?: Server;
}

/** Whether being on time counts for more than having every frame. */
export const isLive = ({ delivery }: Destination): boolean => delivery === 'push' || delivery === 'view';

const isWritable = (value: unknown): value is Writable =>
  ['write', 'end', 'on'].every(
    (call) => typeof (value as Record<string, unknown> | undefined)?.[call] === 'function',
  );

function nameOf(to: unknown): string {
  if (to instanceof URL) return to.protocol === 'file:' ? fileURLToPath(to) : to.href;
  if (typeof to === 'string') return expectString('file', to);
  const hint = to instanceof WritableStream ? 'Writable.fromWeb() makes one.' : undefined;
  throw wrongType('file', 'a non-empty string, or a Writable', to, hint);
}

/** `file` is its name, with no secrets in it. */
export function destinationOf(
  to: RecordTarget,
  options: RecordOptions,
): Destination & { readonly file: string } {
  const type = options.type?.replace(/^\./, '').toLowerCase();
  if (isWritable(to)) {
    if (type) return { delivery: 'stream', type, stream: to, file: 'the stream' };
    throw misfit(`A stream has no name to tell its type. Give \`type\`, such as 'mp4'.`);
  }
  const file = nameOf(to);
  const server = Server.at(file);
  if (server && type) throw misfit(`${server.protocol} has a container of its own. Leave out \`type\`.`);
  if (server) return { delivery: 'push', type: server.type, server, file: server.name };
  if (file === STDOUT && type && STREAM_MUXERS.has(type))
    return { delivery: 'stream', type, stream: process.stdout, file };
  return {
    delivery: 'file',
    type: type ?? (file === STDOUT ? 'y4m' : extname(file).slice(1).toLowerCase()),
    file,
  };
}
