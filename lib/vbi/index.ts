export { CaptionDecoder } from '../broadcast/captions/decoder.js';
export type { CaptionChannel, Cue } from '../broadcast/captions/screen.js';
export {
  formatWebVtt,
  formatWebVttCue,
  WEBVTT_HEADER,
  type WebVttOptions,
} from '../broadcast/captions/webvtt.js';
export type { SlicedLine, VbiSampling } from '../broadcast/lines.js';
export { type RdsData, RdsDecoder, type RdsOptions } from '../broadcast/rds/decoder.js';
export { Slicer } from '../broadcast/slicer/slicer.js';
export type { TeletextRegion } from '../broadcast/teletext/characters.js';
export { TeletextDecoder, type TeletextOptions, type TeletextPage } from '../broadcast/teletext/decoder.js';
export { decodeWss, type WideScreenSignal } from '../broadcast/wss.js';
