import * as C from '../../abi/bsd/constants.js';
import {
  IF_DIFFERENCE,
  RADIO,
  RADIO_UNIT_HZ,
  TUNER_STATUS,
  TV_UNIT_HZ,
} from '../../abi/bsd/driver-values.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { Errno } from '../../kernel/kernel.js';
import type { Board, Opener, OpenNode } from '../core/board.js';
import { Dispatch } from '../core/dispatch.js';
import { DRIVER_SETS } from './channel-tables.js';

const SOURCES = ['tuner', 'external', 'internal'] as const;
const SETS_WITH_NTSC_IF = [
  C.CHNLSET_NABCST,
  C.CHNLSET_CABLEIRC,
  C.CHNLSET_CABLEHRC,
  C.CHNLSET_JPNBCST,
  C.CHNLSET_JPNCABLE,
];

export interface VideoSide {
  isNtsc(): boolean;
  /** Adds the requests that reach the video chip. */
  serve(requests: Dispatch): void;
}

/** /dev/tunerN. Its getters answer with what was last set, and not with what the hardware does. */
export class BktrTuner {
  #openers = 0;
  #set: number = C.CHNLSET_WEUROPE;
  #channel = 0;
  #frequency = 0;
  #afc = 0;
  #radioMode = 0;

  constructor(
    private readonly board: Board,
    private readonly video: VideoSide,
  ) {
    board.sound.muted = true;
    board.nodes.set('tuner0', (opener) => this.#open(opener));
  }

  set source(code: number) {
    this.board.sound.source = SOURCES[code] ?? 'tuner';
  }

  #open(opener: Opener): OpenNode | Errno {
    const { abi, sound, settings } = this.board;
    if (opener.writable && settings.readOnly) return 'EACCES';
    const isOpenBsd = abi.system === 'openbsd';
    if (this.#openers++ === 0 && !isOpenBsd) {
      this.#channel = this.#frequency = this.#afc = this.#radioMode = 0;
      this.#set = C.CHNLSET_WEUROPE;
      sound.muted = false;
    }
    const requests = new Dispatch(abi);
    this.video.serve(requests);
    this.#serveTv(requests);
    this.#serveRadio(requests);
    this.#serveSound(requests);
    // The mock has nothing on its buses, so these succeed and find zeroes.
    const { BT848_REEPROM, BT848_WEEPROM, BT848_SIGNATURE, BT848_I2CWR, BT848_SBTSC, REMOTE_GETKEY } = BSD;
    const { BT848_MSP_RESET, BT848_MSP_READ, BT848_MSP_WRITE } = BSD;
    requests.accept(BT848_REEPROM, BT848_WEEPROM, BT848_SIGNATURE, BT848_I2CWR, BT848_SBTSC, REMOTE_GETKEY);
    requests.accept(BT848_MSP_RESET, BT848_MSP_READ, BT848_MSP_WRITE);
    const close = (): void => {
      if (--this.#openers === 0 && !isOpenBsd) sound.muted = true;
    };
    return { requests, read: () => 'ENXIO', close };
  }

  /** Only FreeBSD owns up to a tuning that it did not do. */
  get #refusal(): Errno | undefined {
    return this.board.abi.system === 'freebsd' ? 'EINVAL' : undefined;
  }

  #serveTv(requests: Dispatch): void {
    requests.on(BSD.TVTUNER_GETTYPE, () => this.#set);
    requests.on(BSD.TVTUNER_SETTYPE, (set) => {
      if (!DRIVER_SETS[set - 1]) return 'EINVAL';
      this.#set = set;
      return undefined;
    });
    requests.on(BSD.TVTUNER_GETCHNLSET, ({ index }) => {
      const set = DRIVER_SETS[index - 1];
      return set ? { name: set.name, max_channel: set.ranges.at(-1)?.[1] } : 'EINVAL';
    });
    requests.on(BSD.TVTUNER_GETCHNL, () => this.#channel);
    requests.on(BSD.TVTUNER_SETCHNL, (channel) => {
      const range = DRIVER_SETS[this.#set - 1]?.ranges.find(
        ([first, last]) => channel >= first && channel <= last,
      );
      if (!range || !this.board.settings.tuner) return this.#refusal;
      this.#channel = channel;
      return this.#tune((range[2] + (channel - range[0]) * range[3]) * 16);
    });
    requests.on(BSD.TVTUNER_GETFREQ, () => this.#frequency);
    requests.on(BSD.TVTUNER_SETFREQ, (frequency) =>
      this.board.settings.tuner ? this.#tune(frequency) : this.#refusal,
    );
    requests.on(BSD.TVTUNER_GETAFC, () => this.#afc);
    requests.on(BSD.TVTUNER_SETAFC, (afc) => {
      this.#afc = Number(afc !== 0);
    });
    requests.on(BSD.TVTUNER_GETSTATUS, () => this.#status());
  }

  #tune(sixteenths: number): void {
    const { antenna, abi, settings } = this.board;
    // FreeBSD takes the intermediate frequency from the norm; the others take it from the channel set.
    const assumesNtsc =
      abi.system === 'freebsd' ? this.video.isNtsc() : SETS_WITH_NTSC_IF.includes(this.#set);
    const isNtsc = settings.tuner === true ? assumesNtsc : settings.tuner === 'ntsc';
    const error = (Number(assumesNtsc) - Number(isNtsc)) * IF_DIFFERENCE * TV_UNIT_HZ;
    antenna.tune(sixteenths * TV_UNIT_HZ + error, 'tv');
    const correction = this.#afc ? Math.round((antenna.offset ?? 0) / TV_UNIT_HZ) : 0;
    this.#frequency = sixteenths - correction;
    antenna.tune(this.#frequency * TV_UNIT_HZ + error, 'tv');
  }

  #status(): number {
    const { antenna, settings } = this.board;
    if (!settings.tuner) return TUNER_STATUS.busError;
    const level = antenna.signal < 1 ? ((antenna.offset ?? -1) < 0 ? 4 : 0) : TUNER_STATUS.afcCentred;
    const isStereo =
      antenna.band === 'radio' && antenna.sound === 'stereo' && !(this.#radioMode & C.RADIO_MONO);
    return (
      TUNER_STATUS.locked |
      (antenna.band === 'tv' ? TUNER_STATUS.tvMode : 0) |
      (isStereo ? TUNER_STATUS.fmStereo : 0) |
      level
    );
  }

  #serveRadio(requests: Dispatch): void {
    requests.on(BSD.RADIO_GETMODE, () => this.#radioMode);
    requests.on(BSD.RADIO_SETMODE, (mode) => {
      this.#radioMode = mode & 0xff;
    });
    requests.on(BSD.RADIO_GETFREQ, () => this.#frequency);
    requests.on(BSD.RADIO_SETFREQ, (frequency) => {
      if (frequency < RADIO.min || frequency > RADIO.max) return 'EINVAL';
      if (!this.board.settings.tuner) return this.#refusal;
      this.#frequency = frequency - (frequency % RADIO.step);
      this.board.sound.mode = this.#radioMode & C.RADIO_MONO ? 'mono' : 'stereo';
      return this.board.antenna.tune(this.#frequency * RADIO_UNIT_HZ, 'radio');
    });
  }

  #serveSound(requests: Dispatch): void {
    const { sound } = this.board;
    requests.on(BSD.BT848_GAUDIO, () => SOURCES.indexOf(sound.source) | (sound.muted ? C.AUDIO_MUTE : 0));
    requests.on(BSD.BT848_SAUDIO, (command) => {
      if (command === C.AUDIO_MUTE || command === C.AUDIO_UNMUTE) sound.muted = command === C.AUDIO_MUTE;
      else if (SOURCES[command]) this.source = command;
      else return 'EIO';
      return undefined;
    });
  }
}
