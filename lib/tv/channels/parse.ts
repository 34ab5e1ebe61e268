/** Reading dvbv5's channel files, which the tables of dtv-scan-tables are too. */
import { isUint8Array } from 'node:util/types';
import { DTV_VALUES } from '../../abi/dvb/constants.js';
import { badValue, wrongType } from '../../base/expect.js';
import { didYouMean } from '../../base/suggest.js';
import { decodeText } from '../../base/text.js';
import {
  DELIVERIES,
  expectMultiplex,
  isSameMultiplex,
  type Multiplex,
  PARAMETERS,
  POLARIZATIONS,
} from '../../drivers/dvb/multiplex.js';
import { type ChannelEntry, expectEntry } from './entry.js';

/** What a channel file holds. A table of transmitters has multiplexes alone, which `scan` takes. */
export interface ChannelFile {
  readonly channels: ChannelEntry[];
  readonly multiplexes: Multiplex[];
}

/** The lines of a file under one `[name]`, with the comments just above it. */
export interface Passage {
  readonly entry?: ChannelEntry;
  readonly lines: readonly string[];
  /** The comments and keys among them that no entry holds. */
  readonly unused: readonly string[];
}

export interface WholeFile {
  readonly file: ChannelFile;
  /** The comments before the first name. */
  readonly head: readonly string[];
  readonly passages: readonly Passage[];
}

/** What dvbv5 has no key for stands in comments, which other programs pass over. */
const OWN_KEY = /^#\s*(?=(RADIO|SCRAMBLED|PROVIDER) = )/;
const KEYS = [
  ...'DELIVERY_SYSTEM FREQUENCY BANDWIDTH_HZ SYMBOL_RATE STREAM_ID POLARIZATION SAT_NUMBER LNB'.split(' '),
  ...'SERVICE_ID NETWORK_ID TRANSPORT_ID VCHANNEL VIDEO_PID AUDIO_PID RADIO SCRAMBLED PROVIDER'.split(' '),
  ...PARAMETERS,
];
/** Keys that dvbv5 knows, and that do not bear on our tuning. */
const PASSED_OVER =
  /^(PID_\w+|ISDBT_\w+|ATSCMH_\w+|PLS_\w+|COUNTRY(_CODE)?|FREQ_BPF|DISEQC_WAIT|INTERLEAVING|LNA|VOLTAGE|TONE|SCRAMBLING_SEQUENCE_INDEX)$/;
const NO_STREAM = 2 ** 32 - 1;
/** Other names that dvbv5 has had for a system. */
const SYSTEM_ALIASES: Partial<Record<string, string>> = {
  DVBC: 'DVBC/ANNEX_A',
  'DVBC/ANNEX_AC': 'DVBC/ANNEX_A',
};

const refusal = (line: number, expected: string, received: string, hint?: string): RangeError =>
  badValue(`line ${line}`, expected, received, hint);

/** One spelling to compare by, since programs write `QAM/64`, `QAM_64` and `QAM64`, or `2/3` and `FEC_2_3`. */
const plainSpelling = (word: string): string =>
  word
    .toUpperCase()
    .replace(/^(FEC|SYS|INVERSION|HIERARCHY|GUARD_INTERVAL|TRANSMISSION_MODE|ROLLOFF|PILOT)_/, '')
    .replace(/^(\d+)([A-Z]{3,})$/, '$2$1')
    .replace(/(?<=[A-Z])[-/_ ]/g, '')
    .replace('_', '/');

/** The lines under one `[name]`. */
class Group {
  readonly lines: string[] = [];
  readonly unused: string[] = [];
  readonly #values = new Map<string, { readonly text: string; readonly line: number }>();

  constructor(
    readonly name: string,
    readonly line: number,
  ) {}

  set(key: string, text: string, line: number): void {
    if (PASSED_OVER.test(key)) return void this.unused.push(`\t${key} = ${text}`);
    if (!KEYS.includes(key)) throw refusal(line, 'a key of a channel file', key, didYouMean(key, KEYS));
    const before = this.#values.get(key);
    if (before && before.text !== text && /^(FREQUENCY|SERVICE_ID)$/.test(key))
      throw refusal(line, `under a [name] of its own, since line ${before.line} has given ${key}`, text);
    if (text !== '') this.#values.set(key, { text, line });
  }

  text(key: string): string | undefined {
    return this.#values.get(key)?.text;
  }

  numbers(key: string, min: number, max: number): number[] {
    const { text = '', line = 0 } = this.#values.get(key) ?? {};
    const words = key.endsWith('_PID') ? text.split(/[\s,]+/) : [text];
    return words.filter(Boolean).map((word) => {
      const value = /^(-?\d+|0x[\da-f]+)$/i.test(word) ? Number(word) : Number.NaN;
      if (value >= min && value <= max) return value;
      throw refusal(line, `${key} with a whole number from ${min} to ${max}`, text);
    });
  }

  number(key: string, min: number, max: number): number | undefined {
    return this.numbers(key, min, max)[0];
  }

  choice<Choice extends string>(key: string, choices: readonly Choice[], alias?: string): Choice | undefined {
    const { text, line = 0 } = this.#values.get(key) ?? {};
    const match = text && choices.find((choice) => plainSpelling(choice) === plainSpelling(alias ?? text));
    if (text === undefined || match) return match || undefined;
    throw refusal(line, `${key} with one of ${choices.join(', ')}`, text);
  }

  missing(key: string): never {
    throw refusal(this.line, `followed by its ${key}`, `[${this.name}]`);
  }
}

function multiplexOf(group: Group): Multiplex {
  const names = DELIVERIES.map(({ name }) => name);
  const given = group.choice(
    'DELIVERY_SYSTEM',
    names,
    SYSTEM_ALIASES[group.text('DELIVERY_SYSTEM')?.toUpperCase() ?? ''],
  );
  const { system, generation } =
    DELIVERIES.find(({ name }) => name === given) ?? group.missing('DELIVERY_SYSTEM');
  // A satellite's is in kilohertz.
  const [unit, highest] = system === 'dvb-s' ? [1000, 3e7] : [1, 2 ** 32 - 1];
  const frequency =
    unit * (group.number('FREQUENCY', unit > 1 ? 9e5 : 1e7, highest) ?? group.missing('FREQUENCY'));
  const parameters = PARAMETERS.map((key) => [key, group.choice(key, DTV_VALUES[key])]).filter(
    ([, value]) => value,
  );
  const unlessZero = (key: string, min: number, max: number): number | undefined =>
    group.text(key) === '0' ? undefined : group.number(key, min, max);
  const [plp, port] = [group.number('STREAM_ID', -1, NO_STREAM), group.number('SAT_NUMBER', -1, 3)];
  const polarization = group.choice('POLARIZATION', [...POLARIZATIONS, 'off']);
  return expectMultiplex('multiplex', {
    system,
    frequency,
    generation: generation === 2 ? 2 : undefined,
    bandwidth: system === 'dvb-t' ? unlessZero('BANDWIDTH_HZ', 1e6, 1e7) : undefined,
    symbolRate: unlessZero('SYMBOL_RATE', 1e4, 2e8),
    plp: plp === -1 || plp === NO_STREAM ? undefined : plp,
    polarization: polarization === 'off' ? undefined : polarization,
    port: port === -1 ? undefined : port,
    lnb: group.text('LNB')?.replace(/[^\w-]/g, '_'),
    parameters: parameters.length > 0 ? Object.fromEntries(parameters) : undefined,
  });
}

function entryOf(group: Group, multiplex: Multiplex): ChannelEntry[] {
  const serviceId = group.number('SERVICE_ID', 0, 0xffff);
  if (!serviceId) return [];
  const [videoPids, audioPids] = [
    group.numbers('VIDEO_PID', 0, 0x1fff),
    group.numbers('AUDIO_PID', 0, 0x1fff),
  ];
  const [radio, scrambled] = ['RADIO', 'SCRAMBLED'].map((key) => group.choice(key, ['YES', 'NO']));
  const entry = expectEntry({
    name: group.name || ' ',
    number: group.text('VCHANNEL'),
    provider: group.text('PROVIDER'),
    radio: radio ? radio === 'YES' : audioPids.length > 0 && !videoPids.some(Boolean),
    scrambled: scrambled === 'YES',
    serviceId,
    streamId: group.number('TRANSPORT_ID', 0, 0xffff),
    networkId: group.number('NETWORK_ID', 0, 0xffff),
    multiplex,
    videoPids,
    audioPids,
  });
  return [entry];
}

function groupsOf(text: string): { readonly head: string[]; readonly groups: Group[] } {
  const head: string[] = [];
  const groups: Group[] = [];
  // Comments wait here, since those at the margin just above a name go with that name.
  const comments: string[] = [];
  const settle = (): void => {
    const group = groups.at(-1);
    for (const comment of comments.splice(0)) {
      (group?.lines ?? head).push(comment);
      group?.unused.push(comment);
    }
  };
  for (const [index, whole] of text.replaceAll('\0', '').split('\n').entries()) {
    const [line, trimmed] = [index + 1, whole.trim()];
    const own = OWN_KEY.exec(trimmed)?.[0];
    if (trimmed.startsWith('[')) {
      const end = trimmed.replace(/\]\s*[#;][^\]]*$/, ']').lastIndexOf(']');
      if (end < 0) throw refusal(line, 'a name in brackets', trimmed);
      if (groups.length === 0) settle();
      const group = new Group(trimmed.slice(1, end).trim(), line);
      groups.push(group);
      settle();
      group.lines.push(whole);
      continue;
    }
    const content = own ? trimmed.slice(own.length) : trimmed.replace(/^(;|\/\/).*|#.*/s, '');
    if (content === '' && trimmed !== '') comments.push(whole);
    if (content !== '' || !/^\S/.test(whole)) settle();
    if (content === '') continue;
    (groups.at(-1)?.lines ?? head).push(whole);
    const [group, mark] = [groups.at(-1), content.indexOf('=')];
    if (group && mark > 0) {
      const value = content.slice(mark + 1).trim();
      group.set(
        content.slice(0, mark).trim().toUpperCase(),
        own ? value : value.replace(/^(["'])(.*)\1$/, '$2'),
        line,
      );
    } else if (!own) {
      const isOld = /:\d+:|^[ACST]2? +\d/.test(content);
      const hint = isOld ? 'This is an older format, which dvb-format-convert turns into dvbv5.' : undefined;
      throw refusal(line, group ? 'KEY = VALUE' : 'a [name] in brackets', trimmed, hint);
    }
  }
  settle();
  return { head, groups };
}

/** Reads a file in dvbv5's format, however an editor saved it. The error for a wrong one names the line. */
export function parseChannels(content: string | Uint8Array): ChannelFile {
  if (typeof content !== 'string' && !isUint8Array(content))
    throw wrongType('content', 'text or bytes', content);
  return parseWhole(content).file;
}

/** With the file's own lines, for whoever will write it back. */
export function parseWhole(content: string | Uint8Array): WholeFile {
  const { head, groups } = groupsOf(decodeText(typeof content === 'string' ? Buffer.from(content) : content));
  const file: ChannelFile = { channels: [], multiplexes: [] };
  const passages: Passage[] = [];
  // Kept by frequency, and at most 64 for each, so that finding duplicates takes linear time.
  const known = new Map<number, Multiplex[]>();
  for (const group of groups) {
    const multiplex = multiplexOf(group);
    const alike = known.get(multiplex.frequency) ?? [];
    const isKnown = alike.some(
      (each) => isSameMultiplex(each, multiplex) && each.generation === multiplex.generation,
    );
    if (!isKnown) known.set(multiplex.frequency, [...alike.slice(-63), multiplex]);
    if (!isKnown) file.multiplexes.push(multiplex);
    const [entry] = entryOf(group, multiplex);
    if (entry) file.channels.push(entry);
    passages.push({ entry, lines: group.lines, unused: group.unused });
  }
  return { file, head, passages };
}
