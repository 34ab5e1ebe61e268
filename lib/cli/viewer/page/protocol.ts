/** What the page and the server say to each other. Values are texts, as typed at the command line. */

/** A control, ready to be drawn. */
export interface ControlView {
  readonly name: string;
  readonly label: string;
  readonly widget: 'slider' | 'switch' | 'menu' | 'button' | 'text';
  readonly group: 'picture' | 'sound';
  /** The automatic mode that overrides it just now. */
  readonly heldBy?: string;
  readonly value: string;
  readonly min: number;
  readonly max: number;
  readonly step: number;
  readonly items: readonly string[];
  readonly disabled: boolean;
}

/** A choice among texts. */
export interface Menu {
  readonly value: string;
  readonly choices: readonly string[];
}

/** `GET api/status`: what changes by itself. */
export interface Status {
  readonly fps: number;
  readonly dropped: number;
  readonly signal: boolean;
  /** Whether there is sound: in `stream.mp4` if there is that, and else in `sound.wav`. */
  readonly sound: boolean;
  /** Whether there is a `stream.mp4`. */
  readonly video: boolean;
  /** Differs once the streams have been replaced. */
  readonly stream: string;
  /** Differs after each change that any page has made. */
  readonly revision: string;
}

/** `GET api/state`, and the answer to a change. */
export interface State {
  readonly revision: string;
  readonly card: string;
  readonly path: string;
  readonly width: number;
  readonly height: number;
  readonly format: string;
  /** The picture's width over its height, as it should be shown. */
  readonly aspect: number;
  readonly modes: { readonly format: Menu; readonly size: Menu; readonly fps: Menu };
  /** Each is empty for none. */
  readonly rotate: string;
  readonly flip: string;
  readonly input: number;
  readonly inputs: readonly { readonly index: number; readonly name: string }[];
  readonly norm: string | undefined;
  readonly norms: readonly string[];
  /** Present while the input is a tuner. */
  readonly tuner?: {
    /** The channel's name, or else the frequency. */
    readonly channel: string;
    readonly frequency: string;
    readonly channelSet: string;
    readonly channelSets: readonly string[];
  };
  readonly controls: readonly ControlView[];
}

/** `POST api/change` */
export interface Change {
  /** `step` goes 1 or -1 channels on, `control` needs a `name`, and `reset` restores the controls' defaults. */
  readonly what:
    | 'input'
    | 'norm'
    | 'channel'
    | 'channel-set'
    | 'step'
    | keyof State['modes']
    | 'rotate'
    | 'flip'
    | 'control'
    | 'reset';
  readonly name?: string;
  readonly value?: string;
}
