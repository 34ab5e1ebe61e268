/** Who may see the camera. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { HttpError } from './http-error.js';

/** With no token, the viewer is for this machine alone. */
export interface Policy {
  readonly token: string | undefined;
  /** The names, in lower case, that it answers to beside `localhost` and addresses. */
  readonly names: readonly string[];
}

export const isLoopback = (address: string): boolean =>
  address === '::1' || (isIP(address) !== 0 && /^(::ffff:)?127\./.test(address));

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** A site can point a name of its own at this machine, and the browser then takes the viewer for that site. */
function expectHost(host: string, { token, names }: Policy): void {
  const name = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(host)?.slice(1).find(Boolean) ?? '';
  if (name === 'localhost' || names.includes(name) || (token ? isIP(name) : isLoopback(name))) return;
  throw new HttpError(403, 'The viewer does not answer to this host name. See --allow-host.');
}

/** Refuses a request that names another host, or that another site's page has made. */
export function expectOwnSite({ headers }: IncomingMessage, policy: Policy): void {
  const host = headers.host?.toLowerCase() ?? '';
  expectHost(host, policy);
  const isForeign =
    headers.origin !== undefined && ![`http://${host}`, `https://${host}`].includes(headers.origin);
  // An <img> sends no Origin. A page that knows the token may embed the picture, and any page may link here.
  const isEmbedded =
    /^(cross|same)-site$/.test(String(headers['sec-fetch-site'])) && headers['sec-fetch-dest'] !== 'document';
  if (isForeign || (isEmbedded && !policy.token))
    throw new HttpError(403, 'Other sites may not use the viewer.');
}

/** The token comes in the query, or as a bearer. A cookie would also go to every other port of the host. */
export function expectToken({ headers }: IncomingMessage, query: URLSearchParams, { token }: Policy): void {
  const given = query.get('token') ?? /^Bearer (.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (token && !timingSafeEqual(digest(given), digest(token)))
    throw new HttpError(401, 'The token is missing or wrong. Use the address that meteorcap view printed.');
}
