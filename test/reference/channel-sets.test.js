import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CHANNEL_SET_NAMES } from '../../lib/channels/channel-sets.js';
import { listChannels } from '../../lib/channels/channels.js';

const TUNER_STEP = 62_500;

/** The [name, hertz] pairs of one of xawtv's lists, which Debian's xawtv-plugins installs. */
function readList(file) {
  const text = readFileSync(`/usr/share/xawtv/${file}`, 'latin1');
  return [
    ...[...text.matchAll(/^#include "(.+)"/gm)].flatMap(([, included]) => readList(included)),
    ...[...text.matchAll(/^\[(.+)\]\s+freq\s*=\s*(\d+)/gm)].map(([, name, khz]) => [name, khz * 1000]),
  ];
}

const run = (prefix, first, last) => Array.from({ length: last - first + 1 }, (_, i) => prefix + (first + i));

// Every difference is listed here, and explained in docs/channels.md.
const COMPARISONS = {
  nabcst: { lists: ['ntsc-bcast'] },
  cableirc: { lists: ['ntsc-cable'], onlyTheirs: run('T', 7, 14) },
  cablehrc: {
    lists: ['ntsc-hrc'],
    onlyTheirs: run('T', 7, 14),
    different: { 95: { ours: 90e6, theirs: 900e6 }, 96: { ours: 96e6, theirs: 960e6 } },
  },
  weurope: { lists: ['europe-west', 'pal-italy'], rename: (name) => name.replace(/^SE/, 'S') },
  jpnbcst: { lists: ['ntsc-bcast-jp'] },
  jpncable: { lists: ['ntsc-cable-jp'], onlyOurs: run('', 1, 12) },
  xussr: { lists: ['secam-russia'] },
  australia: { lists: ['pal-australia'] },
  france: { lists: ['secam-france'], different: { KE: { ours: 152.75e6, theirs: 159.75e6 } } },
};

test.each(CHANNEL_SET_NAMES)('%s agrees with xawtv within a tuner step, but where listed', (set) => {
  const { lists, rename = (name) => name, ...listed } = COMPARISONS[set];
  const theirs = new Map(lists.flatMap((list) => readList(`${list}.list`)).map(([n, hz]) => [rename(n), hz]));
  const ours = new Map(listChannels(set).map(({ name, frequency }) => [name, frequency]));
  const different = [...ours]
    .filter(([name, hertz]) => theirs.has(name) && Math.abs(theirs.get(name) - hertz) > TUNER_STEP)
    .map(([name, hertz]) => [name, { ours: hertz, theirs: theirs.get(name) }]);
  expect({
    onlyOurs: [...ours.keys()].filter((name) => !theirs.has(name)),
    onlyTheirs: [...theirs.keys()].filter((name) => !ours.has(name)),
    different: Object.fromEntries(different),
  }).toEqual({ onlyOurs: [], onlyTheirs: [], different: {}, ...listed });
});

test("jpncable's channels 1 to 12 are those of xawtv's Japanese broadcast list", () => {
  const ours = listChannels('jpncable').map(({ name, frequency }) => [name, frequency]);
  expect(ours.slice(0, 12)).toEqual(readList('ntsc-bcast-jp.list').slice(0, 12));
});
