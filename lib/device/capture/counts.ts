import type { CardErrors } from '../../drivers/types.js';

/** What became of the frames since the device was opened. */
export interface FrameCounts {
  /** Frames handed to the program. */
  readonly framesCaptured: number;
  /** All the others that the device saw while capturing, whatever the reason. */
  readonly framesDropped: number;
  /** Those of the dropped that nobody wanted: by `step` or `skip`, passed over by `latest()`, or unread at the end. */
  readonly framesSkipped: number;
  /** Those of the dropped that came flagged, empty, short or torn. */
  readonly framesDamaged: number;
}

/** As in `meteor_counts`. */
export interface Counts extends FrameCounts, CardErrors {}

export type DropReason = 'overrun' | 'skipped' | 'damaged';

export class Tally implements FrameCounts {
  framesCaptured = 0;
  framesDropped = 0;
  framesSkipped = 0;
  framesDamaged = 0;

  drop(reason: DropReason, frames = 1): void {
    this.framesDropped += frames;
    if (reason === 'skipped') this.framesSkipped += frames;
    if (reason === 'damaged') this.framesDamaged += frames;
  }
}
