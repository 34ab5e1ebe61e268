/** The constants of linux/dvb/frontend.h and dmx.h. */

/** The properties, without their prefix `DTV_`. */
export const DTV = {
  TUNE: 1,
  CLEAR: 2,
  FREQUENCY: 3,
  MODULATION: 4,
  BANDWIDTH_HZ: 5,
  INVERSION: 6,
  SYMBOL_RATE: 8,
  INNER_FEC: 9,
  VOLTAGE: 10,
  TONE: 11,
  PILOT: 12,
  ROLLOFF: 13,
  DELIVERY_SYSTEM: 17,
  CODE_RATE_HP: 36,
  CODE_RATE_LP: 37,
  GUARD_INTERVAL: 38,
  TRANSMISSION_MODE: 39,
  HIERARCHY: 40,
  STREAM_ID: 42,
  ENUM_DELSYS: 44,
  STAT_SIGNAL_STRENGTH: 62,
  STAT_CNR: 63,
  STAT_ERROR_BLOCK_COUNT: 68,
} as const;

export const DVB = {
  SYS_DVBC_ANNEX_A: 1,
  SYS_DVBC_ANNEX_B: 2,
  SYS_DVBT: 3,
  SYS_DVBS: 5,
  SYS_DVBS2: 6,
  SYS_ATSC: 11,
  SYS_DVBT2: 16,
  FE_HAS_SIGNAL: 0x01,
  FE_HAS_CARRIER: 0x02,
  FE_HAS_LOCK: 0x10,
  FE_TIMEDOUT: 0x20,
  FE_CAN_QAM_AUTO: 0x1_0000,
  FE_CAN_MULTISTREAM: 0x400_0000,
  FE_SCALE_DECIBEL: 1,
  FE_SCALE_RELATIVE: 2,
  FE_SCALE_COUNTER: 3,
  SEC_VOLTAGE_13: 0,
  SEC_VOLTAGE_18: 1,
  SEC_TONE_ON: 0,
  SEC_TONE_OFF: 1,
  DMX_IN_FRONTEND: 0,
  DMX_OUT_TS_TAP: 2,
  DMX_PES_OTHER: 20,
  DMX_IMMEDIATE_START: 4,
} as const;

const CODE_RATES = 'NONE 1/2 2/3 3/4 4/5 5/6 6/7 7/8 8/9 AUTO 3/5 9/10 2/5'.split(' ');

/** The values of each property that is an enum, in their order, and spelt as channel files spell them. */
export const DTV_VALUES = {
  MODULATION:
    'QPSK QAM/16 QAM/32 QAM/64 QAM/128 QAM/256 QAM/AUTO VSB/8 VSB/16 PSK/8 APSK/16 APSK/32 DQPSK'.split(' '),
  INVERSION: ['OFF', 'ON', 'AUTO'],
  INNER_FEC: CODE_RATES,
  CODE_RATE_HP: CODE_RATES,
  CODE_RATE_LP: CODE_RATES,
  GUARD_INTERVAL: '1/32 1/16 1/8 1/4 AUTO 1/128 19/128 19/256'.split(' '),
  TRANSMISSION_MODE: '2K 8K AUTO 4K 1K 16K 32K'.split(' '),
  HIERARCHY: ['NONE', '1', '2', '4', 'AUTO'],
  PILOT: ['ON', 'OFF', 'AUTO'],
  ROLLOFF: ['35', '20', '25', 'AUTO'],
} satisfies Partial<Record<keyof typeof DTV, string[]>>;
