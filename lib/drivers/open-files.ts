/** The descriptors that this thread has open, since opening a node again resets some cards. */
import type { Kernel, KernelFile } from '../kernel/kernel.js';

/** A descriptor, and how many DeviceNodes use it. */
export interface OpenFile {
  readonly kernel: Kernel;
  readonly path: string;
  /** It changes when the descriptor is renewed. */
  file: KernelFile;
  /** Set meanwhile. */
  renewal?: Promise<void>;
  /** Each sets up on a fresh descriptor what the old one had for itself. */
  readonly onRenewal: Set<() => Promise<void>>;
  /** Whether others may join it: not where it was opened for one job, which closing it ends. */
  readonly isShared: boolean;
  /** Each puts back a part of the set-up that another descriptor's coming or going has undone. */
  readonly restorers: Map<string, () => Promise<void>>;
  /** The user whose capture runs on it. */
  capturer?: object;
  /** Its place on the bus, which all nodes of one card share. Unknown until the driver has said. */
  bus?: string;
  users: number;
}

/** Weak, so that a device which is never closed can still be collected. */
const openFiles = new Set<WeakRef<OpenFile>>();

export function noteOpen(entry: OpenFile): void {
  for (const reference of openFiles) if (!reference.deref()?.users) openFiles.delete(reference);
  openFiles.add(new WeakRef(entry));
}

export function filesOf(kernel: Kernel): OpenFile[] {
  const found: OpenFile[] = [];
  for (const reference of openFiles) {
    const entry = reference.deref();
    if (entry?.users && entry.kernel === kernel) found.push(entry);
  }
  return found;
}
