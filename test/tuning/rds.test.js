import fc from 'fast-check';
import { RdsDecoder } from 'meteorcap/vbi';
import { expect, test } from 'vitest';
import { rdsGroupAt } from '../../lib/mock/broadcast/index.js';

const STATION = { programmeId: 0xc201, name: 'METEOR', programmeType: 10, text: 'Hits for $5' };
const NOW = new Date('2024-02-29T23:59:00Z');

const groups = (station, length, first = 0) =>
  Buffer.concat(Array.from({ length }, (_, index) => rdsGroupAt(station, first + index, NOW)));
const group = (b, c, d) => [0xc201, b, c, d].flatMap((word, block) => [word & 0xff, word >> 8, block]);
const pair = (text, index) => Buffer.from(text, 'latin1').readUInt16BE(index * 2);
const nameGroups = (name) => [0, 1, 2, 3].flatMap((index) => group(index, 0, pair(name, index)));
const textGroups = (text, flags = 0) =>
  text.match(/.{4}/gs).flatMap((part, index) => group(0x2000 | flags | index, pair(part, 0), pair(part, 1)));
const decode = (bytes, options) => new RdsDecoder(options).push(Uint8Array.from(bytes));

/** Each value that `key` takes while the bytes are fed one at a time. */
function history(key, ...streams) {
  const decoder = new RdsDecoder();
  const values = streams
    .flatMap((bytes) => [...bytes])
    .flatMap((byte) => decoder.push(Uint8Array.of(byte))?.[key] ?? []);
  return values.filter((value, index) => value !== values[index - 1]);
}

test.each([0, 7])('the longest cycle of 21 groups gives everything, when joined at group %i', (first) => {
  const text = 'abcd'.repeat(16);
  expect(decode(groups({ ...STATION, text }, 21, first))).toEqual({
    ...STATION,
    text,
    programmeTypeName: 'Pop Music',
    clock: { time: NOW, offsetMinutes: 0 },
  });
});

test('blocks may be split anywhere', () => {
  expect(history('text', groups(STATION, 8))).toEqual(['Hits for $5']);
});

test('a snapshot comes only with a change, and is the caller’s own', () => {
  const decoder = new RdsDecoder();
  decoder.push(groups(STATION, 8)).clock.time.setTime(0);
  expect(decoder.push(groups(STATION, 8))).toBeUndefined();
});

test('RBDS has its own names for programme types', () => {
  expect(decode(groups(STATION, 1), { standard: 'rbds' }).programmeTypeName).toBe('Country');
});

test('characters come from the RDS table, and control codes become spaces', () => {
  expect(decode(nameGroups('\x91\xa9$\x1b\xdb\x0a\xf7\xff')).name).toBe('ä€¤ č ø');
});

test('version B groups carry the id in block C, and two characters of text', () => {
  const bytes = [0, 1].flatMap((index) =>
    group(0x2800 | index, 0xc201, pair('Hi!\r', index))
      .with(8, 4)
      .slice(3),
  );
  expect(decode(bytes)).toMatchObject({ programmeId: 0xc201, text: 'Hi!' });
});

test('the clock has the local offset, and an impossible time is ignored', () => {
  // Modified Julian day 45218 is 6 September 1982.
  const clockAt = (d) => decode(group(0x4001, (45_218 << 1) & 0xffff, d)).clock;
  expect(clockAt((13 << 12) | (5 << 6) | 0x27)).toEqual({
    time: new Date('1982-09-06T13:05Z'),
    offsetMinutes: -210,
  });
  expect(clockAt(60 << 6)).toBeUndefined();
});

test.each([
  ['bad', 0x83, undefined],
  ['invalid', 0x07, undefined],
  ['corrected', 0x43, 'RADIO 1'],
])('with a %s block (flags %i) the name is %s', (_, flags, name) => {
  expect(decode(nameGroups('RADIO 1 ').with(11, flags)).name).toBe(name);
});

test('a bad block does not spoil the rest of its group', () => {
  expect(decode(nameGroups('RADIO 1 ').with(2, 0x80).with(8, 0x07)).name).toBe('RADIO 1');
});

test('after lost blocks, a block D is not joined to an older block B', () => {
  const whole = nameGroups('AABBCCDD');
  expect(history('name', whole.toSpliced(6, 15), whole.slice(12))).toEqual([]);
});

test('a name that changes is never shown half changed', () => {
  const [before, after] = [nameGroups('ROCK  FM'), nameGroups('ROLL  AM')];
  expect(history('name', before, after, after)).toEqual(['ROCK  FM', 'ROLL  AM']);
});

test('one wrongly corrected group changes nothing', () => {
  const good = nameGroups('RADIO 1 ');
  const stream = [...good, ...good.with(0, 0x99).with(3, 0x40).with(9, 0x58), ...good];
  const keys = ['programmeId', 'programmeType', 'name'];
  expect(keys.map((key) => history(key, stream))).toEqual([[0xc201], [0], ['RADIO 1']]);
});

test('a flipped flag brings in a new text at once', () => {
  expect(history('text', textGroups('The first  \r'), textGroups('Second\r ', 0x10))).toEqual([
    'The first',
    'Second',
  ]);
});

test('a short text with no end mark is shown once it has come round twice', () => {
  const text = textGroups('No end mark.');
  expect([history('text', text, text), history('text', text, text, text)]).toEqual([[], ['No end mark.']]);
});

test('another station starts afresh', () => {
  const decoder = new RdsDecoder();
  decoder.push(groups(STATION, 8));
  const other = { ...STATION, programmeId: 0xc202, programmeType: 1 };
  expect(decoder.push(groups(other, 2))).toEqual({
    programmeId: 0xc202,
    programmeType: 1,
    programmeTypeName: 'News',
  });
});

test('bad arguments are refused', () => {
  expect(() => new RdsDecoder({ standard: 'dab' })).toThrow(RangeError);
  expect(() => new RdsDecoder().push([1, 2, 3])).toThrow(TypeError);
});

test('tuning in at the second half of one name, before another, shows no mixture', () => {
  const weather = nameGroups('WEATHER!');
  expect(history('name', nameGroups('NORTH FM').slice(24), weather, weather)).toEqual(['WEATHER!']);
});

test('a name whose last group is always lost is not cut, and a steady one comes through heavy loss', () => {
  const [whole, lost] = [nameGroups('NORTH FM'), [0, 0, 0x80]];
  expect(history('name', ...Array(9).fill(whole.slice(0, 36)))).toEqual([]);
  const halves = [whole.slice(0, 24), whole.slice(24)].flatMap((half) => [
    ...half,
    ...lost,
    ...lost,
    ...lost,
    ...lost,
  ]);
  expect(history('name', halves, halves, halves)).toEqual(['NORTH FM']);
});

test('one wrong clock group is not believed, first or later, and a true jump is', () => {
  const at = (day, minute) => group(0x4000 | (day >> 15), (day << 1) & 0xffff, minute << 6);
  const years = (...times) =>
    history('clock', ...times)
      .map(({ time }) => time.getUTCFullYear())
      .filter((year, index, all) => year !== all[index - 1]);
  expect(years(at(99_999, 0), at(60_000, 1), at(60_000, 2), at(50_000, 3), at(60_000, 4))).toEqual([2023]);
  expect(years(at(60_000, 1), at(50_000, 2), at(50_000, 3))).toEqual([2023, 1995]);
});

test('whatever a station changes, and wherever we start or lose groups, only what was sent comes out', () => {
  const letters = (length) =>
    fc.string({ unit: fc.constantFrom(...'AB'), minLength: length, maxLength: length });
  const programme = fc.record({
    name: letters(8),
    text: fc.integer({ min: 3, max: 23 }).chain(letters),
    rounds: fc.integer({ min: 1, max: 5 }),
  });
  const losses = fc.infiniteStream(
    fc.oneof({ arbitrary: fc.constant(0), weight: 8 }, fc.nat(15), fc.constant(15)),
  );
  let shown = 0;
  const property = fc.property(
    fc.array(programme, { minLength: 2, maxLength: 6 }),
    fc.nat(30),
    losses,
    (programmes, start, masks) => {
      const sent = programmes.flatMap(({ name, text, rounds }, turn) => {
        const round = [...nameGroups(name), ...textGroups(`${text}\r   `, (turn % 2) << 4)];
        return Array(rounds).fill(round).flat();
      });
      const decoder = new RdsDecoder();
      for (let at = 12 * start; at < sent.length; at += 12) {
        const mask = masks.next().value;
        const data = decoder.pushGroup(
          [0, 1, 2, 3].map((block) =>
            mask & (1 << block) ? undefined : sent[at + 3 * block] | (sent[at + 3 * block + 1] << 8),
          ),
        );
        for (const key of ['name', 'text'].filter((each) => data?.[each])) {
          expect(programmes.map((each) => each[key])).toContain(data[key]);
          shown++;
        }
      }
    },
  );
  fc.assert(property, { seed: 18, numRuns: 3000 });
  expect(shown).toBeGreaterThan(5000);
});

const EVENING = 'Evening music until ten\r';
const flipping = (...texts) => texts.map((text, round) => textGroups(text, (round % 2) << 4));

test.each([
  ['a wrong letter', EVENING.replace('mu', '#?')],
  ['a false end', EVENING.replace('mu', 'm\r')],
])('where the flag flips on every round, a block with %s is never shown', (_, spoilt) => {
  expect(history('text', ...flipping(EVENING, spoilt, EVENING, EVENING, spoilt))).toEqual([EVENING.trim()]);
});

test('a new text that differs in one block shows at its second round, and any other at its first', () => {
  const [near, far] = [EVENING.replace('ten', 'two'), 'Morning talk until nine\r'];
  const nearer = EVENING.replace('ten', 'tea');
  expect(history('text', ...flipping(EVENING, near, far))).toEqual(
    [EVENING, near, far].map((text) => text.trim()),
  );
  expect(history('text', ...flipping(EVENING, nearer, nearer)).at(-1)).toBe(nearer.trim());
  expect(history('text', ...flipping(EVENING, nearer), textGroups(nearer, 16)).at(-1)).toBe(nearer.trim());
});

test('a text whose one block changes on every round is withheld only once', () => {
  const texts = [10, 11, 12, 13, 14].map((second) => `The time is 12:00:${second}\r   `);
  expect(history('text', ...flipping(...texts))).toEqual(texts.toSpliced(1, 1).map((text) => text.trim()));
});

test('a block that is wrong on every other round is never shown', () => {
  const spoilt = EVENING.replace('mu', '#?');
  expect(history('text', ...flipping(EVENING, spoilt, EVENING, spoilt))).toEqual([EVENING.trim()]);
});
