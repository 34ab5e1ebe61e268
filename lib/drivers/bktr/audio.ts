import * as C from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { AudioDriver, AudioMode, AudioSource } from '../accessories.js';
import type { BktrTuner } from './tuner.js';
import type { TunerNode } from './tuner-node.js';

export class BktrAudio implements AudioDriver {
  readonly mutesOnClose: boolean;

  constructor(
    private readonly node: TunerNode,
    private readonly tuner: BktrTuner,
  ) {
    this.mutesOnClose = node.mutesOnClose;
  }

  async listSources(): Promise<AudioSource[]> {
    return [
      { index: C.AUDIO_TUNER, name: 'Tuner', kind: 'tuner' },
      { index: C.AUDIO_EXTERN, name: 'External', kind: 'external' },
      { index: C.AUDIO_INTERN, name: 'Internal', kind: 'internal' },
    ];
  }

  /** With FreeBSD's reverse-mute setting, the tuner reads as 3. */
  async getSource(): Promise<number> {
    return ((await this.node.call(BSD.BT848_GAUDIO)) & ~C.AUDIO_MUTE) % 3;
  }

  async setSource(index: number): Promise<void> {
    await this.node.call(BSD.BT848_SAUDIO, index);
    this.tuner.noteSourceChosen();
  }

  /** Only the radio has a choice. */
  async listModes(): Promise<AudioMode[]> {
    return (await this.tuner.getTuning()).band.name === 'fm' ? ['mono', 'stereo'] : [];
  }

  async getMode(): Promise<AudioMode | undefined> {
    if ((await this.listModes()).length === 0) return undefined;
    return (await this.node.call(BSD.RADIO_GETMODE)) & C.RADIO_MONO ? 'mono' : 'stereo';
  }

  async setMode(mode: AudioMode): Promise<void> {
    await this.tuner.setRadioFlag(C.RADIO_MONO, mode === 'mono');
    const { frequency, band } = await this.tuner.getTuning();
    // The mode acts only at the next tuning.
    if (frequency) await this.tuner.tune(frequency, band);
  }
}
