import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { encodeImage, type Frame, type ImageType } from '../../index.js';
import { tolerate } from '../errors.js';
import { existsError, expectWritable, saveWhole } from '../files.js';
import type { Options } from '../options.js';
import type { Sink } from './sink.js';

const NUMBER = /%(\d{0,2})d(?!.*%\d*d)/;

export const isNumbered = (file: string): boolean => NUMBER.test(basename(file));

/** One image file for each frame, numbered from 1 as FFmpeg numbers them. */
export class SequenceSink implements Sink<Frame> {
  readonly format = 'frames';
  frames = 0;
  bytes = 0;

  constructor(
    private readonly pattern: string,
    private readonly type: ImageType,
    private readonly options: Options,
  ) {}

  /** Refuses at the start what would otherwise end the recording half-way. */
  async expectRoom(): Promise<void> {
    await expectWritable(this.#nameOf(1), this.options);
    if (this.options.force) return;
    const at = basename(this.pattern).search(NUMBER);
    for (const name of await readdir(dirname(this.pattern)).catch(() => [])) {
      // What follows the number in the name may begin with digits too.
      const digits = name.slice(at, name.length - basename(this.pattern).replace(NUMBER, '').length + at);
      const number = Number(digits);
      const isInRange = number >= 1 && number <= (this.options.frames ?? Infinity);
      if (isInRange && basename(this.#nameOf(number)) === name) throw existsError(this.#nameOf(number));
    }
  }

  async write(frame: Frame): Promise<void> {
    const { quality } = this.options;
    const image = await encodeImage(frame, this.type, { quality }).catch(tolerate('ERR_BAD_FRAME'));
    if (!image) return;
    await saveWhole(this.#nameOf(this.frames + 1), image, this.options);
    this.frames++;
    this.bytes += image.length;
  }

  async close(): Promise<void> {}

  #nameOf(number: number): string {
    const name = basename(this.pattern).replace(NUMBER, (_, width) =>
      String(number).padStart(Number(width), '0'),
    );
    return join(dirname(this.pattern), name);
  }
}
