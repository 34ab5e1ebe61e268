import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

export const VIDEO = '/dev/video0';

export function unload(module) {
  if (existsSync(`/sys/module/${module}`)) execFileSync('rmmod', [module]);
}

/** Loads the driver afresh, which also proves that nothing holds it open. */
export function reloadVivid(...options) {
  unload('vivid');
  execFileSync('modprobe', ['vivid', ...options]);
}

export const v4l2Ctl = (...args) => execFileSync('v4l2-ctl', args, { encoding: 'utf8' });

/** Connects the S-Video output to the input. The control for it differs between 6.1 and 6.12. */
export function loopSVideo() {
  const control = v4l2Ctl('--list-ctrls').includes('loop_video')
    ? 'loop_video=1'
    : 's_video_000_0_is_connected_to=2';
  v4l2Ctl('--set-ctrl', `osd_text_mode=2,${control}`);
}

export const mappingsOfDevice = () =>
  readFileSync('/proc/self/maps', 'utf8')
    .split('\n')
    .filter((line) => line.includes('/dev/video'));

export function openDeviceFiles() {
  const targets = readdirSync('/proc/self/fd').map((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return '';
    }
  });
  return targets.filter((target) => /^\/dev\/(video|vbi|radio)/.test(target));
}

export const vividRig = (...options) => ({
  path() {
    reloadVivid(...options);
    v4l2Ctl('--set-ctrl', 'osd_text_mode=2');
    return VIDEO;
  },
  geometry: { columns: 320, rows: 180, oformat: 'uyvy422' },
  bars: true,
  emptyChannel: 14,
  // Within this many hertz of a station, the tuner reports no error.
  afcDeadZone: 250_000,
  radioPath() {
    reloadVivid(...options);
    return '/dev/radio0';
  },
});
