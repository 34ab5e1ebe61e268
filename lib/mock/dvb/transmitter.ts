import { bytesOf16, PAYLOAD_BYTES, PacketWriter } from '../../base/transport-stream.js';
import { Bits } from './bits.js';
import { FRAME_TICKS, pictureAt, SOUND_FRAME, SOUND_TICKS, subtitleAt } from './media.js';
import type { MockMultiplex, MockService } from './stations.js';
import { hasSecondAudio, pidsOf, tablesAt } from './tables.js';

const FRAMES_PER_TABLE = 5;
/** Ticks by which a picture is sent ahead of its time. */
const LEAD = 9000;
const TICKS_WRAP = 2 ** 33;
const StreamId = { video: 0xe0, audio: 0xc0, teletext: 0xbd };
/** Teletext's header is padded, so that its lines end with the packet. */
const TELETEXT_PADDING = 31;

function pesOf(streamId: number, ticks: number, data: readonly number[], padding = 0): Buffer {
  const time = (ticks + LEAD) % TICKS_WRAP;
  const stamp = new Bits()
    .code('0010')
    .put(Math.floor(time / 2 ** 30), 3)
    .code('1');
  for (const part of [time >>> 15, time]) stamp.put(part & 0x7fff, 15).code('1');
  const rest = [0x84, 0x80, 5 + padding, ...stamp.bytes(), ...new Array<number>(padding).fill(0xff), ...data];
  return Buffer.from([
    0,
    0,
    1,
    streamId,
    ...bytesOf16(streamId === StreamId.video ? 0 : rest.length),
    ...rest,
  ]);
}

/** Makes a multiplex. Each call of `next` gives the packets of one frame period. */
export class Transmitter {
  /** The next to be sent. Raising it skips some. */
  frame = 0;
  readonly #writer = new PacketWriter();

  constructor(private readonly multiplex: MockMultiplex) {}

  next(): Buffer {
    const { multiplex, frame } = this;
    const tables = frame % FRAMES_PER_TABLE === 0 ? tablesAt(multiplex, frame, Date.now()) : [];
    this.frame++;
    return Buffer.concat([
      ...tables.flatMap(([pid, section]) => this.#writer.section(pid, section)),
      ...multiplex.services.flatMap((service, index) => this.#streamsOf(service, index, frame)),
    ]);
  }

  #streamsOf(service: MockService, index: number, frame: number): Buffer[] {
    const [pids, ticks, isAmerican] = [pidsOf(index), frame * FRAME_TICKS, this.multiplex.tables === 'atsc'];
    const packets: Buffer[] = [];
    const isRadio = service.kind === 'radio';
    if (!isRadio)
      packets.push(
        ...this.#cut(pids.video, pesOf(StreamId.video, ticks, pictureAt(frame, isAmerican)), ticks),
      );
    const [first = 0, end = 0] = [ticks, ticks + FRAME_TICKS].map((time) => Math.ceil(time / SOUND_TICKS));
    const sound = pesOf(
      StreamId.audio,
      first * SOUND_TICKS,
      new Array<number[]>(end - first).fill(SOUND_FRAME).flat(),
    );
    packets.push(...this.#cut(pids.audio, sound, isRadio ? ticks : undefined));
    if (hasSecondAudio(service, frame)) packets.push(...this.#cut(pids.secondAudio, sound));
    const page = isRadio || isAmerican ? undefined : subtitleAt(frame);
    if (page)
      packets.push(...this.#cut(pids.teletext, pesOf(StreamId.teletext, ticks, page, TELETEXT_PADDING)));
    if (service.kind === 'scrambled') for (const packet of packets) packet[3] = (packet[3] as number) | 0x80;
    return packets;
  }

  /** The adaptation field carries the clock in the first packet, and pads the last. */
  #cut(pid: number, pes: Buffer, clock?: number): Buffer[] {
    const packets: Buffer[] = [];
    for (let at = 0; at < pes.length; ) {
      const packet = this.#writer.blank(pid, at === 0);
      const reading =
        at > 0 || clock === undefined
          ? []
          : new Bits()
              .put(clock % TICKS_WRAP, 33)
              .code('111111')
              .put(0, 9)
              .bytes();
      const length = Math.min(pes.length - at, PAYLOAD_BYTES - (reading.length && 2 + reading.length));
      const spare = PAYLOAD_BYTES - length;
      if (spare > 0)
        packet.set([(packet[3] as number) | 0x20, spare - 1, reading.length && 0x10, ...reading], 3);
      at += pes.copy(packet, 4 + spare, at, at + length);
      packets.push(packet);
    }
    return packets;
  }
}
