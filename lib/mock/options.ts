import { ARCHITECTURES, type Architecture, SYSTEMS, type System } from '../abi/abi.js';
import {
  badValue,
  expectBoolean,
  expectInteger,
  expectOneOf,
  expectOptions,
  expectString,
  wrongType,
} from '../base/expect.js';
import { expectFormat, type PixelFormat } from '../pixel/formats.js';
import { fourccsOf } from '../pixel/fourcc.js';
import { DEFAULT_STATIONS, type Station } from './core/antenna.js';
import { canDraw } from './picture/encode.js';
import {
  type MockPicture,
  type OwnPictures,
  ownPictures,
  type PictureRequest,
} from './picture/own-pictures.js';
import { type MockProfile, PLAIN_PROFILE, PROFILES, type Profile } from './v4l2/profiles.js';

/** Options of {@link createMockCard}. */
export interface MockCardOptions {
  /** The driver to imitate; `v4l2` by default. */
  readonly api?: 'v4l2' | 'bktr' | 'meteor';
  /** `linux` for V4L2 and `freebsd` for the others, by default. */
  readonly system?: System;
  /** `x64` by default. */
  readonly arch?: Architecture;
  /** With `manual`, frames come only from `step()`. */
  readonly clock?: 'real' | 'manual';
  /** Your own pictures, fitted to the mode, in place of the test card. A list repeats. */
  readonly pictures?: readonly MockPicture[] | ((request: PictureRequest) => MockPicture);
  /** Whether `listDevices` and `watchDevices` see the card. */
  readonly listed?: boolean;
  /** The sequence number of the first frame: of each capture on V4L2, and after opening on the others. */
  readonly firstSequence?: number;
  /** A serial number, which makes the card a USB device and gives it its id. */
  readonly serial?: string;

  /** The transmitters within reach. */
  readonly stations?: readonly Station[];
  /** Whether a tuner is fitted. On bktr, `ntsc` or `pal` fits one that misses if the driver takes it for the other. */
  readonly tuner?: boolean | 'ntsc' | 'pal';
  /** bktr and meteor: the nodes cannot be opened for writing, as bktr's are on FreeBSD for all but root. */
  readonly readOnly?: boolean;

  /** V4L2: a real driver to imitate, with its inputs, its formats and its quirks. */
  readonly like?: MockProfile;
  /** V4L2: the name that `info.card` gives, of up to 31 bytes. */
  readonly card?: string;
  /** V4L2: the input in use at first: `camera` by default. */
  readonly input?: 'camera' | 'tuner';
  /** V4L2: the formats on offer. Those that the mock cannot draw, such as `mjpeg`, need `pictures`. */
  readonly formats?: readonly PixelFormat[];
  /** V4L2: the camera's frame sizes. The first is the default. */
  readonly sizes?: readonly { readonly columns: number; readonly rows: number }[];
  /** V4L2: offers the multi-planar API alone. */
  readonly multiplanar?: boolean;
  /** V4L2: false offers read() alone. */
  readonly streaming?: boolean;
  /** V4L2: pixels of padding after each row. */
  readonly padding?: number;
  /** V4L2: the most buffers that are granted. */
  readonly maxBuffers?: number;
  /** V4L2: a virtual camera. Its one node is an output until a program writes to it, and then shows those frames. */
  readonly loopback?: boolean;
  /** With `like: 'v4l2loopback'`: the node is a camera only while it has a producer, as with `exclusive_caps=1`. */
  readonly exclusiveCaps?: boolean;
  /** V4L2 on OpenBSD: false zeroes the frames, as `kern.video.record=0` does. */
  readonly videoRecord?: boolean;
  /** V4L2: called with the bytes of each frame that the output plays. */
  readonly onPlay?: (data: Buffer) => void;
}

export interface MockSettings
  extends Required<Omit<MockCardOptions, 'pictures' | 'onPlay' | 'serial' | 'like'>> {
  readonly profile: Profile;
  readonly serial: string | undefined;
  /** The length of the first of a list of `pictures`. */
  readonly pictureBytes: number | undefined;
  readonly onPlay: MockCardOptions['onPlay'];
  readonly pictures: OwnPictures | undefined;
}

const MAX_NAME_BYTES = 31;

const DEFAULTS = {
  api: 'v4l2',
  system: 'linux',
  arch: 'x64',
  clock: 'real',
  pictures: undefined,
  listed: false,
  firstSequence: 0,
  stations: DEFAULT_STATIONS,
  tuner: true,
  readOnly: false,
  input: 'camera',
  formats: PLAIN_PROFILE.formats,
  sizes: [
    { columns: 640, rows: 480 },
    { columns: 320, rows: 180 },
    { columns: 320, rows: 240 },
    { columns: 1280, rows: 720 },
    { columns: 1920, rows: 1080 },
  ],
  multiplanar: false,
  streaming: true,
  padding: 0,
  maxBuffers: 32,
  loopback: false,
  exclusiveCaps: false,
  videoRecord: true,
  onPlay: undefined,
  like: undefined,
  card: PLAIN_PROFILE.card,
  serial: undefined,
} satisfies Record<keyof MockCardOptions, unknown> & MockCardOptions;

/** In this order, NetBSD's way of choosing a size reaches each of them. */
const NETBSD_SIZES = [0, 2, 1, 3, 4].flatMap((index) => DEFAULTS.sizes[index] ?? []);

export function expectList<T>(name: string, list: readonly T[], minimum = 1): readonly T[] {
  if (Array.isArray(list) && list.length >= minimum) return [...list];
  throw wrongType(name, minimum > 0 ? 'an array that is not empty' : 'an array', list);
}

function pictureSource(pictures: MockCardOptions['pictures']): MockSettings['pictures'] {
  if (pictures === undefined) return undefined;
  return ownPictures(typeof pictures === 'function' ? pictures : expectList('pictures', pictures));
}

function profileOf({ like, loopback, tuner }: MockCardOptions, api: MockSettings['api']): Profile {
  if (like === undefined)
    return loopback ? { ...PROFILES.v4l2loopback, card: PLAIN_PROFILE.card } : PLAIN_PROFILE;
  if (api !== 'v4l2') throw badValue('api', "'v4l2' together with like", api);
  const profile = PROFILES[expectOneOf('like', like, Object.keys(PROFILES) as MockProfile[])];
  return tuner && profile.inputsWithTuner ? { ...profile, inputs: profile.inputsWithTuner } : profile;
}

export function mockSettings(options: MockCardOptions | undefined): MockSettings {
  const given = expectOptions('options', options, Object.keys(DEFAULTS) as (keyof MockCardOptions)[]);
  const api = expectOneOf('api', given.api ?? 'v4l2', ['v4l2', 'bktr', 'meteor'] as const);
  const defined = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const system: System = api === 'v4l2' ? 'linux' : 'freebsd';
  const profile = profileOf(given, api);
  const settings: MockSettings = {
    ...DEFAULTS,
    system,
    profile,
    card: profile.card,
    formats: profile.formats,
    streaming: profile.io !== 'read',
    // v4l2loopback's own default.
    ...(given.like?.startsWith('v4l2loopback') && { maxBuffers: 2 }),
    ...(given.system === 'netbsd' && { sizes: NETBSD_SIZES }),
    ...defined,
    pictures: pictureSource(given.pictures),
    pictureBytes: Array.isArray(given.pictures) ? given.pictures[0].length : undefined,
  };

  expectOneOf(
    'system',
    settings.system,
    api === 'v4l2' ? SYSTEMS : SYSTEMS.filter((name) => name !== 'linux'),
  );
  expectOneOf('arch', settings.arch, ARCHITECTURES);
  expectOneOf('clock', settings.clock, ['real', 'manual']);
  expectOneOf('input', settings.input, ['camera', 'tuner']);
  expectInteger('firstSequence', settings.firstSequence, 0, 2 ** 32 - 1);
  expectInteger('padding', settings.padding, 0, 4096);
  expectInteger('maxBuffers', settings.maxBuffers, 1, 32);
  for (const name of [
    'listed',
    'readOnly',
    'multiplanar',
    'streaming',
    'loopback',
    'exclusiveCaps',
    'videoRecord',
  ] as const)
    expectBoolean(name, settings[name]);
  if (Buffer.byteLength(expectString('card', settings.card)) > MAX_NAME_BYTES)
    throw badValue('card', `a name of at most ${MAX_NAME_BYTES} bytes`, settings.card);
  if (settings.serial !== undefined) expectString('serial', settings.serial);
  if (settings.onPlay !== undefined && typeof settings.onPlay !== 'function')
    throw wrongType('onPlay', 'a function', settings.onPlay);
  if (typeof settings.tuner !== 'boolean') expectOneOf('tuner', settings.tuner, ['ntsc', 'pal']);
  for (const station of expectList('stations', settings.stations, 0)) {
    const {
      band,
      frequency,
      sound = 'stereo',
      name = 'none',
    } = expectOptions('each station', station ?? null, ['band', 'frequency', 'sound', 'name']);
    expectOneOf('band', band, ['tv', 'radio']);
    expectInteger('frequency', frequency, 100_000, 1e9);
    expectOneOf('sound', sound, ['mono', 'stereo', 'bilingual']);
    expectString('name', name);
  }
  for (const size of expectList('sizes', settings.sizes)) {
    expectInteger('columns', size?.columns, 2, 8192);
    expectInteger('rows', size?.rows, 2, 8192);
  }
  for (const format of expectList('formats', settings.formats)) {
    if (
      fourccsOf(expectFormat('each format', format)).length === 0 ||
      !(settings.pictures || canDraw(format) || profile.formats.includes(format))
    ) {
      throw badValue(
        'each format',
        'one that V4L2 has and the mock can draw',
        format,
        'For others, give pictures.',
      );
    }
  }
  return settings;
}
