import { V4L2 } from '../../abi/v4l2/constants.js';
import { VIDIOC } from '../../abi/v4l2/requests.js';
import { v4l2_sliced_vbi_data } from '../../abi/v4l2/streaming.js';
import { formatOfFourcc } from '../../pixel/fourcc.js';
import { type FrameLayout, layoutBytes, packedLayout } from '../../pixel/layout.js';
import type { Accessories } from '../accessories.js';
import type { CaptureRequest, FrameSource } from '../driver.js';
import type { DeviceNode } from '../node.js';
import { type DriverInfo, has525Lines } from '../types.js';
import {
  type LineReader,
  rawLayout,
  SERVICE_BYTES,
  type SlicedLine,
  type VbiDriver,
  type VbiSampling,
} from '../vbi.js';
import { v4l2Accessories } from './accessories.js';
import { type Capabilities, describe, queryCapabilities, wrongNode } from './capabilities.js';
import { V4l2Inputs } from './inputs.js';
import { prepareSource } from './source.js';

type Scanning = VbiSampling['scanning'];

const SERVICES = new Map<number, SlicedLine['service']>([
  [V4L2.SLICED_CAPTION_525, 'caption'],
  [V4L2.SLICED_TELETEXT_B, 'teletext'],
  [V4L2.SLICED_WSS_625, 'wss'],
]);
const SERVICE_SETS = { 525: V4L2.SLICED_CAPTION_525, 625: V4L2.SLICED_TELETEXT_B | V4L2.SLICED_WSS_625 };
/** The sliced API counts each field's lines from 1. */
const SECOND_FIELD_BASE = { 525: 263, 625: 313 };

/** Raw and sliced VBI. They share one node, which gives whichever format was set last. */
export class V4l2Vbi implements VbiDriver {
  readonly info: DriverInfo;
  readonly inputs: V4l2Inputs;
  readonly #streams: boolean;
  #chosen!: { readonly type: number; readonly layout: FrameLayout; readonly maxBytes: number };

  private constructor(
    private readonly node: DeviceNode,
    private readonly capabilities: Capabilities,
    readonly accessories: Accessories,
  ) {
    this.#streams = capabilities.has(V4L2.CAP_STREAMING);
    this.info = describe(node, capabilities, this.#streams);
    this.inputs = new V4l2Inputs(node);
  }

  static async attach(node: DeviceNode): Promise<V4l2Vbi> {
    const capabilities = await queryCapabilities(node);
    if (!capabilities.has(V4L2.CAP_VBI_CAPTURE | V4L2.CAP_SLICED_VBI_CAPTURE))
      throw wrongNode(node, { problem: 'gives no VBI. Give a node such as /dev/vbi0.' });
    return new V4l2Vbi(node, capabilities, await v4l2Accessories(node, capabilities));
  }

  now(): number {
    return this.node.kernel.now();
  }

  getSampling(): Promise<VbiSampling> {
    return this.#sampling(false);
  }

  async chooseRaw(): Promise<VbiSampling> {
    const sampling = await this.#sampling(true);
    const layout = rawLayout(sampling);
    this.#chosen = { type: V4L2.BUF_TYPE_VBI_CAPTURE, layout, maxBytes: layoutBytes(layout.planes) };
    return sampling;
  }

  async chooseSliced(): Promise<LineReader | undefined> {
    const scanning = await this.#scanning();
    if (!this.capabilities.has(V4L2.CAP_SLICED_VBI_CAPTURE)) return undefined;
    const type = V4L2.BUF_TYPE_SLICED_VBI_CAPTURE;
    const wanted = { type, fmt: { sliced: { service_set: SERVICE_SETS[scanning] } } };
    const granted = (await this.node.ask(VIDIOC.S_FMT, wanted))?.fmt.sliced;
    if (!granted?.service_set) return undefined;
    this.#chosen = { type, layout: packedLayout('fourcc:SVBI', 0, 0), maxBytes: granted.io_size };
    return (data) => this.#readPackets(data, scanning);
  }

  prepare({ slots }: CaptureRequest): Promise<FrameSource> {
    const { type, layout, maxBytes } = this.#chosen;
    const payload = { layout, maxBytes, field: () => 'progressive' as const };
    return prepareSource(this.node, { type, streams: this.#streams, slots, payload });
  }

  close(): Promise<void> {
    return this.node.close();
  }

  async #scanning(): Promise<Scanning> {
    const norm = await this.inputs.getNorm();
    if (norm) return has525Lines(norm) ? 525 : 625;
    throw this.node.unsupported('has no VBI on its current input.', 'choose-analogue-input');
  }

  async #sampling(selects: boolean): Promise<VbiSampling> {
    const { node } = this;
    const scanning = await this.#scanning();
    if (!this.capabilities.has(V4L2.CAP_VBI_CAPTURE))
      throw node.unsupported('gives no raw samples. Use captureLines().');
    const type = V4L2.BUF_TYPE_VBI_CAPTURE;
    const current = (await node.call(VIDIOC.G_FMT, { type })).fmt.vbi;
    // A driver with one fixed format may decline to set it.
    const granted = selects ? await node.ask(VIDIOC.S_FMT, { type, fmt: { vbi: current } }) : undefined;
    const { sampling_rate, offset, samples_per_line, sample_format, start, count, flags } =
      granted?.fmt.vbi ?? current;
    const format = formatOfFourcc(sample_format);
    if (format !== 'gray') throw node.unsupported(`samples VBI as ${format}, and only gray is supported.`);
    return {
      samplingRate: sampling_rate,
      offset,
      samplesPerLine: samples_per_line,
      stride: samples_per_line,
      start: [Math.max(0, start[0] ?? 0), Math.max(0, start[1] ?? 0)],
      count: [count[0] ?? 0, count[1] ?? 0],
      interlaced: (flags & V4L2.VBI_INTERLACED) !== 0,
      scanning,
    };
  }

  #readPackets(bytes: Buffer, scanning: Scanning): SlicedLine[] {
    const { abi } = this.node;
    const { size } = v4l2_sliced_vbi_data.measure(abi);
    const lines: SlicedLine[] = [];
    for (let at = 0; at + size <= bytes.length; at += size) {
      const { id, field, line, data } = v4l2_sliced_vbi_data.read(bytes, at, abi);
      const service = SERVICES.get(id);
      if (!service) continue;
      lines.push({
        service,
        field: field ? 2 : 1,
        line: line && line + (field ? SECOND_FIELD_BASE[scanning] : 0),
        data: Uint8Array.from(data.slice(0, SERVICE_BYTES[service])),
      });
    }
    return lines;
  }
}
