import * as C from '../../abi/bsd/constants.js';
import { RADIO, RADIO_UNIT_HZ, TUNER_STATUS, TV_UNIT_HZ } from '../../abi/bsd/driver-values.js';
import { BSD } from '../../abi/bsd/requests.js';
import { hasErrno } from '../../base/errors.js';
import type { Band, TunerDriver, TunerStatus, Tuning } from '../accessories.js';
import type { BsdInputs } from '../bsd/inputs.js';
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

/** Always tunes by frequency, since the driver's channel tables have errors and gaps. */
export class BktrTuner implements TunerDriver {
  #last: Tuning | undefined;

  constructor(
    private readonly node: TunerNode,
    private readonly video: BsdInputs | undefined,
  ) {
    // FreeBSD takes the intermediate frequency from the norm, at the moment of tuning.
    if (node.system === 'freebsd') video?.normListeners.push(() => this.retune(TV));
  }

  async listBands(): Promise<Band[]> {
    return [TV, FM];
  }

  /** Radio and television share one remembered number, each in its own unit. */
  async getTuning(): Promise<Tuning> {
    const number = await this.node.call(BSD.TVTUNER_GETFREQ);
    // FreeBSD's MT2032 remembers nothing.
    if (number === 0) return this.#last ?? { band: TV, frequency: undefined };
    const couldBeRadio = number >= RADIO.min && number <= RADIO.max;
    const isOurs =
      this.#last?.frequency === number * RADIO_UNIT_HZ || this.#last?.frequency === number * TV_UNIT_HZ;
    const isRadio =
      couldBeRadio &&
      (isOurs ? this.#last?.band === FM : !((await this.#statusByte()) & TUNER_STATUS.tvMode));
    return isRadio
      ? { band: FM, frequency: number * RADIO_UNIT_HZ }
      : { band: TV, frequency: number * TV_UNIT_HZ };
  }

  async tune(wanted: number, band: Band): Promise<void> {
    const frequency = Math.round(wanted / band.step) * band.step;
    const [request, unit] =
      band === FM ? [BSD.RADIO_SETFREQ, RADIO_UNIT_HZ] : [BSD.TVTUNER_SETFREQ, TV_UNIT_HZ];
    const node = await this.node.open();
    const noTuner = (): Error =>
      node.unsupported(`did not tune. The card has no ${band === FM ? 'FM radio' : 'tuner'}.`);
    await node.call(request, frequency / unit).catch((error: unknown) => {
      throw hasErrno(error, 'EINVAL') ? noTuner() : error;
    });
    // NetBSD and OpenBSD report success and change nothing.
    const reached = (await node.call(BSD.TVTUNER_GETFREQ)) * unit;
    if (this.node.system !== 'freebsd' && Math.abs(reached - frequency) > AFC_REACH_HZ) throw noTuner();
    if (band !== (this.#last?.band ?? TV)) await this.#routeSound(band);
    this.#last = { band, frequency: reached || frequency };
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

  getChannelSet(): Promise<number> {
    return this.node.call(BSD.TVTUNER_GETTYPE);
  }

  /** NetBSD and OpenBSD take the intermediate frequency from it. */
  async useChannelSet(number: number): Promise<void> {
    await this.node.call(BSD.TVTUNER_SETTYPE, number);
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
