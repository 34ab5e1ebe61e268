import { CaptureError, type CaptureErrorCode, type Cure } from '../index.js';

/** Something that was typed cannot be used. */
export class UsageError extends Error {}

/** The library advises programmers; these are the same cures at the command line. */
const ADVICE: Readonly<Record<Cure, string>> = {
  'list-devices': 'Check the path, or run meteorcap list.',
  'plug-in': 'Plug it in and try again.',
  'check-signal': 'Check the input and its cable, or raise --timeout; 0 waits for ever.',
  'restart-producer': 'Start it again, or raise --timeout; 0 waits for ever.',
  'restart-capture': 'Run the command again.',
  'follow-source': 'Run the command again.',
  'set-edid': 'Give it one with --edid.',
  'choose-analogue-input': 'Choose an analogue one with --input.',
  'choose-format': 'Choose another; meteorcap info lists them.',
  'skip-frames': 'Use record --step instead.',
  'crop-afterwards': 'Give --crop to snap, record or view, which crop in software.',
  'tune-by-frequency': 'Give a frequency.',
  'open-vbi': 'Try the captions or teletext command.',
  'open-tuner': 'Try the tune or radio command.',
  'open-output': '',
  'standalone-vbi': '',
  overwrite: 'Add --force to overwrite it.',
  'name-sound-device': 'Name one with --sound-device.',
  'scan-channels': 'Run meteorcap tv scan to find the channels.',
};

/** The `code` of a system error or a CaptureError. */
export const codeOf = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

export const isCaptureError = (error: unknown, ...codes: CaptureErrorCode[]): error is CaptureError =>
  error instanceof CaptureError && codes.includes(error.code);

/** For `catch`: gives undefined for these failures, and lets all others through. */
export const tolerate =
  (...codes: CaptureErrorCode[]) =>
  (error: unknown): undefined => {
    if (!isCaptureError(error, ...codes)) throw error;
  };

/** Whether the user, and not the device, is at fault. */
export const isMisuse = (error: unknown): boolean =>
  error instanceof UsageError || codeOf(error) === 'ERR_MISUSE' || codeOf(error) === 'ERR_FILE_EXISTS';

export const withAdvice = (problem: string, cure: Cure | undefined): string =>
  `${problem} ${cure ? ADVICE[cure] : ''}`.trim();

/** An error's cause, in the command line's terms. */
export function explain(error: unknown): string {
  if (error instanceof CaptureError && error.cure) return withAdvice(error.problem, error.cure);
  const message = error instanceof Error ? error.message : String(error);
  // The library writes an option as `soundDevice`.
  const asFlag = (_: string, name: string): string =>
    `--${name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;
  return codeOf(error) === 'ERR_MISUSE' ? message.replace(/`(\w+)`/g, asFlag) : message;
}
