import { AUDIO_MUTE, AUDIO_UNMUTE } from '../../abi/bsd/constants.js';
import { BSD } from '../../abi/bsd/requests.js';
import type { Accessories } from '../accessories.js';
import { byteControl, type FixedControl, FixedControls, level, toggle } from '../bsd/controls.js';
import type { BsdInputs } from '../bsd/inputs.js';
import type { DeviceNode } from '../node.js';
import type { Norm } from '../types.js';
import { BktrAudio } from './audio.js';
import { BktrTuner } from './tuner.js';
import type { TunerNode } from './tuner-node.js';

const NEUTRAL = { brightness: 128, contrast: 108, hue: 0, u: 254, v: 180 };

/** Through the video node these need no tuner node, whose opening touches the sound. */
const videoControls = (node: DeviceNode): FixedControl[] =>
  (['brightness', 'contrast', 'hue'] as const).map((name) => byteControl(node, name, NEUTRAL[name]));

/** The same three registers, on the same scales. */
function wordControls(node: TunerNode): FixedControl[] {
  return [
    {
      info: level('brightness', NEUTRAL.brightness),
      read: async () => (await node.call(BSD.BT848_GBRIG)) + 128,
      write: (value) => node.call(BSD.BT848_SBRIG, value - 128),
    },
    {
      info: level('contrast', NEUTRAL.contrast),
      read: async () => (await node.call(BSD.BT848_GCONT)) >> 1,
      write: (value) => node.call(BSD.BT848_SCONT, value * 2),
    },
    {
      info: level('hue', NEUTRAL.hue, -128),
      read: () => node.call(BSD.BT848_GHUE),
      write: (value) => node.call(BSD.BT848_SHUE, value),
    },
  ];
}

function tunerNodeControls(node: TunerNode): FixedControl[] {
  // The driver cannot be asked, and opening the video node turns them off.
  let showsBars = false;
  return [
    {
      info: level('saturation', NEUTRAL.u / 2),
      read: async () => (await node.call(BSD.BT848_GUSAT)) >> 1,
      // The combined setters make U and V equal, which shifts every colour.
      async write(value) {
        await node.call(BSD.BT848_SUSAT, value * 2);
        await node.call(BSD.BT848_SVSAT, Math.round((value * 2 * NEUTRAL.v) / NEUTRAL.u));
      },
    },
    {
      info: toggle('color_bars', false),
      read: async () => showsBars,
      async write(value) {
        await node.call(value ? BSD.BT848_SCBARS : BSD.BT848_CCBARS);
        showsBars = value !== 0;
      },
    },
    {
      info: toggle('mute', true),
      read: async () => ((await node.call(BSD.BT848_GAUDIO)) & AUDIO_MUTE) !== 0,
      write: (value) => node.call(BSD.BT848_SAUDIO, value ? AUDIO_MUTE : AUDIO_UNMUTE),
    },
  ];
}

/** For a video node, a tuner node, or both. A tuner node cannot be asked for the norm, so `getNorm` tells it. */
export function bktrAccessories(
  video: { node: DeviceNode; inputs: BsdInputs } | undefined,
  node: TunerNode | undefined,
  getNorm: () => Norm | undefined,
): Accessories {
  const picture = video ? videoControls(video.node) : node ? wordControls(node) : [];
  if (!node) return { controls: new FixedControls(picture) };
  const tuner = new BktrTuner(node, video?.inputs, getNorm);
  return {
    tuner,
    audio: new BktrAudio(node, tuner),
    controls: new FixedControls([...picture, ...tunerNodeControls(node)]),
  };
}
