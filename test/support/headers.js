import { spawnSync } from 'node:child_process';
import { abiOf } from '../../lib/abi/abi.ts';
import { assertions } from '../../lib/abi/assertions.ts';
import { V4L2 } from '../../lib/abi/v4l2/constants.ts';
import { v4l2_ext_control } from '../../lib/abi/v4l2/controls.ts';
import { VIDIOC } from '../../lib/abi/v4l2/requests.ts';
import { v4l2_plane, v4l2_sliced_vbi_data } from '../../lib/abi/v4l2/streaming.ts';

/** The compiler's complaints about `lines` after the given headers; empty if it has none. */
export function complaints(compiler, headers, lines) {
  const input = [
    ...['stddef.h', 'sys/types.h', 'sys/ioctl.h', ...headers].map((header) => `#include <${header}>`),
    ...lines,
  ].join('\n');
  const [command, ...flags] = compiler.split(' ');
  const { error, status, stderr } = spawnSync(
    command,
    [...flags, '-std=c++17', '-fsyntax-only', '-xc++', '-'],
    { input, encoding: 'utf8' },
  );
  if (error) throw error;
  return status === 0 ? '' : stderr;
}

export function v4l2Assertions(platform) {
  const constants = Object.fromEntries(Object.entries(V4L2).map(([name, value]) => [`V4L2_${name}`, value]));
  const structs = [v4l2_plane, v4l2_ext_control, v4l2_sliced_vbi_data];
  return assertions({ requests: Object.values(VIDIOC), structs, constants }, abiOf(platform));
}
