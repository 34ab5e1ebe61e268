import {
  createFrame,
  type Device,
  encodeImage,
  openSound,
  type Rectangle,
  type SoundStream,
} from '../../index.js';
import type { Command, Invocation } from '../command.js';
import { runUntil, untilAborted } from '../interrupt.js';
import { CAPTURE_OPTIONS, type Options, PROCESSING_OPTIONS } from '../options.js';
import { preferDecodable, processingOf, withCapture } from '../setup.js';
import { report, say, table } from '../terminal.js';
import { Feed } from '../viewer/feed.js';
import { Remote } from '../viewer/remote.js';
import { createListener } from '../viewer/routes.js';
import { type Endpoint, listen } from '../viewer/server.js';
import { soundHandler } from '../viewer/sound.js';

/** Without an encoder, it is better to fail now than when the first client comes. */
async function expectEncoder(device: Device): Promise<void> {
  if ((await device.getGeometry()).oformat === 'mjpeg') return;
  await encodeImage(createFrame({ data: Buffer.alloc(1), width: 1, height: 1, format: 'gray' }), 'jpeg');
}

/** Starts H.264 and its sound once, so that a failure comes now, through the feed's `onFailure`. */
async function tryVideo({ outputs }: Feed): Promise<void> {
  await (await outputs.video?.fetch(new Request('http://localhost/')))?.body?.cancel();
}

function announce({ urlsOf }: Endpoint, { json, video: hasVideo }: Options): Promise<void> {
  const [pages, [stream = ''], [still = '']] = [urlsOf('/'), urlsOf('/stream.mjpg'), urlsOf('/still.jpg')];
  const [video] = hasVideo ? urlsOf('/stream.mp4') : [];
  const rows = [
    ...pages.map((url) => ['Viewer', url]),
    ...(video ? [['H.264', video]] : []),
    ['MJPEG', stream],
    ['Still', still],
  ];
  return report(json, { page: pages[0], stream, still, video }, table(rows));
}

async function serve(
  device: Device,
  crop: Rectangle | undefined,
  { options, signal }: Invocation,
): Promise<void> {
  const failed = new AbortController();
  const soundDevice = options['sound-device'];
  const hasSound = options.sound || soundDevice !== undefined;
  const feed = new Feed(
    device,
    { ...processingOf(options), crop },
    {
      quality: options.quality,
      video: options.video ? { sound: hasSound, soundDevice } : undefined,
      onFailure: (error) => failed.abort(error),
    },
  );
  const endpoint = await listen(options);
  let sound: SoundStream | undefined;
  try {
    // With `--video` the sound is in the MP4.
    sound = hasSound && !options.video ? await openSound(device, { soundDevice }) : undefined;
    sound
      ?.setMaxListeners(0)
      .on('lost', ({ message }: Error) => say(message))
      .on('data', () => {});
    const remote = new Remote(device, feed, hasSound);
    endpoint.server.on(
      'request',
      createListener(feed, remote, endpoint.policy, sound && soundHandler(sound)),
    );
    feed.start();
    void tryVideo(feed);
    await announce(endpoint, options);
    say(`Showing ${device.info.path}. Press Ctrl-C to stop.`);
    await runUntil(AbortSignal.any([signal, failed.signal]), options.duration, untilAborted);
    failed.signal.throwIfAborted();
  } finally {
    await endpoint.close();
    await Promise.all([feed.close(), sound?.close()]);
  }
}

export const view: Command = {
  summary: 'Serve a live page with the picture and its controls',
  options: [
    'host',
    'port',
    'token',
    'allow-host',
    'video',
    'quality',
    'sound',
    'sound-device',
    'reconnect',
    'duration',
    'json',
    ...PROCESSING_OPTIONS,
    ...CAPTURE_OPTIONS,
  ],
  examples: [
    'view',
    'view --size 1280x720 --format mjpeg',
    'view --video --sound',
    'view --host 0.0.0.0 --port 9000',
  ],

  run: (invocation) =>
    withCapture(invocation.options, async (device, crop) => {
      await preferDecodable(device, invocation.options);
      if (!invocation.options.video) await expectEncoder(device);
      await serve(device, crop, invocation);
    }),
};
