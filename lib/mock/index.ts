export type { Station } from './core/antenna.js';
export type { SoundState, TraceEntry } from './core/board.js';
export type { FrameFault, TimestampFault } from './core/faults.js';
export { createMockCard, type MockCard, type MockState, type ReplugOptions } from './mock-card.js';
export type { MockCardOptions } from './options.js';
export { readFrameNumber } from './picture/frame-number.js';
export type { MockPicture, PictureRequest } from './picture/own-pictures.js';
export type { MockMode } from './v4l2/hdmi-model.js';
export type { MockProfile } from './v4l2/profiles.js';
