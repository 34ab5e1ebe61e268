import { expectOptions, expectSignal } from '../base/expect.js';
import type { DiagnoseOptions, Diagnosis } from './report.js';

/** Checks this machine and a device, with a short capture in each mode, and leaves the device as it was. */
export async function diagnose(options?: DiagnoseOptions): Promise<Diagnosis> {
  return (await import('./examination.js')).runExamination(options);
}

/** Compiles the addon, for a system that no prebuild fits, and resolves to its path. It needs a C++17 compiler and Node's headers. */
export async function buildAddon(options?: { readonly signal?: AbortSignal }): Promise<string> {
  const signal = expectSignal(expectOptions('options', options, ['signal']).signal);
  return (await import('../kernel/build.js')).compileAddon(signal);
}
