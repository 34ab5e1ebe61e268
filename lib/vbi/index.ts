export type { CaptionChannel, Cue } from './caption-screen.js';
export { CaptionDecoder } from './captions.js';
export type { SlicedLine, VbiSampling } from './lines.js';
export { Slicer } from './slicer.js';
export { TeletextDecoder, type TeletextOptions, type TeletextPage } from './teletext.js';
export type { TeletextRegion } from './teletext-characters.js';
export { formatWebVtt, formatWebVttCue, WEBVTT_HEADER, type WebVttOptions } from './webvtt.js';
export { decodeWss, type WideScreenSignal } from './wss.js';
