/** The collector may have it whenever it is idle. */
let spare: WeakRef<Buffer> | undefined;

/** Lends memory for the length of a call. The page faults of a fresh picture cost several times its conversion. */
export function withSpareMemory<Result>(bytes: number, use: (memory: Buffer) => Result): Result {
  const kept = spare?.deref();
  const memory = kept && kept.length >= bytes ? kept : Buffer.allocUnsafeSlow(bytes);
  // A call within `use` must not get the same.
  spare = undefined;
  try {
    return use(memory);
  } finally {
    spare = new WeakRef(memory);
  }
}
