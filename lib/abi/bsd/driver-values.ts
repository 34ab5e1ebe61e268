/** Numbers that the drivers use but their headers leave out. */

export const PAGE_BYTES = 4096;

export const roundUpToPage = (bytes: number): number => Math.ceil(bytes / PAGE_BYTES) * PAGE_BYTES;

/** The status byte of a Philips tuner, as TVTUNER_GETSTATUS passes it on. */
export const TUNER_STATUS = {
  locked: 0x40,
  tvMode: 0x20,
  fmStereo: 0x10,
  afcMask: 0x07,
  afcCentred: 2,
  busError: 0xff,
};

export const TV_UNIT_HZ = 62_500;
/** How far the intermediate frequency of NTSC tuners, 45.75 MHz, lies above the others' 38.9, in those units. */
export const IF_DIFFERENCE = 110;
export const RADIO_UNIT_HZ = 10_000;
export const RADIO = { min: 8750, max: 10_800, step: 5 };

/** A record of /dev/vbiN: 16 slots for each field, with a counter in the last four bytes. */
export const VBI_RECORD = {
  bytes: 65_536,
  stride: 2048,
  slotsPerField: 16,
  counterOffset: 65_532,
  queue: 20,
};

/** By the lines of the norm. The rates are the chip's eight times the colour subcarrier. */
export const VBI_LINES = {
  525: { count: 12, samples: 1600, samplingRate: 28_636_363 },
  625: { count: 16, samples: 2044, samplingRate: 35_468_950 },
};
