import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { createFrame, encodeImage, mjpegHandler } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';

const SIZE = { width: 64, height: 48 };
const JPEGS = await Promise.all(
  [0, 40, 80, 120, 160, 200].map((level) =>
    encodeImage(createFrame({ ...SIZE, data: Buffer.alloc(64 * 48, level), format: 'gray' }), 'jpeg'),
  ),
);

async function* camera() {
  for (;;) {
    for (const data of JPEGS) {
      yield createFrame({ ...SIZE, data, format: 'mjpeg' });
      await new Promise(setImmediate);
    }
  }
}

/** The pictures that a server has written, as their memory holds them at the end. */
async function servedBy(watch) {
  const written = [];
  const handler = mjpegHandler(camera(), { count: JPEGS.length });
  const server = createServer((request, response) => {
    watch(response, (part) => Buffer.isBuffer(part) && written.push({ part, was: Buffer.from(part) }));
    handler(request, response);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const [response] = await once(get(`http://127.0.0.1:${server.address().port}`), 'response');
  const body = Buffer.concat(await response.toArray());
  expect(written).toHaveLength(JPEGS.length);
  expect(written.filter(({ was }) => !body.includes(was))).toEqual([]);
  return written;
}

function spyOn(stream, note) {
  const write = stream.write.bind(stream);
  stream.write = (part, ...rest) => {
    note(part);
    return write(part, ...rest);
  };
}

test("a camera's JPEGs reuse the memory that the socket has finished with", async () => {
  const isJpeg = (part) => part[0] === 0xff;
  const written = await servedBy((response, note) =>
    spyOn(response.socket, (part) => isJpeg(part) && note(part)),
  );
  expect(new Set(written.map(({ part }) => part.buffer)).size).toBeLessThan(JPEGS.length);
});

test('middleware may keep the pictures that it is given', async () => {
  for (const { part, was } of await servedBy(spyOn)) expect(part).toEqual(was);
});
