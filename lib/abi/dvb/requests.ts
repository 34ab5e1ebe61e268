import { requests } from '../request.js';
import { nothing, u16, u32 } from '../types.js';
import {
  dmx_pes_filter_params,
  dtv_properties,
  dvb_diseqc_master_cmd,
  dvb_frontend_info,
} from './structs.js';

export const FE = requests('FE_', 'o', {
  GET_INFO: ['R', 61, dvb_frontend_info],
  DISEQC_SEND_MASTER_CMD: ['W', 63, dvb_diseqc_master_cmd],
  DISEQC_SEND_BURST: ['none', 65, nothing],
  READ_STATUS: ['R', 69, u32],
  READ_SIGNAL_STRENGTH: ['R', 71, u16],
  READ_SNR: ['R', 72, u16],
  READ_UNCORRECTED_BLOCKS: ['R', 73, u32],
  SET_PROPERTY: ['W', 82, dtv_properties],
  GET_PROPERTY: ['R', 83, dtv_properties],
});

export const DMX = requests('DMX_', 'o', {
  SET_PES_FILTER: ['W', 44, dmx_pes_filter_params],
  SET_BUFFER_SIZE: ['none', 45, nothing],
});
