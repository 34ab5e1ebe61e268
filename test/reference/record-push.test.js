// Recording to servers, playlists and streams. CI runs this on two releases of FFmpeg.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { inspect as show } from 'node:util';
import { open, record } from 'meteorcap';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, meteorcap, succeed, workplace } from '../cli/meteorcap.js';
import { childrenOf } from '../support/child.js';
import { closing, mockCard } from '../support/mock.js';
import { film, flat } from '../support/sources.js';
import { checksumsOf, clapper, expectInStep, h264Card, h264Pictures, wrapFfmpeg } from './live.js';
import { inspect, packetsIn } from './programs.js';

const KEY = 'sk-4f9Secret77';
const SERVERS = {
  rtmp: (port) => [
    `rtmp://127.0.0.1:${port}/live/${KEY}`,
    `-listen 1 -i rtmp://127.0.0.1:${port}/live/${KEY}`,
  ],
  rtsp: (port) => [
    `rtsp://me:${KEY}@127.0.0.1:${port}/door`,
    // FFmpeg 9 refuses its own default for the time.
    `-rtsp_flags listen -listen_timeout 600 -i rtsp://127.0.0.1:${port}/door`,
  ],
  srt: (port) => [
    `srt://127.0.0.1:${port}?passphrase=${KEY}`,
    `-i srt://127.0.0.1:${port}?mode=listener&passphrase=${KEY}`,
  ],
};

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** An FFmpeg that is a server. Resolves once it listens, or has a client and so listens no more. */
async function receiver(input, port) {
  const place = workplace();
  // 7.1 takes no AAC from RTSP for a key frame, and would copy none.
  const output = `-c copy -copyinkf:a -flush_packets 1 -cluster_time_limit 100 ${place.path('got.mkv')}`;
  const child = spawn('ffmpeg', `-v quiet -analyzeduration 1000000 ${input} ${output}`.split(' '), {
    stdio: 'ignore',
  });
  const ended = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  const bound = new RegExp(`:${port.toString(16).toUpperCase().padStart(4, '0')} (0+:0000|\\w+:\\w+ 01) `);
  await eventually(() =>
    expect(['tcp', 'udp'].map((kind) => readFileSync(`/proc/net/${kind}`)).join()).toMatch(bound),
  );
  const kill = () => child.kill('SIGKILL') && ended;
  return { file: place.path('got.mkv'), receives: () => place.grows('got.mkv', 2000), kill, ended };
}

const small = async (options) =>
  closing(open(mockCard({ sizes: [{ columns: 96, rows: 64 }] }).path, options));
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);
const everything = (value) => show(value, { depth: 9, showHidden: true });

test.each(Object.keys(SERVERS))(
  '%s carries sound in step, and resumes when its server is back',
  async (protocol) => {
    const port = await freePort();
    const [url, input] = SERVERS[protocol](port);
    const { device, after } = await clapper({ reconnect: true });
    const [stop, notices, first] = [new AbortController(), [], await receiver(input, port)];
    const changes = () => notices.map(({ type }) => type).filter((type) => type.startsWith('server'));
    const pushing = record(device, url, {
      sound: true,
      signal: stop.signal,
      onNotice: (each) => notices.push(each),
    });
    await first.receives();
    await after(5);
    await first.kill();
    await eventually(() => expect(changes()).toContain('server-lost'));
    const second = await receiver(input, port);
    await second.receives();
    await eventually(() => expect(changes().at(-1)).toBe('server-back'));
    await after(5);
    stop.abort();
    const summary = await pushing;
    await second.kill();
    for (const { file } of [first, second]) {
      expect(
        inspect(file)
          .streams.map(({ codec_name }) => codec_name)
          .sort(),
      ).toEqual(['aac', 'h264']);
      expectInStep(file, 2);
    }
    expect(summary.frames).toBeGreaterThan(200);
    expect([summary.dropped > 0, summary.files, childrenOf(process.pid)]).toEqual([true, [], []]);
    expect(everything([notices, summary])).not.toContain(KEY);
  },
);

test("udp gets whole packets of a transport stream, with a camera's own H.264 as it is", async () => {
  const [socket, datagrams] = [createSocket('udp4').bind(0, '127.0.0.1'), []];
  await once(
    socket.on('message', (bytes) => datagrams.push(bytes)),
    'listening',
  );
  onTestFinished(() => void socket.close());
  await record(await closing(open(h264Card().path)), new URL(`udp://127.0.0.1:${socket.address().port}`), {
    count: 20,
  });
  const own = checksumsOf(Buffer.concat(h264Pictures()));
  await eventually(() =>
    expect(checksumsOf(Buffer.concat(datagrams)).filter((sum) => own.includes(sum))).toHaveLength(20),
  );
  expect(datagrams.filter(({ length }) => length % 188 !== 0 || length > 1316)).toEqual([]);
});

test('live video has no B-frames, and a key frame every two seconds', async () => {
  const [port, stop] = [await freePort(), new AbortController()];
  const [[url, input], { device, after }] = [SERVERS.rtmp(port), await clapper()];
  const server = await receiver(input, port);
  const pushing = record(device, url, { signal: stop.signal });
  await server.receives().then(() => after(4));
  stop.abort();
  const [{ frames }] = [await pushing, await server.ended];
  const packets = packetsIn(server.file);
  expect([packets.length, inspect(server.file).streams[0].has_b_frames]).toEqual([frames, 0]);
  expect(packets.map(({ flags }) => flags[0]).join('')).not.toMatch(/_{60}/);
});

describe('a failure names its cause, and never the key', () => {
  test.each(Object.keys(SERVERS))('%s with no server', async (protocol) => {
    const port = await freePort();
    const error = await failureOf(record(await small(), SERVERS[protocol](port)[0]));
    expect(error).toMatchObject({
      code: 'ERR_WRITE',
      path: `${protocol}://127.0.0.1:${port}`,
      recording: { frames: 0 },
    });
    expect(error.message).toMatch(/refused/);
    expect(everything(error)).not.toContain(KEY);
  });

  test('a server that never comes, once the time is up', async () => {
    const options = { reconnect: true, duration: 1500 };
    await expect(record(await small(), SERVERS.rtmp(await freePort())[0], options)).rejects.toMatchObject({
      errno: 'ECONNREFUSED',
    });
  });

  test('a server that takes the connection and says nothing does not hold up an abort', async () => {
    const [stop, server] = [new AbortController(), createServer().listen(0, '127.0.0.1')];
    await once(
      server.on('connection', (socket) => socket.on('error', () => {}).resume() && stop.abort()),
      'listening',
    );
    onTestFinished(() => void server.close());
    const summary = await record(await small(), SERVERS.rtmp(server.address().port)[0], {
      signal: stop.signal,
    });
    expect([summary.frames, childrenOf(process.pid)]).toEqual([0, []]);
  });

  test.each([
    ['the protocol srt', `exec "$REAL" "\${@/srt:/nosuch:}"`],
    ['the encoder libx264', '[ "$1" = -encoders ] && { "$REAL" "$@" | grep -v 264; exit; }; exit 1'],
  ])('an ffmpeg that lacks %s, which is not tried again', async (what, script) => {
    wrapFfmpeg(script);
    const error = await failureOf(record(await small({ reconnect: true }), SERVERS.srt(await freePort())[0]));
    expect([error.code, error.message]).toEqual(['ERR_MISSING_DEPENDENCY', expect.stringContaining(what)]);
    expect(everything(error)).not.toContain(KEY);
  });

  test('a mistyped option, which is not tried again', async () => {
    const options = { reconnect: true, ffmpeg: ['-c:v', 'libx264', '-preset', 'fastest'] };
    await expect(record(await small(), `udp://127.0.0.1:${await freePort()}`, options)).rejects.toMatchObject(
      { code: 'ERR_MISUSE' },
    );
  });

  test('a server that quotes the key', async () => {
    wrapFfmpeg(
      `[ "$1" = -encoders ] && exec "$REAL" "$@"; echo "Server error: ${KEY} is taken, as is \${@: -1}" >&2; exit 1`,
    );
    const error = await failureOf(record(await small(), SERVERS.rtmp(await freePort())[0]));
    expect(error.message).toMatch(/Server error: .* is taken/);
    expect(everything(error)).not.toMatch(/4f9|Secret/);
  });

  test('the command line', async () => {
    const [url] = SERVERS.rtmp(await freePort());
    for (const args of [
      `record ${url} --json`,
      `record a.mkv ${url}`,
      `snap ${url}`,
      `record a.mkv --ffmpeg ${url}`,
    ]) {
      const { status, stdout, stderr } = await meteorcap(`${args} -d mock:v4l2 --size 160x120`, {
        ...workplace(),
        env: { METEORCAP_DEBUG: '1' },
      });
      expect([args, status > 0, stdout + stderr]).toEqual([args, true, expect.not.stringContaining(KEY)]);
    }
  });
});

describe('a playlist with keep', () => {
  const live = async (file, seconds) => {
    const { device } = await clapper();
    return record(device, file, { keep: '6s', duration: 1000 * seconds });
  };

  test('is a window on the present, which a later run goes on with', async () => {
    const place = workplace();
    const { frames, bytes } = await live(place.path('live.m3u8'), 18);
    const listed = () =>
      place
        .read('live.m3u8')
        .toString()
        .match(/\d+(?=\.ts)/g);
    expect([frames, listed()]).toEqual([540, ['6', '7', '8']]);
    expect(place.names()).not.toContain('live.m3u8.2.ts');
    expect(bytes).toBeGreaterThan(8 * place.size('live.m3u8.8.ts'));
    await live(place.path('live.m3u8'), 2);
    expect(place.names()).not.toContain('live.m3u8.5.ts');
    expect([listed(), packetsIn(place.path('live.m3u8')).length]).toEqual([['7', '8', '9'], 180]);
  });

  test('is refused while another recording writes it', async () => {
    const file = workplace().path('live.m3u8');
    writeFileSync(file, '#EXTM3U\n#EXT-X-TARGETDURATION:20\n#EXTINF:2,\nlive.m3u8.0.ts\n');
    await expect(record(film(1), file, { keep: '6s' })).rejects.toThrow(/being written/);
  });

  test("never removes what another's playlist lists", async () => {
    const place = workplace();
    writeFileSync(place.path('live.m3u8'), '#EXTM3U\n#EXTINF:2,\nwedding.ts\n');
    await expect(record(film(1), place.path('live.m3u8'), { keep: '6s', force: true })).rejects.toThrow(
      /not a playlist of ours/,
    );
  });
});

describe('a stream', () => {
  test.each(['mp4', 'mov', 'mkv', 'webm', 'ts', 'flv'])('gets all of a %s, and is ended', async (type) => {
    const [stream, file] = [new PassThrough(), workplace().path(`a.${type}`)];
    const [{ frames, bytes, files }, got] = await Promise.all([
      record(film(30), stream, { type }),
      buffer(stream),
    ]);
    writeFileSync(file, got);
    expect([frames, packetsIn(file).length, bytes, files]).toEqual([30, 30, got.length, []]);
  });

  test('on standard output has sound too', async () => {
    const file = workplace().path('a.ts');
    writeFileSync(
      file,
      (await succeed('record - --type ts --sound -n 15 -d mock:v4l2 --size 160x120')).bytes,
    );
    expect([packetsIn(file).length, inspect(file).streams.length]).toEqual([15, 2]);
  });

  test('that fails ends ffmpeg, with its own cause', async () => {
    const broken = new Writable({ write: (_, __, done) => done(new Error('the bucket is gone')) });
    const error = await failureOf(record(await small(), broken, { type: 'mp4' }));
    expect([error.code, error.message, childrenOf(process.pid)]).toEqual([
      'ERR_WRITE',
      'Cannot write the stream: the bucket is gone.',
      [],
    ]);
    const nowhere = createWriteStream(workplace().path('no/such.mp4'));
    await expect(record(film(Infinity, flat), nowhere, { type: 'mp4' })).rejects.toMatchObject({
      errno: 'ENOENT',
    });
  });

  test('is left open by an ffmpeg that fails before its first byte', async () => {
    const stream = new PassThrough();
    const error = await failureOf(record(film(9), stream, { type: 'mp4', ffmpeg: ['-c:v', 'nothing'] }));
    expect([error.recording.frames, stream.writableEnded]).toEqual([0, false]);
  });

  test('that is destroyed is a reader who has left', async () => {
    const stream = new PassThrough().once('data', () => stream.destroy());
    expect(await record(await small(), stream, { type: 'ts' })).toMatchObject({ readerLeft: true });
  });
});
