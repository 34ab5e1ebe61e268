import { openTuner } from 'meteorcap';
import { expect, test } from 'vitest';
import { failureOf, withCode } from '../support/frames.js';
import { closing, mockCard } from '../support/mock.js';

async function radioCard() {
  const card = mockCard();
  return { card, radio: await closing(openTuner(card.node('radio0'))) };
}

async function until(feed, isEnough) {
  for (;;) {
    const { value } = await feed.next();
    if (isEnough(value)) return value;
  }
}

test('a radio tells of its station, and forgets it on a change of station', async () => {
  const { radio } = await radioCard();
  const feed = radio.rds();
  expect(await until(feed, ({ name, text, clock }) => name && text && clock)).toMatchObject({
    name: 'MOCK FM',
    text: 'MOCK FM on 95 MHz',
    programmeTypeName: 'Pop Music',
  });
  await radio.setFrequency(101.7e6);
  const { name } = await until(feed, (data) => data.name);
  expect(name).toBe('METEOR');
  await feed.return();
});

test('listening to a silent station ends on return, abort, unplugging and close', async () => {
  const { card, radio } = await radioCard();
  await radio.setFrequency(89.3e6);
  const feed = radio.rds();
  const waiting = feed.next();
  await radio.getStatus();
  await feed.return();
  expect(await waiting).toEqual({ done: true, value: undefined });
  expect(card.state.openFiles).toBe(1);

  await expect(radio.rds({ signal: AbortSignal.timeout(20) }).next()).rejects.toThrow(/timeout/);
  const closed = failureOf(radio.rds().next());
  await radio.close();
  expect(await closed).toEqual(withCode('ERR_CLOSED'));

  const again = await closing(openTuner(card.node('radio0')));
  const unplugged = failureOf(again.rds().next());
  await again.getStatus();
  card.unplug();
  expect(await unplugged).toEqual(withCode('ERR_DISCONNECTED'));
});

test.each(['mock:bktr', 'mock:v4l2'])('the tuner of %s says that it has no RDS', async (path) => {
  const tuner = await closing(openTuner(path));
  await expect(tuner.rds().next()).rejects.toThrow(/has no RDS/);
  expect(() => tuner.rds({ standard: 'rdbs' })).toThrow(/rbds/);
});
