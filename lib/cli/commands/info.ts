import { Device, type FormatInfo, type RateInfo, type SizeInfo, type Tuner } from '../../index.js';
import type { Command } from '../command.js';
import { openAny, withDevice } from '../devices.js';
import { CAPTURE_OPTIONS } from '../options.js';
import { readSettings } from '../settings.js';
import { settingsTable } from '../settings-table.js';
import { applyCaptureOptions } from '../setup.js';
import { report, table } from '../terminal.js';
import { receptionOf } from '../tuning.js';
import { formatFrequency, formatReception, rounded } from '../units.js';

type Mode = SizeInfo & { readonly rates: RateInfo[] };
type Offer = FormatInfo & { readonly sizes: Mode[] };

/** A part of the report, both as data and as text. */
interface Part {
  readonly facts: object;
  readonly lines: string[];
}

const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? ['', title, ...lines] : []);

/** Words in lines that fit a terminal. */
const wrapped = (words: string[]): string[] =>
  (words.join(', ').match(/\S.{0,74}(?:,|$)/g) ?? []).map((line) => `  ${line}`);

async function offersOf(device: Device): Promise<Offer[]> {
  const offers: Offer[] = [];
  for (const info of await device.listFormats()) {
    const sizes: Mode[] = [];
    for (const size of await device.listSizes(info.format)) {
      const [columns, rows] =
        size.type === 'discrete' ? [size.columns, size.rows] : [size.columns.max, size.rows.max];
      sizes.push({ ...size, rates: await device.listRates({ oformat: info.format, columns, rows }) });
    }
    offers.push({ ...info, sizes });
  }
  return offers;
}

function modeRow(mode: Mode): string[] {
  const rates = mode.rates.map((rate) =>
    rate.type === 'discrete' ? rounded(rate.fps) : `${rounded(rate.min)} to ${rounded(rate.max)}`,
  );
  const size =
    mode.type === 'discrete'
      ? `${mode.columns}x${mode.rows}`
      : `${mode.columns.min}x${mode.rows.min} to ${mode.columns.max}x${mode.rows.max}`;
  return [size, rates.length > 0 ? `${rates.join(', ')} fps` : ''];
}

/** Formats with the same sizes and rates share one list of them. */
function formatLines(offers: Offer[]): string[] {
  const groups = new Map<string, string[]>();
  for (const { format, sizes } of offers) {
    const modes = table(sizes.map(modeRow), '      ').join('\n');
    groups.set(modes, [...(groups.get(modes) ?? []), format]);
  }
  return [...groups].flatMap(([modes, formats]) => [
    ...wrapped(formats),
    ...modes.split('\n').filter(Boolean),
  ]);
}

async function videoPart(device: Device): Promise<Part> {
  const facts = {
    status: await device.getStatus(),
    geometry: await device.getGeometry(),
    fps: await device.getFps(),
    crop: await device.getCrop(),
    timings: await device.getTimings(),
    input: await device.getInput(),
    inputs: await device.listInputs(),
    norm: await device.getNorm(),
    norms: await device.listNorms(),
    formats: await offersOf(device),
  };
  const { status, geometry, fps, crop, input, inputs, norm, norms, formats } = facts;
  const signal = [
    status.fieldRate && `${status.fieldRate} Hz`,
    status.color === false && 'no colour',
    status.newTimings && `but in another mode, ${status.newTimings.columns}x${status.newTimings.rows}`,
  ];
  const now = [
    [
      'Picture',
      `${geometry.columns}x${geometry.rows} ${geometry.oformat}${fps ? ` at ${rounded(fps)} fps` : ''}`,
    ],
    [
      'Signal',
      status.signal
        ? [status.signalUnknown ? 'unknown' : 'present', ...signal].filter(Boolean).join(', ')
        : 'none',
    ],
    ...(crop ? [['Crop', `${crop.width}x${crop.height}`]] : []),
  ];
  const inputRows = inputs.map(({ index, name, kind }) => [
    `${index === input.index ? '*' : ' '} ${index}`,
    name,
    kind,
  ]);
  const lines = [
    ...table(now, '  '),
    ...section('Inputs', table(inputRows, '  ')),
    ...section('Norms', wrapped(norms.map((name) => (name === norm ? `* ${name}` : name)))),
    ...section('Formats', formatLines(formats)),
  ];
  return { facts, lines };
}

async function tunerPart(tuner: Tuner): Promise<Part> {
  const [reception, bands] = [await receptionOf(tuner), await tuner.listBands()];
  const channelSet = bands.some(({ name }) => name === 'tv') ? await tuner.getChannelSet() : undefined;
  const rows = [
    ['Now', formatReception(reception)],
    ...(channelSet ? [['Channel set', channelSet]] : []),
    ...bands.map(({ name, min, max }) => [
      name.toUpperCase(),
      `${formatFrequency(min)} to ${formatFrequency(max)}`,
    ]),
  ];
  return {
    facts: { tuner: { ...reception, channelSet, bands } },
    lines: section('Tuner', table(rows, '  ')),
  };
}

export const info: Command = {
  summary: "Show a device's inputs, norms, formats, controls, tuner and signal",
  options: ['json', ...CAPTURE_OPTIONS],
  examples: ['info', 'info -d /dev/video2 --input hdmi --json'],

  async run({ options }) {
    await withDevice(openAny(options), async (device) => {
      await applyCaptureOptions(device, options);
      const { path, id, card, driver, api } = device.info;
      const controls = await readSettings(device);
      const parts: Part[] = [
        {
          facts: device.info,
          lines: [
            `${path}: ${card} (${driver === api ? api : `${driver}, ${api}`})`,
            ...(id === path ? [] : [`  Id       ${id}`]),
          ],
        },
        ...(device instanceof Device ? [await videoPart(device)] : []),
        ...(device.tuner ? [await tunerPart(device.tuner)] : []),
        { facts: { controls }, lines: section('Controls', settingsTable(controls, '  ')) },
      ];
      const lines = parts.flatMap((part) => part.lines);
      await report(options.json, Object.assign({}, ...parts.map(({ facts }) => facts)), lines);
    });
  },
};
