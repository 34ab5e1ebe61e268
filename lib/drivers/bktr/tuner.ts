import * as C from '../../abi/bsd/constants.js';
import {
  IF_DIFFERENCE,
  RADIO,
  RADIO_UNIT_HZ,
  TUNER_STATUS,
  TV_UNIT_HZ,
} from '../../abi/bsd/driver-values.js';
import { BSD } from '../../abi/bsd/requests.js';
import { hasErrno } from '../../base/errors.js';
import type { Band, TunerDriver, TunerStatus, Tuning } from '../accessories.js';
import type { BsdInputs } from '../bsd/inputs.js';
import { has525Lines, type Norm } from '../types.js';
import type { TunerNode } from './tuner-node.js';

/** The driver checks no range for television. This one spans all channel sets. */
const TV: Band = Object.freeze({ name: 'tv', min: 44_000_000, max: 958_000_000, step: TV_UNIT_HZ });
const FM: Band = Object.freeze({
  name: 'fm',
  min: RADIO.min * RADIO_UNIT_HZ,
  max: RADIO.max * RADIO_UNIT_HZ,
  step: RADIO.step * RADIO_UNIT_HZ,
});
const AFC_REACH_HZ = 80 * TV_UNIT_HZ;
const SOURCE_MASK = 0x7f;
/** The channel sets that go with each kind of norm, the usual one first. */
const AMERICAN_SETS = [C.CHNLSET_NABCST, C.CHNLSET_CABLEIRC, C.CHNLSET_CABLEHRC];
const JAPANESE_SETS = [C.CHNLSET_JPNBCST, C.CHNLSET_JPNCABLE];
const OTHER_SETS = [C.CHNLSET_WEUROPE, C.CHNLSET_XUSSR, C.CHNLSET_AUSTRALIA, C.CHNLSET_FRANCE];

/** Always tunes by frequency, since the driver's channel tables have errors and gaps. */
export class BktrTuner implements TunerDriver {
  /** Our last tuning, and the number that the driver remembers for it. */
  #last: (Tuning & { readonly number: number }) | undefined;
  #isSetChosen = false;
  #isSourceChosen = false;
  /** A norm that the driver's channel set has yet to follow. That waits for the next tuning. */
  #newNorm: Norm | undefined;

  constructor(
    private readonly node: TunerNode,
    private readonly video: BsdInputs | undefined,
    private readonly getNorm: () => Norm | undefined,
  ) {
    // The intermediate frequency is added at the moment of tuning.
    video?.normListeners.push(() => {
      this.#newNorm = video.norm;
      return this.retune(TV);
    });
  }

  async listBands(): Promise<Band[]> {
    return [TV, FM];
  }

  /** Radio and television share one remembered number, each in its own unit. */
  async getTuning(): Promise<Tuning> {
    const number = await this.node.call(BSD.TVTUNER_GETFREQ);
    // FreeBSD's MT2032 remembers nothing, and always answers 0.
    if (number === this.#last?.number) return this.#last;
    if (number === 0) return { band: TV, frequency: undefined };
    const couldBeRadio = number >= RADIO.min && number <= RADIO.max;
    const isRadio = couldBeRadio && !((await this.#statusByte()) & TUNER_STATUS.tvMode);
    return isRadio
      ? { band: FM, frequency: number * RADIO_UNIT_HZ }
      : { band: TV, frequency: (number - this.#tvShift) * TV_UNIT_HZ };
  }

  async tune(wanted: number, band: Band): Promise<void> {
    const frequency = Math.round(wanted / band.step) * band.step;
    const [request, unit] =
      band === FM ? [BSD.RADIO_SETFREQ, RADIO_UNIT_HZ] : [BSD.TVTUNER_SETFREQ, TV_UNIT_HZ];
    const node = await this.node.open();
    const noTuner = (): Error =>
      node.unsupported(`did not tune. The card has no ${band === FM ? 'FM radio' : 'tuner'}.`);
    const send = async (shift: number): Promise<number> => {
      await node.call(request, frequency / unit + shift).catch((error: unknown) => {
        throw hasErrno(error, 'EINVAL') ? noTuner() : error;
      });
      return node.call(BSD.TVTUNER_GETFREQ);
    };
    await this.#followNorm();
    const shift = band === TV ? this.#tvShift : 0;
    const number = await send(shift);
    // FreeBSD's MT2032 goes another way, and needs no shift.
    if (shift && number === 0) await send(0);
    const reached = number && (number - shift) * unit;
    // NetBSD and OpenBSD report success and change nothing.
    if (this.node.system !== 'freebsd' && Math.abs(reached - frequency) > AFC_REACH_HZ) throw noTuner();
    // An earlier program may have left the sound on the radio, but a source chosen here is no such leftover.
    const bandBefore = this.#last?.band ?? (this.#isSourceChosen ? TV : undefined);
    if (band !== bandBefore) await this.#routeSound(band);
    this.#last = { band, frequency: reached || frequency, number };
  }

  noteSourceChosen(): void {
    this.#isSourceChosen = true;
  }

  /** For settings that act only while tuning. */
  async retune(band: Band = FM): Promise<void> {
    if (this.#last?.band === band && this.#last.frequency) await this.tune(this.#last.frequency, band);
  }

  async getStatus(): Promise<TunerStatus> {
    const status = await this.#statusByte();
    const isRadio = (await this.getTuning()).band === FM;
    const stereo = isRadio ? (status & TUNER_STATUS.fmStereo) !== 0 : undefined;
    const isCentred =
      (status & TUNER_STATUS.locked) !== 0 && (status & TUNER_STATUS.afcMask) === TUNER_STATUS.afcCentred;
    // The tuner measures no strength. The decoder's lock is the best sign of a station, where it sees the tuner.
    const seesTuner =
      !isRadio && this.video && (await this.node.call(BSD.METEORGINPUT)) === C.METEOR_INPUT_DEV1;
    const locked = seesTuner ? (await this.video.getStatus()).signal : isCentred;
    return { signal: Number(locked), locked, stereo, bilingual: undefined };
  }

  async getAfc(): Promise<boolean> {
    return (await this.node.call(BSD.TVTUNER_GETAFC)) !== 0;
  }

  async setAfc(enabled: boolean): Promise<void> {
    await this.node.call(BSD.TVTUNER_SETAFC, Number(enabled));
    await this.setRadioFlag(C.RADIO_AFC, enabled);
  }

  async setRadioFlag(flag: number, enabled: boolean): Promise<void> {
    const mode = await this.node.call(BSD.RADIO_GETMODE);
    await this.node.call(BSD.RADIO_SETMODE, enabled ? mode | flag : mode & ~flag);
  }

  async getChannelSet(): Promise<number> {
    return this.#setForNorm(await this.node.call(BSD.TVTUNER_GETTYPE));
  }

  /** NetBSD and OpenBSD take the intermediate frequency from it. */
  async useChannelSet(number: number): Promise<void> {
    await this.node.call(BSD.TVTUNER_SETTYPE, number);
    this.#isSetChosen = true;
  }

  /** FreeBSD's tv_freq takes PAL-M for a European norm. */
  get #tvShift(): number {
    return this.node.system === 'freebsd' && this.getNorm() === 'pal-m' ? IF_DIFFERENCE : 0;
  }

  /** A set that an earlier program left stays, if it suits the norm. */
  #setForNorm(current: number): number {
    const norm = this.#newNorm;
    if (!norm || this.#isSetChosen) return current;
    const sets: readonly number[] =
      norm === 'ntsc-j' ? JAPANESE_SETS : has525Lines(norm) ? AMERICAN_SETS : OTHER_SETS;
    return sets.includes(current) ? current : (sets[0] as number);
  }

  async #followNorm(): Promise<void> {
    if (!this.#newNorm) return;
    const current = await this.node.call(BSD.TVTUNER_GETTYPE);
    const wanted = this.#setForNorm(current);
    if (wanted !== current) await this.node.call(BSD.TVTUNER_SETTYPE, wanted);
    this.#newNorm = undefined;
  }

  async #statusByte(): Promise<number> {
    const status = await this.node.call(BSD.TVTUNER_GETSTATUS);
    return status === TUNER_STATUS.busError ? 0 : status;
  }

  /** The radio's sound comes in on the internal source. */
  async #routeSound(band: Band): Promise<void> {
    const source = (await this.node.call(BSD.BT848_GAUDIO)) & SOURCE_MASK;
    if (band === FM) await this.node.call(BSD.BT848_SAUDIO, C.AUDIO_INTERN);
    else if (source === C.AUDIO_INTERN) await this.node.call(BSD.BT848_SAUDIO, C.AUDIO_TUNER);
  }
}
