import { readFile } from 'node:fs/promises';
import type { IncomingMessage, RequestListener } from 'node:http';
import { packageFile } from '../package-file.js';
import { expectToken, type Policy } from './access.js';
import type { Feed } from './feed.js';
import { guarded } from './guard.js';
import { HttpError } from './http-error.js';
import { ICON, MARKUP } from './page/markup.js';
import { STYLE } from './page/style.js';
import type { Remote } from './remote.js';

const MAX_BODY_BYTES = 4096;
const SCRIPTS = ['app.js', 'client.js', 'dom.js', 'player.js', 'speaker.js', 'widgets.js'];
/** Where mjpg-streamer's addresses lead, by their `action`. */
const ACTIONS = new Map(Object.entries({ stream: '/stream.mjpg', snapshot: '/still.jpg' }));

interface Route {
  readonly type: string;
  readonly method?: 'POST';
  /** Holds nothing of the device's, and is fetched without the page's token. */
  readonly isAsset?: boolean;
  readonly answer?: (request: IncomingMessage) => Promise<string | Buffer> | string;
  /** In place of that, for an endless stream. */
  readonly stream?: RequestListener;
}

/** Asking for JSON also shuts out HTML forms, which any site may post. */
async function readJson(request: IncomingMessage): Promise<unknown> {
  if (!/^application\/json\b/i.test(request.headers['content-type'] ?? ''))
    throw new HttpError(415, 'Send application/json.');
  let body = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_BODY_BYTES) throw new HttpError(413, `A request may hold ${MAX_BODY_BYTES} bytes.`);
  }
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new HttpError(400, 'The request is not JSON.');
  }
}

function routesOf(feed: Feed, remote: Remote, sound: RequestListener | undefined): Map<string, Route> {
  const json = (answer: (request: IncomingMessage) => Promise<unknown>): Route => ({
    type: 'application/json',
    answer: async (request) => JSON.stringify(await answer(request)),
  });
  const asset = (type: string, answer: Route['answer']): Route => ({
    type: `${type}; charset=utf-8`,
    isAsset: true,
    answer,
  });
  const video: RequestListener = (...asked) => feed.outputs.video?.(...asked);
  return new Map<string, Route>([
    ['/', { type: 'text/html; charset=utf-8', answer: () => MARKUP }],
    [
      '/stream.mjpg',
      {
        type: 'multipart/x-mixed-replace; boundary=meteorcap-frame',
        stream: (...asked) => feed.outputs.mjpeg(...asked),
      },
    ],
    ...(feed.outputs.video ? [['/stream.mp4', { type: 'video/mp4', stream: video }] as const] : []),
    ...(sound ? [['/sound.wav', { type: 'audio/wav', stream: sound }] as const] : []),
    ['/still.jpg', { type: 'image/jpeg', answer: () => feed.still('jpeg') }],
    ['/still.png', { type: 'image/png', answer: () => feed.still('png') }],
    ['/settings.json', { type: 'application/json', answer: () => remote.settings() }],
    ['/api/state', json(() => remote.state())],
    ['/api/status', json(() => remote.status())],
    ['/api/change', { ...json(async (request) => remote.change(await readJson(request))), method: 'POST' }],
    ['/style.css', asset('text/css', () => STYLE)],
    ['/icon.svg', asset('image/svg+xml', () => ICON)],
    ...SCRIPTS.map(
      (name) =>
        [
          `/${name}`,
          asset('text/javascript', () => readFile(packageFile(`dist/cli/viewer/page/${name}`))),
        ] as const,
    ),
  ]);
}

/** Answers the viewer's requests. */
export function createListener(
  feed: Feed,
  remote: Remote,
  policy: Policy,
  sound?: RequestListener,
): RequestListener {
  const routes = routesOf(feed, remote, sound);

  return guarded(policy, async (request, response) => {
    const [path = '', ...rest] = (request.url ?? '').split('?');
    const query = new URLSearchParams(rest.join('?'));
    // Its own pages number the camera, as in `stream_0`.
    const action = path === '/' ? query.get('action')?.replace(/_0$/, '') : undefined;
    const route = routes.get(action === undefined ? path : (ACTIONS.get(action) ?? ''));
    if (!route?.isAsset) expectToken(request, query, policy);
    if (!route) throw new HttpError(404, 'There is no such page. Try /, /stream.mjpg or /still.jpg.');
    const methods = route.method ? [route.method] : ['GET', 'HEAD'];
    if (!methods.includes(request.method ?? '')) {
      response.setHeader('Allow', methods);
      throw new HttpError(405, `Use ${methods[0]}.`);
    }
    response.setHeader('Content-Type', route.type);
    if (route.answer || request.method === 'HEAD') response.end(await route.answer?.(request));
    else route.stream?.(request, response);
  });
}
