/** All sound here is 16-bit stereo at 48 kHz. A sample is one of each channel. */
export const SAMPLE_RATE = 48_000;
export const SAMPLE_BYTES = 4;
export const PCM_FORMAT = ['-f', 's16le', '-ar', `${SAMPLE_RATE}`, '-ac', '2'];

/** The samples in so many microseconds. */
export const samplesIn = (microseconds: number): number => (microseconds * SAMPLE_RATE) / 1e6;
