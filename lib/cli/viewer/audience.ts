import type { Writable } from 'node:stream';

const BOUNDARY = 'meteorcap-frame';

export const MJPEG_TYPE = `multipart/x-mixed-replace; boundary=${BOUNDARY}`;

/** The clients of the MJPEG stream. All get the same bytes, and one that lags only misses frames. */
export class Audience {
  readonly #clients = new Set<Writable>();

  get size(): number {
    return this.#clients.size;
  }

  add(client: Writable): void {
    this.#clients.add(client);
    client.once('close', () => this.#clients.delete(client));
    client.write(`--${BOUNDARY}\r\n`);
  }

  send(jpeg: Buffer): void {
    // The boundary follows its picture at once, since a browser shows the picture only when it sees that.
    const part = Buffer.concat([
      Buffer.from(`Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`),
      jpeg,
      Buffer.from(`\r\n--${BOUNDARY}\r\n`),
    ]);
    for (const client of this.#clients) if (!client.writableNeedDrain) client.write(part);
  }
}
