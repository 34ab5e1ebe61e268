import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import type { Errno } from '../../kernel/kernel.js';
import type { Board, Opener, SoundState } from '../core/board.js';
import type { Dispatch } from '../core/dispatch.js';

interface Kind {
  readonly type: number;
  readonly unit: number;
  readonly capability: number;
  /** In hertz. */
  readonly bands: readonly (readonly [min: number, max: number])[];
}

const KINDS: Record<'tv' | 'radio', Kind> = {
  tv: {
    type: V4L2.TUNER_ANALOG_TV,
    unit: 62_500,
    capability: V4L2.TUNER_CAP_STEREO | V4L2.TUNER_CAP_LANG1 | V4L2.TUNER_CAP_LANG2,
    bands: [[44e6, 958e6]],
  },
  radio: {
    type: V4L2.TUNER_RADIO,
    unit: 62.5,
    capability:
      V4L2.TUNER_CAP_STEREO |
      V4L2.TUNER_CAP_LOW |
      V4L2.TUNER_CAP_HWSEEK_BOUNDED |
      V4L2.TUNER_CAP_RDS |
      V4L2.TUNER_CAP_RDS_BLOCK_IO,
    bands: [
      [87.5e6, 108e6],
      [520e3, 1710e3],
    ],
  },
};

/** By their V4L2_TUNER_MODE numbers. */
const MODES: readonly SoundState['mode'][] = ['mono', 'stereo', 'lang2', 'lang1', 'both'];
const SOURCES = [
  ['Television', 'tuner'],
  ['Line-In', 'external'],
] as const;
const SUBCHANNELS = {
  mono: V4L2.TUNER_SUB_MONO,
  stereo: V4L2.TUNER_SUB_STEREO,
  bilingual: V4L2.TUNER_SUB_LANG1 | V4L2.TUNER_SUB_LANG2,
};

/** A tuner of one kind. As on a real card, television and radio share the hardware, and the last one used has it. */
export class TunerModel {
  readonly #kind: Kind;
  #frequency: number;

  constructor(
    private readonly board: Board,
    private readonly band: 'tv' | 'radio',
    /** Whether the current input is the tuner's. */
    private readonly isChosen: () => boolean = () => true,
  ) {
    this.#kind = KINDS[band];
    this.#frequency = band === 'tv' ? board.antenna.frequency : 95e6;
  }

  /** Takes the hardware over. */
  select(): void {
    this.board.antenna.tune(this.#frequency, this.band);
  }

  serve(requests: Dispatch, opener: Opener): void {
    const { type, unit, bands } = this.#kind;
    const { antenna, sound, abi } = this.board;
    const isModern = abi.system !== 'netbsd';
    const capability = this.#kind.capability & (isModern ? -1 : ~V4L2.TUNER_CAP_HWSEEK_BOUNDED);
    const range = ([min, max]: readonly [number, number]) => ({
      rangelow: min / unit,
      rangehigh: max / unit,
    });
    requests.on(VIDIOC.G_TUNER, () => {
      this.select();
      const reception = {
        signal: Math.round(this.#signal * 0xffff),
        rxsubchans: SUBCHANNELS[antenna.sound],
        afc: Math.round((antenna.offset ?? 0) / unit),
      };
      return {
        name: 'Tuner',
        type,
        capability,
        ...range(bands[0] ?? [0, 0]),
        ...reception,
        audmode: MODES.indexOf(sound.mode),
      };
    });
    requests.on(VIDIOC.S_TUNER, ({ audmode }) => {
      sound.mode = MODES[audmode] ?? 'stereo';
    });
    requests.on(VIDIOC.G_FREQUENCY, () => ({ type, frequency: Math.round(this.#frequency / unit) }));
    requests.on(VIDIOC.S_FREQUENCY, (wanted) =>
      wanted.type === type ? this.#tune(wanted.frequency * unit) : 'EINVAL',
    );
    if (this.band === 'tv') this.#serveSources(requests);
    if (!isModern) return;
    requests.on(VIDIOC.ENUM_FREQ_BANDS, ({ index }) =>
      bands[index] ? { capability, ...range(bands[index]) } : 'EINVAL',
    );
    if (this.band === 'radio')
      requests.on(VIDIOC.S_HW_FREQ_SEEK, ({ seek_upward }) =>
        opener.blocking ? this.#seek(seek_upward ? 1 : -1) : 'EAGAIN',
      );
  }

  get #signal(): number {
    const { antenna, camera, settings } = this.board;
    const seesOther = this.band === 'tv' && settings.profile.measuresCurrentInput && !this.isChosen();
    return seesOther ? Number(camera.hasSignal) : antenna.signal;
  }

  #serveSources(requests: Dispatch): void {
    const { sound } = this.board;
    requests.on(VIDIOC.ENUMAUDIO, ({ index }) => (SOURCES[index] ? { name: SOURCES[index][0] } : 'EINVAL'));
    requests.on(VIDIOC.G_AUDIO, () => ({ index: Number(sound.source === 'external') }));
    requests.on(VIDIOC.S_AUDIO, ({ index }) => {
      if (!SOURCES[index]) return 'EINVAL';
      sound.source = SOURCES[index][1];
      return undefined;
    });
  }

  #bandNear(frequency: number): readonly [number, number] {
    const distance = ([min, max]: readonly [number, number]): number =>
      Math.max(min - frequency, frequency - max);
    return this.#kind.bands.reduce((best, band) => (distance(band) < distance(best) ? band : best));
  }

  /** A frequency out of range is silently clamped. */
  #tune(frequency: number): undefined {
    const [min, max] = this.#bandNear(frequency);
    this.#frequency = Math.max(min, Math.min(max, frequency));
    this.board.antenna.isAsleep = false;
    this.select();
  }

  #seek(direction: number): Errno | undefined {
    const [min, max] = this.#bandNear(this.#frequency);
    const [next] = this.board.settings.stations
      .filter(({ band, frequency }) => band === 'radio' && frequency >= min && frequency <= max)
      .map(({ frequency }) => (frequency - this.#frequency) * direction)
      .filter((distance) => distance > 0)
      .sort((a, b) => a - b);
    if (next) return this.#tune(this.#frequency + next * direction);
    return this.board.settings.profile.seekEndsAtEdge ? this.#tune(direction > 0 ? max : min) : 'ENODATA';
  }
}
