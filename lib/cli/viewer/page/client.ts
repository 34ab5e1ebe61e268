/** The page's requests. */
import { location } from './dom.js';
import type { Change, State } from './protocol.js';

/** The address of a path, with the token that the page was opened with. */
export const urlOf = (path: string): string => path + location.search;

export async function request(path: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(urlOf(path), init);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const getJson = async <Answer>(path: string, init?: RequestInit): Promise<Answer> =>
  (await request(path, init)).json() as Promise<Answer>;

/** Sends changes one at a time. A slider makes many, and of those that wait only its last is sent. */
export class Sender {
  #waiting: Change[] = [];
  busy = false;

  constructor(
    private readonly onSettled: (state: State) => void,
    private readonly onRefusal: (error: unknown) => void,
  ) {}

  send(change: Change): void {
    this.#waiting = [
      ...this.#waiting.filter(({ name }) => name === undefined || name !== change.name),
      change,
    ];
    if (!this.busy) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.busy = true;
    const headers = { 'Content-Type': 'application/json' };
    let state: State | undefined;
    for (let change = this.#waiting.shift(); change; change = this.#waiting.shift()) {
      state = await getJson<State>('api/change', {
        method: 'POST',
        headers,
        body: JSON.stringify(change),
      }).catch((error: unknown) => void this.onRefusal(error));
    }
    this.busy = false;
    if (state) this.onSettled(state);
  }
}
