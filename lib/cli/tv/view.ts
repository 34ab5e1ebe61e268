import type { RequestListener } from 'node:http';
import { type VideoHandler, type VideoOptions, videoHandler } from '../../index.js';
import type { ChannelEntry, Tv } from '../../tv/index.js';
import type { Invocation } from '../command.js';
import { explain } from '../errors.js';
import { runUntil, untilAborted } from '../interrupt.js';
import { processingOf, timeoutOf } from '../setup.js';
import { report, say, table } from '../terminal.js';
import { expectToken, type Policy } from '../viewer/access.js';
import { guarded } from '../viewer/guard.js';
import { HttpError } from '../viewer/http-error.js';
import { listen } from '../viewer/server.js';
import { pageOf, SCRIPT, STYLE } from './page.js';
import { withChannels } from './tuner.js';

/** The streams of a list of channels, each made when it is first asked for. */
class Streams {
  readonly #handlers = new Map<ChannelEntry, VideoHandler>();
  /** Why each has last failed. */
  readonly problems = new Map<ChannelEntry, string>();

  constructor(
    private readonly tv: Tv,
    private readonly options: VideoOptions,
  ) {}

  of(entry: ChannelEntry): VideoHandler {
    const onError = (error: unknown): void => {
      if (this.problems.get(entry) !== explain(error)) say(explain(error));
      this.problems.set(entry, explain(error));
    };
    const handler =
      this.#handlers.get(entry) ?? videoHandler(this.tv.channel(entry), { ...this.options, onError });
    this.#handlers.set(entry, handler);
    return handler;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#handlers.values()].map((handler) => handler.close()));
  }
}

function listenerOf(
  channels: readonly ChannelEntry[],
  first: number,
  streams: Streams,
  policy: Policy,
): RequestListener {
  return guarded(policy, (request, response) => {
    const send = (type: string, body: string): unknown =>
      response.setHeader('Content-Type', `${type}; charset=utf-8`).end(body);
    if (request.method !== 'GET' && request.method !== 'HEAD') throw new HttpError(405, 'Use GET.');
    const [path, query] = (request.url ?? '').split(/\?(.*)/);
    if (path === '/tv.css') return send('text/css', STYLE);
    if (path === '/tv.js') return send('text/javascript', SCRIPT);
    const asked = new URLSearchParams(query);
    expectToken(request, asked, policy);
    const index = Number(asked.get('channel') ?? first);
    const entry = channels[index];
    if (entry && path === '/') return send('text/html', pageOf(channels, index, policy.token));
    if (entry && path === '/stream.mp4') return streams.of(entry)(request, response);
    if (entry && path === '/problem.txt') return send('text/plain', streams.problems.get(entry) ?? '');
    throw new HttpError(404, 'There is no such page or channel. Try /.');
  });
}

export const view = ({ operands: [name], options, signal }: Invocation): Promise<void> =>
  withChannels(options, async (tv) => {
    const named = name === undefined ? undefined : tv.channel(name).info;
    const channels = tv.channels.filter((entry) => entry === named || !(entry.scrambled || entry.radio));
    const first = named ?? channels[0];
    if (!first) throw new Error(`${tv.info.path} has no channel with a picture that is free to air.`);
    const streams = new Streams(tv, {
      sound: true,
      quality: options.quality,
      timeout: timeoutOf(options),
      ...processingOf(options),
    });
    // Options that are wrong are refused now, and not at the first request.
    streams.of(first);
    const endpoint = await listen(options);
    try {
      endpoint.server.on('request', listenerOf(channels, channels.indexOf(first), streams, endpoint.policy));
      const [pages, [stream = '']] = [endpoint.urlsOf('/'), endpoint.urlsOf('/stream.mp4')];
      await report(
        options.json,
        { page: pages[0], stream },
        table([...pages.map((url) => ['Viewer', url]), ['Video', stream]]),
      );
      say(`Showing ${first.name}. Press Ctrl-C to stop.`);
      await runUntil(signal, options.duration, untilAborted);
    } finally {
      await streams.close();
      await endpoint.close();
    }
  });
