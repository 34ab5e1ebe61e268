import { BktrCard } from './bsd/bktr-card.js';
import { MeteorCard } from './bsd/meteor-card.js';
import { Board } from './core/board.js';
import { MockKernel } from './core/kernel.js';
import type { MockSettings } from './options.js';
import { V4l2Card } from './v4l2/card.js';

const MODELS = { v4l2: V4l2Card, bktr: BktrCard, meteor: MeteorCard };

let cardsMade = 0;

/** Gives a board its driver, and its nodes, as they are when the power comes on. */
export function powerOn(board: Board): void {
  board.reset();
  new MODELS[board.settings.api](board);
}

/** Makes a card, with a folder of its own for its nodes. */
export function buildCard(settings: MockSettings): MockKernel {
  const board = new Board(settings, `mock:${settings.api}-${++cardsMade}`);
  powerOn(board);
  return new MockKernel(board);
}

export const VIDEO_NODES = { v4l2: 'video0', bktr: 'bktr0', meteor: 'meteor0' } as const;
