/** The structs of linux/dvb/frontend.h and dmx.h. */
import { Composite, packedStruct, struct, union } from '../struct.js';
import { array, pointer, s32, s64, text, u8, u16, u32 } from '../types.js';

export const dvb_frontend_info = struct('dvb_frontend_info', {
  name: text(128),
  type: u32,
  frequency_min: u32,
  frequency_max: u32,
  frequency_stepsize: u32,
  frequency_tolerance: u32,
  symbol_rate_min: u32,
  symbol_rate_max: u32,
  symbol_rate_tolerance: u32,
  notifier_delay: u32,
  caps: u32,
});

export const dvb_diseqc_master_cmd = struct('dvb_diseqc_master_cmd', { msg: array(u8, 6), msg_len: u8 });

const dtv_stats = packedStruct('dtv_stats', { scale: u8, svalue: s64 });

export const dtv_property = packedStruct('dtv_property', {
  cmd: u32,
  reserved: array(u32, 3),
  u: union({
    data: u32,
    st: packedStruct('dtv_fe_stats', { len: u8, stat: array(dtv_stats, 4) }),
    buffer: new Composite<{ data: number[]; len: number }>(
      { data: array(u8, 32), len: u32, reserved1: array(u32, 3), reserved2: pointer },
      {},
    ),
  }),
  result: s32,
});

export const dtv_properties = struct('dtv_properties', { num: u32, props: pointer });

export const dmx_pes_filter_params = struct('dmx_pes_filter_params', {
  pid: u16,
  input: u32,
  output: u32,
  pes_type: u32,
  flags: u32,
});
