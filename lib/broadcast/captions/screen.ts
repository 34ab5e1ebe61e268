/** EIA-608's first field carries CC1 and CC2, and its second CC3 and CC4. */
export type CaptionChannel = 'CC1' | 'CC2' | 'CC3' | 'CC4';

/** A piece of text and the time for which it was shown. */
export interface Cue {
  channel: CaptionChannel;
  /** In microseconds, on the clock of the timestamps that were pushed. */
  start: number;
  end: number;
  /** One line for each row, with no empty lines and no spaces at their ends. */
  text: string;
}

/** How text reaches the screen: all at once, a row at a time, or a character at a time. */
export type CaptionStyle = 'pop-on' | 'roll-up' | 'paint-on';

/** What the screens of one decoder share: the time, and the cues that have ended. */
export interface Timeline {
  now: number;
  cues: Cue[];
}

const ROWS = 15;
const COLUMNS = 32;

const blankMemory = (): string[] => new Array<string>(ROWS * COLUMNS).fill(' ');

function textOf(memory: string[]): string {
  return Array.from({ length: ROWS }, (_, row) => memory.slice(row * COLUMNS, (row + 1) * COLUMNS))
    .map((cells) => cells.join('').trim())
    .filter((line) => line !== '')
    .join('\n');
}

/** One channel's two memories and its cursor. A cue ends whenever text leaves the displayed memory. */
export class CaptionScreen {
  /** Set while the channel carries the text service, whose characters are not captions. */
  textMode = false;
  readonly #channel: CaptionChannel;
  readonly #timeline: Timeline;
  #style: CaptionStyle | undefined;
  #displayed = blankMemory();
  #hidden = blankMemory();
  #row = ROWS - 1;
  /** Goes one past the last column, so that a backspace from there erases the last character. */
  #column = 0;
  #shownSince: number | undefined;
  /** Set once a painted cue has been cut, so that replacing a word ends one cue, not one a letter. */
  #repainting = false;

  constructor(channel: CaptionChannel, timeline: Timeline) {
    this.#channel = channel;
    this.#timeline = timeline;
  }

  setStyle(style: CaptionStyle): void {
    if (style === 'roll-up' && this.#style !== 'roll-up') {
      this.eraseDisplayed();
      this.eraseHidden();
      this.#home();
    }
    this.#style = style;
    this.textMode = false;
  }

  /** Roll-up keeps only the row being written, so for it a new row is the same row. */
  moveTo(row: number, column: number): void {
    if (this.#style !== 'roll-up') this.#row = row;
    this.#column = column;
    this.#repainting = false;
  }

  tab(columns: number): void {
    this.#column = Math.min(this.#column + columns, COLUMNS - 1);
  }

  write(character: string): void {
    // After joining in mid-caption there is no telling where text belongs.
    if (this.#style === undefined) return;
    const memory = this.#target();
    const column = Math.min(this.#column, COLUMNS - 1);
    const cell = this.#row * COLUMNS + column;
    if (memory === this.#displayed) {
      if (memory[cell] !== ' ' && memory[cell] !== character && this.#column < COLUMNS) this.#repaint();
      if (character !== ' ') this.#shownSince ??= this.#timeline.now;
    }
    memory[cell] = character;
    this.#column = column + 1;
  }

  backspace(): void {
    if (this.#column > 0) this.#target()[this.#row * COLUMNS + --this.#column] = ' ';
  }

  deleteToEndOfRow(): void {
    const memory = this.#target();
    const [from, to] = [this.#row * COLUMNS + this.#column, (this.#row + 1) * COLUMNS];
    if (memory === this.#displayed && memory.slice(from, to).some((cell) => cell !== ' ')) this.#repaint();
    memory.fill(' ', from, to);
  }

  carriageReturn(): void {
    if (this.#style !== 'roll-up') return;
    this.eraseDisplayed();
    this.#column = 0;
  }

  eraseDisplayed(): void {
    this.#endCue();
    this.#displayed.fill(' ');
  }

  eraseHidden(): void {
    this.#hidden.fill(' ');
  }

  swap(): void {
    this.#endCue();
    [this.#displayed, this.#hidden] = [this.#hidden, this.#displayed];
    if (this.#displayed.some((cell) => cell !== ' ')) this.#shownSince = this.#timeline.now;
    this.setStyle('pop-on');
    // Some encoders, vivid among them, never place the cursor.
    this.#home();
  }

  #home(): void {
    this.#row = ROWS - 1;
    this.#column = 0;
  }

  #target(): string[] {
    return this.#style === 'roll-up' || this.#style === 'paint-on' ? this.#displayed : this.#hidden;
  }

  #repaint(): void {
    if (this.#repainting) return;
    this.#endCue();
    this.#shownSince = this.#timeline.now;
    this.#repainting = true;
  }

  #endCue(): void {
    const { now: end, cues } = this.#timeline;
    const start = this.#shownSince;
    this.#shownSince = undefined;
    this.#repainting = false;
    if (start === undefined) return;
    const text = textOf(this.#displayed);
    if (text !== '') cues.push({ channel: this.#channel, start, end: Math.max(start, end), text });
  }
}
