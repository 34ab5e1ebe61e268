/** sharp, made to answer at once: a card's frames come in the turn that asks for them, with no promise. */
import { createRequire } from 'node:module';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { createFrame } from '../../pixel/create-frame.js';
import type { Frame } from '../../pixel/frame.js';
import { missingSharp } from '../../pixel/sharp.js';

const TIMEOUT_MS = 30_000;

/** With `raw`, it encodes. Without, it decodes, turns a photograph upright, and lays what is clear on black. */
const SCRIPT = `
const { workerData: { path, port } } = require('node:worker_threads');
const sharp = require(path);
port.on('message', async ({ data, raw, done }) => {
  try {
    const image = raw ? sharp(data, { raw }).jpeg({ quality: 90 }) : sharp(data).rotate().flatten().toColourspace('srgb').raw();
    port.postMessage(await image.toBuffer({ resolveWithObject: true }));
  } catch (error) {
    port.postMessage({ failure: error.message });
  }
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
});`;

interface Reply {
  readonly data: Uint8Array;
  readonly info: { readonly width: number; readonly height: number };
  readonly failure?: string;
}

let port: MessagePort | undefined;

function startWorker(): MessagePort {
  const require = createRequire(import.meta.url);
  try {
    // sharp's libraries stay loaded only if the main thread has them too.
    require('sharp');
  } catch (cause) {
    throw missingSharp("Fitting a JPEG or a PNG to the mock's mode", cause);
  }
  const { port1, port2 } = new MessageChannel();
  const workerData = { path: require.resolve('sharp'), port: port2 };
  new Worker(SCRIPT, { eval: true, execArgv: [], workerData, transferList: [port2] }).unref();
  return port1;
}

function ask(data: Uint8Array, raw?: { width: number; height: number; channels: 3 }): Reply {
  const done = new Int32Array(new SharedArrayBuffer(4));
  port ??= startWorker();
  port.postMessage({ data, raw, done });
  Atomics.wait(done, 0, 0, TIMEOUT_MS);
  const reply: Reply | undefined = receiveMessageOnPort(port)?.message;
  if (reply && reply.failure === undefined) return reply;
  // A late answer must not pass for the next picture's.
  if (!reply) port = undefined;
  throw new Error(reply?.failure?.split('\n')[0] ?? 'sharp did not answer');
}

/** A JPEG or a PNG, as rgb24. */
export function decodeNow(file: Uint8Array): Frame {
  const { data, info } = ask(file);
  return createFrame({ data, width: info.width, height: info.height, format: 'rgb24' });
}

/** An rgb24 frame with no padding, as a JPEG. */
export const encodeNow = ({ data, width, height }: Frame): Uint8Array =>
  ask(data, { width, height, channels: 3 }).data;
