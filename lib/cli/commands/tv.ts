import type { Command } from '../command.js';
import { PROCESSING_OPTIONS } from '../options.js';

export const tv: Command = {
  summary: 'Digital television: scan, list, guide, record, view or status',
  operands: 'ACTION [WORD...]',
  options: [
    ...(['channels', 'charset', 'system', 'symbol-rate', 'diseqc', 'lnb', 'timeout', 'json'] as const),
    ...(['duration', 'segment', 'keep', 'reconnect', 'force', 'type', 'quality', 'ffmpeg'] as const),
    ...(['host', 'port', 'token', 'allow-host'] as const),
    ...PROCESSING_OPTIONS,
  ],
  help: {
    device: 'A tuner such as /dev/dvb/adapter1, a recorded .ts file, or mock:dvb',
    timeout: 'The longest wait: for a lock in a scan, for a guide, or for data',
  },
  examples: [
    'tv scan europe',
    'tv scan 498 506 --system dvb-t',
    'tv scan /usr/share/dvb/dvb-s/Astra-19.2E --diseqc 1',
    'tv list',
    'tv guide arte',
    'tv record arte film.ts --duration 2h',
    'tv view',
    'tv status 7',
  ],

  // Only this command needs the library of digital television.
  run: async (invocation) => (await import('../tv/actions.js')).runAction(invocation),
};
