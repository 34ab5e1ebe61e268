import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { codeOf, explain } from '../errors.js';
import type { Options } from '../options.js';
import { isLoopback, type Policy } from './access.js';

const DEFAULT_PORT = 8080;
const MAX_CONNECTIONS = 256;
const LISTEN_FAULTS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is taken. Choose another --port',
  EACCES: 'that port is for root. Choose a --port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'this machine has no such address',
};

/** A server that listens, and answers nothing yet. */
export interface Endpoint {
  readonly server: Server;
  readonly policy: Policy;
  /** A path's address on each interface that is served, with the token. */
  urlsOf(path: string): string[];
  close(): Promise<void>;
}

async function bind(server: Server, host: string, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), 'listening');
  } catch (error) {
    if (port === undefined && codeOf(error) === 'EADDRINUSE') return bind(server, host, 0);
    const reason = LISTEN_FAULTS[codeOf(error) ?? ''] ?? explain(error);
    throw new Error(`Cannot listen on ${host}, port ${port ?? DEFAULT_PORT}: ${reason}.`, { cause: error });
  }
}

/** By the address that was bound, and not the name that was typed. A proxy makes loopback reachable too. */
function policyFor(address: string, options: Options): Policy {
  const allowed = options['allow-host'] ?? [];
  const isShared = !isLoopback(address) || allowed.length > 0;
  const token =
    options.token || process.env.METEORCAP_TOKEN || (isShared ? randomBytes(16).toString('hex') : undefined);
  const names = [
    ...allowed,
    options.host ?? 'localhost',
    ...(isShared ? [hostname(), `${hostname()}.local`] : []),
  ];
  return { token, names: names.map((name) => name.toLowerCase()) };
}

function reachableHosts(address: string): string[] {
  if (address !== '0.0.0.0' && address !== '::') return [address.includes(':') ? `[${address}]` : address];
  const interfaces = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  const outer = interfaces.filter(({ family, internal }) => family === 'IPv4' && !internal);
  return ['127.0.0.1', ...outer.map((each) => each.address)];
}

export async function listen(options: Options): Promise<Endpoint> {
  // Keep-alive probes find a client that has vanished while no frames are being sent.
  const server = createServer({ keepAlive: true, headersTimeout: 10_000, requestTimeout: 10_000 });
  server.maxConnections = MAX_CONNECTIONS;
  await bind(server, options.host?.replace(/^\[(.*)\]$/, '$1') ?? '127.0.0.1', options.port);
  const { address, port } = server.address() as AddressInfo;
  const policy = policyFor(address, options);
  const query = policy.token ? `?token=${encodeURIComponent(policy.token)}` : '';
  return {
    server,
    policy,
    urlsOf: (path) => reachableHosts(address).map((host) => `http://${host}:${port}${path}${query}`),
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
