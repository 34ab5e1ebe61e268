import type { Kernel } from '../kernel/kernel.js';
import { systemError } from '../kernel/system-error.js';
import { buildCard, VIDEO_NODES } from './build.js';
import { type MockCardOptions, type MockSettings, mockSettings } from './options.js';
import { type MockProfile, PROFILES } from './v4l2/profiles.js';

type Nodes = Pick<MockSettings, 'api'> & Pick<MockCardOptions, 'like'> & Partial<Record<string, string>>;

/** A profile's node for each purpose, where it is not the video node. */
function nodesOf(like: MockProfile): Nodes {
  const { inputs, otherNodes } = PROFILES[like];
  const radio = inputs.length === 0 ? 'radio0' : undefined;
  return {
    api: 'v4l2',
    like,
    video: radio,
    tuner: radio,
    vbi: otherNodes.includes('vbi') ? 'vbi0' : undefined,
  };
}

const SHORT_NAMES = new Map<string, Nodes>([
  ['mock:v4l2', { api: 'v4l2', vbi: 'vbi0', output: 'video1' }],
  ['mock:bktr', { api: 'bktr', vbi: 'vbi0', tuner: 'tuner0' }],
  ['mock:meteor', { api: 'meteor' }],
  ['mock:radio', { api: 'v4l2', video: 'radio0', tuner: 'radio0' }],
  ...(Object.keys(PROFILES) as MockProfile[]).map((like) => [`mock:${like}`, nodesOf(like)] as const),
]);

/** A short name gives a new card each time, so that no test sees what another left behind. */
export function cardByShortName(name: string, purpose: string): { kernel: Kernel; path: string } {
  const nodes = SHORT_NAMES.get(name);
  if (!nodes)
    throw systemError('ENOENT', 'open', name, `the mocks are ${[...SHORT_NAMES.keys()].join(', ')}.`);
  const kernel = buildCard(
    mockSettings({ api: nodes.api, like: nodes.like, input: purpose === 'vbi' ? 'tuner' : 'camera' }),
  );
  return { kernel, path: kernel.board.pathOf(nodes[purpose] ?? VIDEO_NODES[nodes.api]) };
}
