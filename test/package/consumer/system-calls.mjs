// Takes the addon through what the mock does not need: its threads, ioctl, mmap, the event loop and exceptions.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, openSync, writeSync } from 'node:fs';
import { convertAsync, createFrame } from 'meteorcap';
import { NativeFile } from './node_modules/meteorcap/dist/kernel/native/file.js';
import { nativePixel } from './node_modules/meteorcap/dist/pixel/native.js';

const OFFSET = 3 * 2 ** 30;
// qemu-user passes on only the requests that it knows, and none of V4L2's is among them.
const RNDGETENTCNT = 0x80045200;

const folder = mkdtempSync('scratch-');
writeSync(openSync(`${folder}/sparse`, 'w'), 'far', OFFSET);
const mapping = await (await NativeFile.open(`${folder}/sparse`, 'write')).mmap(OFFSET, 3);

execFileSync('mkfifo', [`${folder}/pipe`]);
const pipe = await NativeFile.open(`${folder}/pipe`, 'blocking');
const asleep = pipe.read(1);
setTimeout(() => pipe.close(), 50);

const entropy = Buffer.alloc(4, 0xff);
await (await NativeFile.open('/dev/urandom', 'read')).ioctl(RNDGETENTCNT, { blocks: [entropy], links: [] });

const truncated = createFrame({ data: Buffer.alloc(40, 0xff), width: 16, height: 16, format: 'sn9c10x' });

console.log(
  JSON.stringify({
    kernels: nativePixel().kernels,
    mapped: mapping.lend(0, 3).data.toString(),
    interrupted: await asleep,
    answered: entropy.readInt32LE() >= 0,
    thrown: await convertAsync(truncated, 'rgba').catch(({ code }) => code),
  }),
);
