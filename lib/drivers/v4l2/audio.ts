import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { AUDIO_MODES, type AudioDriver, type AudioMode, type AudioSource } from '../accessories.js';
import type { DeviceNode } from '../node.js';

const MODES: Record<AudioMode, { readonly code: number; readonly needs: number }> = {
  mono: { code: V4L2.TUNER_MODE_MONO, needs: 0 },
  stereo: { code: V4L2.TUNER_MODE_STEREO, needs: V4L2.TUNER_CAP_STEREO },
  lang1: { code: V4L2.TUNER_MODE_LANG1, needs: V4L2.TUNER_CAP_LANG1 },
  lang2: { code: V4L2.TUNER_MODE_LANG2, needs: V4L2.TUNER_CAP_LANG2 },
  both: { code: V4L2.TUNER_MODE_LANG1_LANG2, needs: V4L2.TUNER_CAP_LANG1 | V4L2.TUNER_CAP_LANG2 },
};

/** V4L2 gives an audio input nothing but a name. */
function kindOf(name: string): AudioSource['kind'] {
  return /\btv\b|tele|tuner|radio/i.test(name)
    ? 'tuner'
    : /intern|\bcd\b/i.test(name)
      ? 'internal'
      : 'external';
}

export class V4l2Audio implements AudioDriver {
  readonly mutesOnClose = false;

  /** `tunerCapability` is undefined without a tuner. */
  constructor(
    private readonly node: DeviceNode,
    private readonly tunerCapability: number | undefined,
  ) {}

  async listSources(): Promise<AudioSource[]> {
    const sources = await this.node.enumerate(VIDIOC.ENUMAUDIO, (index) => ({ index }));
    if (sources.length === 0 && this.tunerCapability !== undefined)
      return [{ index: 0, name: 'Tuner', kind: 'tuner' }];
    return sources.map(({ index, name }) => ({ index, name, kind: kindOf(name) }));
  }

  async getSource(): Promise<number> {
    return (await this.node.ask(VIDIOC.G_AUDIO))?.index ?? 0;
  }

  async setSource(index: number): Promise<void> {
    if (index === (await this.getSource()) || (await this.node.ask(VIDIOC.S_AUDIO, { index }))) return;
    throw this.node.unsupported(
      'cannot take that sound source with the current input. Change the input first.',
    );
  }

  async listModes(): Promise<AudioMode[]> {
    const capability = this.tunerCapability;
    return AUDIO_MODES.filter(
      (mode) => capability !== undefined && (capability & MODES[mode].needs) === MODES[mode].needs,
    );
  }

  async getMode(): Promise<AudioMode | undefined> {
    const tuner = await this.node.ask(VIDIOC.G_TUNER);
    return AUDIO_MODES.find((mode) => MODES[mode].code === tuner?.audmode);
  }

  async setMode(mode: AudioMode): Promise<void> {
    const { type } = await this.node.call(VIDIOC.G_TUNER);
    await this.node.call(VIDIOC.S_TUNER, { type, audmode: MODES[mode].code });
  }
}
