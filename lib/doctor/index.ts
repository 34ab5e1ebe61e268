import type { DiagnoseOptions, Diagnosis } from './report.js';

/** Checks this machine and a device, with a short capture in each mode, and leaves the device as it was. */
export async function diagnose(options?: DiagnoseOptions): Promise<Diagnosis> {
  return (await import('./examination.js')).runExamination(options);
}
