import type { Kernel } from './kernel.js';

/** Kernels other than the system's own, by the folder in which their nodes appear. */
export const mountedKernels = new Map<string, { kernel: Kernel; listed: boolean }>();
