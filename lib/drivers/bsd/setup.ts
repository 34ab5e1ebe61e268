import type { Mapping } from '../../kernel/kernel.js';
import type { Field, FrameLayout } from '../../pixel/layout.js';
import type { DeviceNode } from '../node.js';

/** A card that has been given its geometry, and its buffer, mapped. */
export interface Setup {
  readonly node: DeviceNode;
  readonly mapping: Mapping;
  readonly layout: FrameLayout;
  readonly field: Field;
}
