import { readFileSync } from 'node:fs';
import * as raw from 'meteorcap/raw';
import { describe, expect, test } from 'vitest';
import { abiOf } from '../../lib/abi/abi.ts';
import * as structs from '../../lib/abi/bsd/structs.ts';
import { requestNumber } from '../../lib/abi/request.ts';
import { VIDIOC } from '../../lib/abi/v4l2/requests.ts';
import { v4l2_buffer } from '../../lib/abi/v4l2/streaming.ts';
import { failureOf } from '../support/frames.js';
import { BSD_PLATFORMS, closing, mockCard } from '../support/mock.js';

// Figures that a C compiler gave for the systems' declarations. A request is [number, number on FreeBSD amd64],
// a struct is [size, { member: [offset, size, bit] }], and a node is [bktr's node, whether old meteor takes it].
const expected = JSON.parse(readFileSync(new URL('expected-abi.json', import.meta.url)));
const NAMES = Object.keys(expected.requests).filter((name) => name !== 'METEORSVIDEO');

describe.each(BSD_PLATFORMS)('on $system $arch', (platform) => {
  const abi = abiOf(platform);
  const isWide = platform.system === 'freebsd' && platform.arch === 'x64';

  test('every request has its number', () => {
    for (const name of NAMES)
      expect(raw.ioctlNumber(name, platform), name).toBe(Number(expected.requests[name].at(isWide ? -1 : 0)));
  });

  test('every struct has its size and offsets', () => {
    for (const [name, layouts] of Object.entries(expected.structs)) {
      const { size, members } = Reflect.get(structs, name).measure(abi);
      const fields = members.map((m) => [
        m.name,
        [m.offset, m.type.measure(abi).size, m.type.bit].filter((n) => n !== undefined),
      ]);
      const wanted =
        (isWide && layouts.freebsd_amd64) || (platform.arch === 'x64' && layouts.amd64) || layouts.layout;
      expect([size, Object.fromEntries(fields)], name).toEqual(wanted);
    }
  });

  test("V4L2's direction bits are the reverse of Linux's", () => {
    expect([requestNumber(VIDIOC.QUERYCAP, abi), requestNumber(VIDIOC.STREAMON, abi)]).toEqual([
      0x40685600, 0x80045612,
    ]);
  });

  test('v4l2_buffer follows the width of time_t', () => {
    const narrow = platform.system === 'freebsd' ? 68 : 72;
    expect(v4l2_buffer.measure(abi).size).toBe(platform.arch === 'x64' ? 88 : narrow);
  });

  test('each mock node takes the requests that the real one takes, and answers ENOTTY to the rest', async () => {
    const bktr = mockCard({ api: 'bktr', ...platform });
    const nodes = {
      bktr: bktr.path,
      tuner: bktr.node('tuner0'),
      meteor: mockCard({ api: 'meteor', ...platform }).path,
    };
    const special = {
      METEORSETGEO: { frames: 1 },
      BT848_SCAPAREA: { x_size: 1, y_size: 1 },
      BT848_MSP_RESET: undefined,
    };
    for (const [kind, path] of Object.entries(nodes)) {
      const device = await closing(raw.openRaw(path));
      for (const name of NAMES) {
        const isStruct = /CAPFRM|GEO$|COUNT|VIDEO|EEPROM|SIGNATURE|SUPPIX|CLIP|CAPAREA|CHNLSET|KEY|MSP/.test(
          name,
        );
        const error = await failureOf(
          device.ioctl(name, name in special ? special[name] : isStruct ? {} : 0),
        );
        expect(error, name).not.toBeInstanceOf(TypeError);
        const [node, onMeteor] = expected.nodes[name];
        const isMissing =
          name.includes('GPIO') || (name === 'BT848_GSTATUS' && platform.system === 'openbsd');
        const takes = kind === 'meteor' ? onMeteor : (node === kind || node === 'both') && !isMissing;
        expect(error.errno !== 'ENOTTY', `${name} on ${kind}`).toBe(takes);
      }
    }
  });
});

test('every constant has its value', () => {
  expect({ ...raw }).toMatchObject(expected.constants);
});
