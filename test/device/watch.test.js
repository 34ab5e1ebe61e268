import { watchDevices } from 'meteorcap';
import { expect, onTestFinished, test } from 'vitest';
import { runModule } from '../support/child.js';
import { failureOf } from '../support/frames.js';
import { mockCard } from '../support/mock.js';

const listedCard = (options) => mockCard({ listed: true, ...options });

/** Gives the next change of a mock, since the machine may have real devices too. */
function watch(options) {
  const watcher = watchDevices({ interval: 5, ...options });
  onTestFinished(() => watcher.return());
  return async function next() {
    const { value } = await watcher.next();
    return !value || value.device.path.startsWith('mock:') ? value : next();
  };
}

const change = (type, { path }) => ({ type, device: expect.objectContaining({ path }) });

test.each(['v4l2', 'bktr', 'meteor'])('a %s card is added once, removed, and added again', async (api) => {
  const card = listedCard({ api });
  const next = watch();
  expect(await next()).toEqual({ type: 'add', device: expect.objectContaining({ path: card.path, api }) });
  card.unplug();
  expect(await next()).toEqual(change('remove', card));
  card.replug();
  expect(await next()).toEqual(change('add', card));
});

test('a card that is known is not opened again, which would reset it', async () => {
  const known = listedCard({ api: 'bktr' });
  const next = watch();
  await next();
  expect(known.trace).not.toEqual([]);
  known.trace.length = 0;
  const later = listedCard({ api: 'meteor' });
  expect(await next()).toEqual(change('add', later));
  expect(known.trace).toEqual([]);
});

test('a fresh node is reported once it can be opened', async () => {
  listedCard({ api: 'meteor' });
  const next = watch();
  await next();
  listedCard({ api: 'bktr' }).fail('open', 'EACCES', { times: 6 });
  const { device } = await next();
  expect(device).toMatchObject({ driver: 'bktr' });
  expect(device).not.toHaveProperty('error');
});

test('a node that stays shut is reported with its error, whether it was there or came later', async () => {
  const shut = () => listedCard({ api: 'bktr' }).fail('open', 'EACCES', { times: Infinity });
  const refused = { type: 'add', device: { error: { code: 'ERR_PERMISSION' } } };
  shut();
  const next = watch();
  expect(await next()).toMatchObject(refused);
  shut();
  expect(await next()).toMatchObject(refused);
});

test('a node that was reported with its error is reported again once it opens', async () => {
  const card = listedCard();
  card.fail('open', 'EACCES', { times: Infinity });
  const next = watch();
  expect((await next()).device.error.code).toBe('ERR_PERMISSION');
  card.clearFaults();
  expect(await next()).toEqual({ type: 'add', device: expect.objectContaining({ driver: 'mock' }) });
  card.unplug();
  expect(await next()).toEqual(change('remove', card));
});

test('changes wait for a loop that is busy', async () => {
  const card = listedCard({ api: 'meteor' });
  const [slow, quick] = [watch(), watch()];
  await Promise.all([slow(), quick()]);
  card.unplug();
  await quick();
  // A second change takes the quick watcher a further look, by which time the slow one has looked too.
  const other = listedCard({ api: 'bktr' });
  await quick();
  other.remove();
  await quick();
  card.replug();
  expect(await slow()).toEqual(change('remove', card));
});

test('an abort rejects the waiting call with its reason', async () => {
  const controller = new AbortController();
  const failure = failureOf(watch({ signal: controller.signal })());
  controller.abort('enough');
  expect(await failure).toBe('enough');
});

test('return() ends a waiting call, and lets the process end', async () => {
  const result = await runModule(`
    import { watchDevices } from 'meteorcap';
    const watcher = watchDevices();
    const waiting = watcher.next();
    await watcher.return();
    console.log(JSON.stringify([await waiting, await watcher.next()]));
  `);
  expect(result).toEqual([{ done: true }, { done: true }]);
});

test('a misspelt or impossible option is refused at once', () => {
  expect(() => watchDevices({ intervall: 5 })).toThrow(/Did you mean 'interval'/);
  expect(() => watchDevices({ interval: 0 })).toThrow(RangeError);
});
