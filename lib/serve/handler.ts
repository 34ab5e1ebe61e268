/** An audience as a request handler, for Node's servers and for those built on the web's API. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { wrongType } from '../base/expect.js';
import type { Audience } from './audience.js';
import { type Client, NodeClient, WebClient } from './client.js';

export interface Handler {
  (request: IncomingMessage, response: ServerResponse): void;
  fetch(request: Request): Promise<Response>;
  whilePaused<Result>(change: () => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

const FRAMEWORKS =
  'In Fastify, call reply.hijack() and pass request.raw and reply.raw. In Hono, return handler.fetch(context.req.raw).';

export function handlerOf<Item>(audience: Audience<Item>): Handler {
  const serve = (method: string | undefined, client: Client): void => {
    if (method === 'GET') audience.add(client);
    else if (method === 'HEAD') audience.answerHead(client);
    else client.answer(405, { Allow: 'GET, HEAD' });
  };
  const handler = (request: IncomingMessage, response: ServerResponse): void => {
    if (![response?.writeHead, response?.write, response?.once].every((call) => typeof call === 'function'))
      throw wrongType('response', "one of Node's own", response, FRAMEWORKS);
    if (typeof request?.method !== 'string')
      throw wrongType('request', "one of Node's own", request, FRAMEWORKS);
    // A client may have left while other middleware was at work.
    if (response.destroyed || response.socket?.destroyed || request.aborted) return;
    // A pipelined request waits for the connection, and never hears if that closes first.
    if (response.socket === null) response.once('socket', () => handler(request, response));
    else serve(request.method, new NodeClient(response));
  };
  const fetch = async (request: Request): Promise<Response> => {
    if (typeof request?.signal?.addEventListener !== 'function')
      throw wrongType('request', 'a web Request', request, FRAMEWORKS);
    const client = new WebClient(request);
    if (request.signal.aborted) client.answer(503, {});
    else serve(request.method, client);
    return client.response;
  };
  return Object.assign(handler, {
    fetch,
    whilePaused: <Result>(change: () => Promise<Result>) => audience.whilePaused(change),
    close: () => audience.close(),
  });
}
