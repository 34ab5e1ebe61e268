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
import { CAPTURE_OPTIONS, PROCESSING_OPTIONS } from '../options.js';
import { preferDecodable, processingOf, withCapture } from '../setup.js';
import { report, say, table } from '../terminal.js';
import { Feed } from '../viewer/feed.js';
import { Remote } from '../viewer/remote.js';
import { createListener } from '../viewer/routes.js';
import { type Endpoint, listen } from '../viewer/server.js';
import { soundHandler } from '../viewer/sound.js';

const DEFAULT_QUALITY = 80;

/** Without an encoder, it is better to fail now than when the first client comes. */
async function expectEncoder(device: Device): Promise<void> {
  if ((await device.getGeometry()).oformat === 'mjpeg') return;
  await encodeImage(createFrame({ data: Buffer.alloc(1), width: 1, height: 1, format: 'gray' }), 'jpeg');
}

function announce({ urlsOf }: Endpoint, json: boolean | undefined): Promise<void> {
  const [pages, [stream = ''], [still = '']] = [urlsOf('/'), urlsOf('/stream.mjpg'), urlsOf('/still.jpg')];
  const rows = [...pages.map((url) => ['Viewer', url]), ['MJPEG', stream], ['Still', still]];
  return report(json, { page: pages[0], stream, still }, table(rows));
}

async function serve(
  device: Device,
  crop: Rectangle | undefined,
  { options, signal }: Invocation,
): Promise<void> {
  const failed = new AbortController();
  const feed = new Feed(
    device,
    options.quality ?? DEFAULT_QUALITY,
    { ...processingOf(options), crop },
    (error) => failed.abort(error),
  );
  const soundDevice = options['sound-device'];
  const endpoint = await listen(options);
  let sound: SoundStream | undefined;
  try {
    sound = options.sound || soundDevice ? await openSound(device, { soundDevice }) : undefined;
    sound
      ?.setMaxListeners(0)
      .on('lost', ({ message }: Error) => say(message))
      .on('data', () => {});
    const remote = new Remote(device, feed, sound !== undefined);
    endpoint.server.on(
      'request',
      createListener(feed, remote, endpoint.policy, sound && soundHandler(sound)),
    );
    feed.start();
    await announce(endpoint, options.json);
    say(`Showing ${device.info.path}. Press Ctrl-C to stop.`);
    await runUntil(AbortSignal.any([signal, failed.signal]), options.duration, untilAborted);
    failed.signal.throwIfAborted();
  } finally {
    await endpoint.close();
    await sound?.close();
  }
}

export const view: Command = {
  summary: 'Serve a live page with the picture and its controls',
  options: [
    'host',
    'port',
    'token',
    'allow-host',
    'quality',
    'sound',
    'sound-device',
    'reconnect',
    'duration',
    'json',
    ...PROCESSING_OPTIONS,
    ...CAPTURE_OPTIONS,
  ],
  examples: ['view', 'view --size 1280x720 --format mjpeg', 'view --host 0.0.0.0 --port 9000'],

  run: (invocation) =>
    withCapture(invocation.options, async (device, crop) => {
      await preferDecodable(device, invocation.options);
      await expectEncoder(device);
      await serve(device, crop, invocation);
    }),
};
