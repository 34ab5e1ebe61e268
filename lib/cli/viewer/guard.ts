/** What every server of the command line does around an answer. */
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { CaptureError } from '../../index.js';
import { explain, isMisuse } from '../errors.js';
import { expectOwnSite, type Policy } from './access.js';
import { HttpError } from './http-error.js';

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'self'; media-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

function refuse(response: ServerResponse, error: unknown): void {
  const status =
    error instanceof HttpError
      ? error.status
      : isMisuse(error)
        ? 400
        : error instanceof CaptureError
          ? 409
          : 500;
  // Closing spares us the rest of a body that was refused.
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    Connection: 'close',
    ...(status === 401 && { 'WWW-Authenticate': 'Bearer' }),
  });
  response.end(`${explain(error)}\n`);
}

/** Other sites are kept out, and what `respond` throws becomes a refusal. The token is for `respond` to check. */
export function guarded(
  policy: Policy,
  respond: (request: IncomingMessage, response: ServerResponse) => unknown,
): RequestListener {
  const headers = { ...HEADERS, ...(!policy.token && { 'Cross-Origin-Resource-Policy': 'same-origin' }) };
  return async (request, response) => {
    try {
      for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
      expectOwnSite(request, policy);
      await respond(request, response);
    } catch (error) {
      refuse(response, error);
    }
  };
}
