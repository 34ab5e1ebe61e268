/** A server to push to. Only FFmpeg gets its URL, since any part after the host may be a secret. */
import { withoutSecrets } from '../base/secrets.js';
import { misfit } from './refusals.js';

/** The container that each protocol carries. */
const TYPES = new Map(
  Object.entries({ rtmp: 'flv', rtmps: 'flv', rtsp: 'rtsp', rtsps: 'rtsp', srt: 'ts', udp: 'ts' }),
);

export class Server {
  /** For messages. */
  readonly name: string;
  readonly #url: string;

  private constructor(
    readonly protocol: string,
    readonly type: string,
    rest: string,
  ) {
    this.#url = `${protocol}://${rest}`;
    // An `@` may be part of a key, and a slash part of a password.
    const host = [/^(?:[^/?]*@)?/, /^.*@/]
      .map((login) => /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?(?:[/?].*)?$/i.exec(rest.replace(login, '')))
      .find(Boolean);
    if (!host || /[\s\p{Cc}]/u.test(rest) || (type === 'ts' && !host[2]))
      throw misfit(`Write the URL as ${protocol}://HOST:PORT, and then any path or options, with no spaces.`);
    this.name = `${protocol}://${host[1]}${host[2] ?? ''}`;
  }

  /** Undefined for the name of a file. A URL that we cannot push to is refused. */
  static at(text: string): Server | undefined {
    const [, scheme = '', slashes, rest = ''] = /^([a-z][a-z\d+]+):(\/*)(.*)$/is.exec(text.trim()) ?? [];
    const protocol = scheme.toLowerCase();
    const type = TYPES.get(protocol);
    if (type && `${slashes}${rest}`.includes('/'))
      return new Server(protocol, type, slashes === '//' ? rest : '');
    if (slashes !== '//') return undefined;
    throw misfit(
      `A recording goes to a file, or to ${[...TYPES.keys()].join(', ')}, and not to ${protocol}.`,
    );
  }

  /** The end of FFmpeg's command line. */
  get outputArguments(): string[] {
    // RTSP's default of UDP loses pictures, and never hears that the server has gone. Seven packets fit one datagram.
    const own =
      this.type === 'rtsp' ? '-rtsp_transport tcp' : this.protocol === 'udp' ? '-pkt_size 1316' : '';
    return [...(own ? own.split(' ') : []), this.#url];
  }

  /** FFmpeg's words or the server's, which may quote any part of the URL. */
  censor(text: string): string {
    const secret = this.#url
      .slice(this.protocol.length)
      .replace(this.name.slice(this.protocol.length + 3), '');
    const decoded = secret.replace(/(%[\da-f]{2})+/gi, (hex) =>
      Buffer.from(hex.replaceAll('%', ''), 'hex').toString(),
    );
    const words = new Set(`${secret} ${decoded}`.match(/[\p{L}\p{N}]+/gu));
    const isSecret = (word: string): boolean =>
      words.has(word) ||
      [...words].some(
        (each) => each.length > 5 && (word.includes(each) || (word.length > 5 && each.includes(word))),
      );
    return withoutSecrets(text.replaceAll(this.#url, this.name)).replace(/[\p{L}\p{N}]+/gu, (word) =>
      isSecret(word) ? '***' : word,
    );
  }
}
