/** The cures whose wording depends on who is to carry them out: here, a programmer. */
export const CURES: Readonly<Record<Cure, string>> = {
  'list-devices': 'Check the path, or list the devices.',
  'plug-in': 'Close it, and open it again once it is back.',
  'check-signal': 'Check the input and its cable, or raise the timeout; 0 waits for ever.',
  'restart-producer': 'Start it again, or raise the timeout; 0 waits for ever.',
  'restart-capture': 'Start the capture again.',
  'follow-source': "Call setTimings('auto'), and start the capture again.",
  'set-edid': 'Give it one with setEdid().',
  'choose-analogue-input': 'Choose an analogue one with setInput().',
  'choose-format': 'Choose another from listFormats().',
  'skip-frames': 'Use the step option instead.',
  'crop-afterwards': 'Use the crop option of convert() instead.',
  'tune-by-frequency': 'Use setFrequency() or seek().',
  'open-vbi': 'Use openVbi().',
  'open-tuner': 'Use openTuner().',
  'open-output': 'To write to it, use openOutput().',
  'standalone-vbi': 'Or use openVbi(path, { standalone: true }).',
  overwrite: 'Add { force: true } to overwrite it.',
  'name-sound-device': 'Name one with the soundDevice option.',
  'scan-channels': 'Call scan() to find the channels.',
};

/** What to do about an error, for a program that words its own advice. More may be added. */
export type Cure =
  | 'list-devices'
  | 'plug-in'
  | 'check-signal'
  | 'restart-producer'
  | 'restart-capture'
  | 'follow-source'
  | 'set-edid'
  | 'choose-analogue-input'
  | 'choose-format'
  | 'skip-frames'
  | 'crop-afterwards'
  | 'tune-by-frequency'
  | 'open-vbi'
  | 'open-tuner'
  | 'open-output'
  | 'standalone-vbi'
  | 'overwrite'
  | 'name-sound-device'
  | 'scan-channels';

/** What is wrong, and what to do about it. */
export interface Advice {
  readonly problem: string;
  readonly cure?: Cure;
}
