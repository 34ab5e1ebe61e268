import { Board } from './core/board.js';
import { MockKernel } from './core/kernel.js';
import type { MockSettings } from './options.js';
import { V4l2Card } from './v4l2/card.js';

let cardsMade = 0;

/** Makes a card, with a folder of its own for its nodes. */
export function buildCard(settings: MockSettings): MockKernel {
  const board = new Board(settings);
  new V4l2Card(board);
  return new MockKernel(board, `mock:${settings.api}-${++cardsMade}`);
}

export const VIDEO_NODES = { v4l2: 'video0', bktr: 'bktr0', meteor: 'meteor0' } as const;
