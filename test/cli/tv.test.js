import { expect, test } from 'vitest';
import { broadcast, fileOf, NEWS, pidsIn } from '../tv/streams.js';
import { expectRefusal, json, meteorcap, start, succeed, workplace } from './meteorcap.js';

const HOSTILE = '../<b>\x1b[2J%Y"';
const hostileFile = () =>
  fileOf(broadcast({ ...NEWS, services: [{ ...NEWS.services[0], name: HOSTILE }] }, 10));

test('scan writes the list that list, guide, status and record then use', async () => {
  const [place, tv] = [workplace(), 'tv -d mock:dvb --channels list.conf'];
  const scanned = await succeed(`${tv} scan 498 522MHz`, place);
  expect(scanned.stderr).toMatch(/dvb-t2 522 MHz: 1 channel; locked, -50 dBm.*\nlist.conf holds 5 channels/);
  const [list, guide, status, recording] = await Promise.all([
    succeed(`${tv} list`, place),
    succeed(`${tv} guide meteo`, place),
    json(`${tv} status 3`, place),
    json(`${tv} record 700 radio.ts -t 0.3`, place),
  ]);
  expect(list.stdout).toMatch(/^30 +Meteor Pay +tv, scrambled +dvb-t 498 MHz$/m);
  expect(guide.stdout).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d +30 min +Café Météore$/m);
  expect(status).toMatchObject({ locked: true, snr: 30, multiplex: { frequency: 522e6 } });
  expect(recording).toMatchObject({ bytes: place.size('radio.ts'), channel: { name: 'Meteor Radio' } });
  expect(pidsIn(place.read('radio.ts'))).toContain(0x402);
});

test.each([
  ['tv watch', 2, /one of scan, list, guide, record, view, status/],
  ['tv scan', 2, /needs a region/],
  ['tv list --port 80', 2, /tv list has no option --port/],
  ['tv record Meteor One a.ts', 2, /in quotes/],
  ['tv record mateo', 2, /Did you mean 'Météo'/],
  ['tv list --channels none.conf', 1, /no channels in none.conf.*meteorcap tv scan/],
])('%s is refused in one line', async (args, status, cause) => {
  expectRefusal(await meteorcap(`${args} -d mock:dvb`, workplace()), status, cause);
});

test('list and doctor show a digital tuner', async () => {
  const [list, doctor] = await Promise.all([succeed('list -d mock:dvb'), succeed('doctor -d mock:dvb')]);
  expect(list.stdout).toMatch(/^mock:dvb +dvb-t dvb-c dvb-s atsc qam +Mock digital tuner$/m);
  expect(doctor.stdout).toMatch(/^ok +digital tuner +mock:dvb/m);
});

test("a channel's name stays text in the terminal and in a file's name, and standard output takes the stream", async () => {
  const [place, tv] = [workplace(), `tv -d ${hostileFile()}`];
  const [list, , piped] = await Promise.all(
    ['list', 'record 3', 'record 3 -'].map((action) => succeed(`${tv} ${action}`, place)),
  );
  expect(list.stdout).toContain('../<b>[2J%Y"');
  expect(place.names()).toEqual([expect.stringMatching(/^__b_\[2J_Y_-\d{4}-\d\d-\d\d-\d{6}\.ts$/)]);
  expect(piped.bytes.equals(place.read(place.names()[0]))).toBe(true);
});

test("the viewer's page has the name as text, and is for those with the token", async () => {
  const viewer = start(`tv view -d ${hostileFile()} --json --port 0 --token secret`);
  await viewer.says(/\}\n/);
  const { page } = JSON.parse(viewer.heard.stdout);
  const markup = await (await fetch(page)).text();
  expect(markup).toContain('<h1>../&#60;b&#62;[2J%Y&#34;</h1>');
  expect(markup).not.toContain('<b>');
  const answers = await Promise.all([
    fetch(new URL('/stream.mp4', page)),
    fetch(page, { headers: { origin: 'http://example.invalid' } }),
    fetch(`${page}&channel=length`),
    fetch(page, { method: 'POST' }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([401, 403, 404, 405]);
  expect((await viewer.interrupt()).status).toBe(0);
});
