/** What a card has beside its picture: a tuner, sound and controls. */

import type { ReadListener } from './reader.js';

/** A range that a tuner covers, in hertz. */
export interface Band {
  readonly name: 'tv' | 'fm' | 'am' | 'sw';
  readonly min: number;
  readonly max: number;
  /** The finest step that the driver takes. */
  readonly step: number;
}

/** What a tuner receives. What the card cannot tell is undefined. */
export interface TunerStatus {
  /** From 0 to 1. Many cards know only the two ends. */
  readonly signal: number;
  /** Whether it has settled on a station. */
  readonly locked: boolean;
  readonly stereo: boolean | undefined;
  readonly bilingual: boolean | undefined;
}

/** The weakest signal that counts as a station. */
export const STATION_SIGNAL = 0.5;

export interface Tuning {
  readonly band: Band;
  /** Undefined where the driver has forgotten it. */
  readonly frequency: number | undefined;
}

export interface TunerDriver {
  listBands(): Promise<Band[]>;
  getTuning(): Promise<Tuning>;
  /** The frequency lies in the band. */
  tune(frequency: number, band: Band): Promise<void>;
  getStatus(): Promise<TunerStatus>;
  getAfc(): Promise<boolean>;
  setAfc(enabled: boolean): Promise<void>;
  /** The CHNLSET number of the set to start with. */
  getChannelSet(): Promise<number>;
  useChannelSet?(number: number): Promise<void>;
  /** Switches to the tuner's input, where only that shows its signal. Resolves to the function that switches back. */
  borrowInput?(): Promise<(() => Promise<unknown>) | undefined>;
  /** To the next station before the band's edge. Undefined where the hardware cannot. */
  seek?(upward: boolean, signal: AbortSignal): Promise<boolean | undefined>;
  /** Resolves to the function that ends the flow of blocks, or to undefined where the tuner has no RDS. */
  readRds?(listener: ReadListener): Promise<(() => Promise<void>) | undefined>;
}

/** A socket or circuit that sound can come from. */
export interface AudioSource {
  readonly index: number;
  readonly name: string;
  readonly kind: 'tuner' | 'external' | 'internal';
}

export const AUDIO_MODES = ['mono', 'stereo', 'lang1', 'lang2', 'both'] as const;

/** Which of a station's sound channels to play. `both` puts the first language left and the second right. */
export type AudioMode = (typeof AUDIO_MODES)[number];

export interface AudioDriver {
  readonly mutesOnClose: boolean;
  listSources(): Promise<AudioSource[]>;
  getSource(): Promise<number>;
  setSource(index: number): Promise<void>;
  listModes(): Promise<AudioMode[]>;
  getMode(): Promise<AudioMode | undefined>;
  setMode(mode: AudioMode): Promise<void>;
}

/** The value of a control. Arrays are flat, and a kind that we do not know is its bytes. */
export type ControlValue = number | bigint | boolean | string | number[] | Uint8Array;

/** A control's kind, limits and state. */
export interface ControlInfo {
  readonly name: string;
  /** The driver's own name for it, for people. */
  readonly label: string;
  readonly type:
    | 'integer'
    | 'integer64'
    | 'boolean'
    | 'menu'
    | 'integer-menu'
    | 'button'
    | 'bitmask'
    | 'string'
    | 'array'
    | 'bytes';
  /** Bigints for `integer64`. Of a string, the length; of an array, each element; of a bitmask, `max` is the valid bits. */
  readonly min: number | bigint;
  readonly max: number | bigint;
  readonly step: number | bigint;
  readonly default: ControlValue | undefined;
  /** The choices of a menu. */
  readonly items?: readonly { readonly value: number; readonly name: string }[];
  /** The shape of an array, or the length of bytes. */
  readonly dimensions?: readonly number[];
  readonly flags: readonly ControlFlag[];
}

/** `inactive`: another control overrides it. `grabbed`: fixed while capturing. `dynamic`: an array may be shorter. */
export type ControlFlag = 'read-only' | 'write-only' | 'inactive' | 'volatile' | 'grabbed' | 'dynamic';

export type Assignment = readonly [name: string, value: ControlValue];

/** Controls go by name here. Values have been checked against `describe`. */
export interface ControlDriver {
  list(): Promise<ControlInfo[]>;
  /** As it is now, since limits and flags change. Undefined for an unknown name. */
  describe(name: string): Promise<ControlInfo | undefined>;
  read(name: string): Promise<ControlValue>;
  write(assignments: readonly Assignment[]): Promise<void>;
  /** Resolves to the function that ends the watch, or to undefined where the driver has no events. */
  watch?(onChange: (name: string) => void): Promise<(() => Promise<void>) | undefined>;
}

export interface Accessories {
  readonly tuner?: TunerDriver;
  readonly audio?: AudioDriver;
  readonly controls: ControlDriver;
}
