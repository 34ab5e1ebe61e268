// Fifty consumers come and go, in every way that there is to leave, beside one that must miss nothing.
import { open } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { exactly, expectFlat } from './verdict.js';

const [WARM_UP, FRAMES, CONSUMERS] = [5000, 20_000, 50];

const card = createMockCard({ clock: 'manual', sizes: [{ columns: 96, rows: 16 }] });
const device = await open(card.path);
const VISITS = [
  () => device.read({ timeout: 0 }),
  async (count) => {
    for await (const _ of device.frames({ count, format: 'rgb24', timeout: 0 }));
  },
  async (count) => {
    for await (const frame of device.frames({ queue: 1, timeout: 0 }))
      if (frame.sequence % count === 0) break;
  },
  async () => {
    const stop = new AbortController();
    for await (const _ of device.frames({ signal: stop.signal, timeout: 0 })) stop.abort();
  },
  async () => {
    for await (const _ of device.createReadStream({ timeout: 0 })) break;
  },
];

let [isOver, visits, expected, missed] = [false, 0, 0, 0];
const unlessAborted = (error) => error.name === 'AbortError' || Promise.reject(error);
const steady = device.frames({ timeout: 0 });

async function take(count) {
  for (let taken = 0; taken < count; taken++) {
    const [{ value: frame }] = await Promise.all([steady.next(), card.step()]);
    if (frame.sequence !== expected++) missed++;
  }
  card.trace.length = 0;
}

await take(1);
const consumers = Array.from({ length: CONSUMERS }, async () => {
  while (!isOver) await VISITS[visits % VISITS.length](1 + (visits++ % 17)).catch(unlessAborted);
});
await take(WARM_UP);
await expectFlat(() => take(FRAMES));
isOver = true;
await take(40);
await Promise.all(consumers);
await steady.return();
exactly(`frames that the steady consumer missed, during ${visits} visits`, missed, 0);
exactly('captures left running', Number(card.state.capturing), 0);
await device.close();
