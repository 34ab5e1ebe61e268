import { expectNumber } from '../../base/expect.js';
import { hasOddParity } from '../error-checks.js';
import { linesOf, type SlicedLine } from '../lines.js';
import { basicCharacter, extendedCharacter, specialCharacter } from './characters.js';
import { type CaptionChannel, CaptionScreen, type Cue, type Timeline } from './screen.js';

/** The second byte of the miscellaneous control codes. */
const Command = {
  resumeLoading: 0x20,
  backspace: 0x21,
  deleteToEndOfRow: 0x24,
  rollUp2: 0x25,
  rollUp3: 0x26,
  rollUp4: 0x27,
  flashOn: 0x28,
  resumeDirect: 0x29,
  textRestart: 0x2a,
  resumeText: 0x2b,
  eraseDisplayed: 0x2c,
  carriageReturn: 0x2d,
  eraseHidden: 0x2e,
  endOfCaption: 0x2f,
} as const;

/** The row, from 1, that each first byte from 0x10 addresses. Bit 5 of the second byte adds one. */
const ADDRESSED_ROWS = [11, 1, 3, 12, 14, 5, 7, 9];
const SOLID_BLOCK = 0x7f;

function runCommand(screen: CaptionScreen, command: number): void {
  if (command === Command.resumeLoading) screen.setStyle('pop-on');
  else if (command === Command.resumeDirect) screen.setStyle('paint-on');
  else if (command >= Command.rollUp2 && command <= Command.rollUp4) screen.setStyle('roll-up');
  else if (command === Command.textRestart || command === Command.resumeText) screen.textMode = true;
  else if (command === Command.eraseDisplayed) screen.eraseDisplayed();
  else if (command === Command.eraseHidden) screen.eraseHidden();
  else if (command === Command.endOfCaption) screen.swap();
  else if (screen.textMode) return;
  else if (command === Command.backspace) screen.backspace();
  else if (command === Command.deleteToEndOfRow) screen.deleteToEndOfRow();
  else if (command === Command.carriageReturn) screen.carriageReturn();
  else if (command === Command.flashOn) screen.write(' ');
}

/** `group` is the first byte without its channel bit: 0x10 to 0x17. */
function runControl(screen: CaptionScreen, group: number, code: number): void {
  if ((group === 0x14 || group === 0x15) && code < 0x30) runCommand(screen, code);
  else if (screen.textMode) return;
  else if (code >= 0x40) {
    const row = (ADDRESSED_ROWS[group & 7] ?? 1) - 1 + ((code >> 5) & 1);
    screen.moveTo(row, code & 0x10 ? (code & 0x0e) * 2 : 0);
  } else if (group === 0x11) {
    // A change of colour or style within a row takes up a cell.
    screen.write(code < 0x30 ? ' ' : specialCharacter(code));
  } else if (group === 0x12 || group === 0x13) {
    // It replaces the stand-in that was sent for older decoders.
    screen.backspace();
    screen.write(extendedCharacter(group, code));
  } else if (group === 0x17 && code >= 0x21 && code <= 0x23) screen.tab(code - 0x20);
}

/** Shares out one field's byte pairs between its two channels. */
class CaptionField {
  readonly screens: CaptionScreen[];
  /** Characters belong to the channel of the last control code. */
  #current: CaptionScreen | undefined;
  #lastControl = 0;

  constructor(channels: CaptionChannel[], timeline: Timeline) {
    this.screens = channels.map((channel) => new CaptionScreen(channel, timeline));
  }

  receive([first = 0, second = 0]: Uint8Array): void {
    const lastControl = this.#lastControl;
    this.#lastControl = 0;
    const [lead, code] = [first & 0x7f, second & 0x7f];
    if (lead === 0 || lead >= 0x20) {
      // The copy of a control code stays a copy when an error makes its first byte printable.
      if (lastControl !== 0 && !hasOddParity(first) && second === (lastControl & 0xff)) return;
      this.#print(first);
      this.#print(second);
    } else if (!hasOddParity(first)) return;
    // Extended data services: what follows is theirs until the next control code.
    else if (lead < 0x10) this.#current = undefined;
    else if (hasOddParity(second) && code >= 0x20) {
      const control = (first << 8) | second;
      // Control codes are sent twice running, in case one is lost.
      if (control === lastControl) return;
      this.#lastControl = control;
      this.#current = this.screens[(lead >> 3) & 1];
      if (this.#current) runControl(this.#current, lead & 0x17, code);
    }
  }

  #print(byte: number): void {
    const code = byte & 0x7f;
    if (code < 0x20 || this.#current?.textMode) return;
    this.#current?.write(basicCharacter(hasOddParity(byte) ? code : SOLID_BLOCK));
  }
}

/** Decodes EIA-608 closed captions, on all four channels, to timed text. */
export class CaptionDecoder {
  readonly #timeline: Timeline = { now: 0, cues: [] };
  readonly #fields = {
    1: new CaptionField(['CC1', 'CC2'], this.#timeline),
    2: new CaptionField(['CC3', 'CC4'], this.#timeline),
  };

  /** Takes one frame's lines and its time in microseconds. Returns the cues that ended with it. */
  push(lines: readonly SlicedLine[], timestamp: number): Cue[] {
    const captions = linesOf('caption', lines);
    this.#setTime(timestamp);
    for (const { field, data } of captions) this.#fields[field].receive(data);
    return this.#timeline.cues.splice(0);
  }

  /** Clears the screen, and returns the cues that were still on it. */
  flush(timestamp: number): Cue[] {
    this.#setTime(timestamp);
    for (const { screens } of Object.values(this.#fields)) {
      for (const screen of screens) screen.eraseDisplayed();
    }
    return this.#timeline.cues.splice(0);
  }

  #setTime(timestamp: number): void {
    this.#timeline.now = expectNumber('timestamp', timestamp, 0, Number.MAX_SAFE_INTEGER);
  }
}
