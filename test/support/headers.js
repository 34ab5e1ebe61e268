import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { abiOf } from '../../build/lib/abi/abi.js';
import { assertions, requestAssertion, structAssertions } from '../../build/lib/abi/assertions.js';
import * as bsdConstants from '../../build/lib/abi/bsd/constants.js';
import { BSD } from '../../build/lib/abi/bsd/requests.js';
import { meteor_mem } from '../../build/lib/abi/bsd/structs.js';
import { V4L2 } from '../../build/lib/abi/v4l2/constants.js';
import { v4l2_ext_control } from '../../build/lib/abi/v4l2/controls.js';
import { RARE_VIDIOC, UVCIOC } from '../../build/lib/abi/v4l2/rare.js';
import { VIDIOC } from '../../build/lib/abi/v4l2/requests.js';
import { v4l2_buffer, v4l2_plane, v4l2_sliced_vbi_data } from '../../build/lib/abi/v4l2/streaming.js';
import { scratchFolder } from './scratch.js';

/** The compiler's complaints about `lines` after the given headers; empty if it has none. */
export function complaints(compiler, headers, lines, env) {
  const input = [
    ...['stddef.h', 'sys/types.h', 'sys/ioctl.h', ...headers].map((header) => `#include <${header}>`),
    ...lines,
  ].join('\n');
  const [command, ...flags] = Array.isArray(compiler) ? compiler : compiler.split(' ');
  // Given /dev/null, Zig writes its object to the current folder.
  const output = join(scratchFolder(), 'checks.o');
  const { error, status, stderr } = spawnSync(
    command,
    [...flags, '-std=c++17', '-c', '-o', output, '-xc++', '-'],
    { input, env, encoding: 'utf8' },
  );
  if (error) throw error;
  return status === 0 ? '' : stderr;
}

export function v4l2Assertions(platform) {
  const constants = Object.fromEntries(Object.entries(V4L2).map(([name, value]) => [`V4L2_${name}`, value]));
  const structs = [v4l2_plane, v4l2_ext_control, v4l2_sliced_vbi_data];
  return assertions(
    { requests: Object.values({ ...VIDIOC, ...RARE_VIDIOC, ...UVCIOC }), structs, constants },
    abiOf(platform),
  );
}

const ifDefined = (name, line) => [`#ifdef ${name}`, line, '#endif'];

/** The BSDs' headers are older than Linux's, or a part of it. A request's number includes its argument's size. */
export function coreV4l2Assertions(platform) {
  const abi = abiOf(platform);
  const requests = Object.values({ ...VIDIOC, ...RARE_VIDIOC }).flatMap((request) =>
    ifDefined(request.name, requestAssertion(request, abi)),
  );
  return [...requests, ...structAssertions(v4l2_buffer, abi).filter((line) => !/reserved|planes/.test(line))];
}

export function bktrAssertions(platform) {
  const abi = abiOf(platform);
  const constants = Object.entries(bsdConstants).filter(([, value]) => Number.isInteger(value));
  const only = (declarations) =>
    assertions({ requests: [], structs: [], constants: {}, ...declarations }, abi).join('\n');
  return [
    only({ structs: [meteor_mem] }),
    ...Object.values(BSD).flatMap((request) => ifDefined(request.name, only({ requests: [request] }))),
    ...constants.flatMap(([name, value]) => ifDefined(name, only({ constants: { [name]: value } }))),
  ];
}
