import { CaptureError } from '../../base/errors.js';
import { buildSection, bytesOf16, PACKET_BYTES, PacketWriter } from '../../base/transport-stream.js';
import type { ChannelEntry } from '../channels/entry.js';
import type { Sieve } from '../reception/listener.js';
import type { Chunk, Receiver } from '../reception/receiver.js';
import * as packet from '../stream/packets.js';
import { type Section, SectionReader, Table } from '../stream/sections.js';
import { mainStreamOf, PAT, PMT_TABLE, type ProgrammeMap, parsePat, parsePmt } from '../tables/mpeg.js';
import { parseSdt, SDT } from '../tables/services.js';

/** A part of one service's transport stream. A change of the map begins a new piece. */
export interface Piece {
  readonly bytes: Buffer;
  readonly time: number;
  readonly map: ProgrammeMap;
}

/** The start of a file, kept until the first programme map comes, so that it is not lost. */
interface Early {
  readonly chunks: Buffer[];
  bytes: number;
  map?: Section;
}

const Role = { table: 1, stream: 2 };
const Written = { pat: 1, pmt: 2, sdt: 4 };
/** For so many milliseconds, and bytes, the start is held back to see whether the picture is scrambled. */
const [JUDGING_MS, JUDGING_BYTES] = [2000, 2 ** 21];
/** By so many must scrambled packets outnumber clear ones, or the reverse. A single flag may be damage. */
const VERDICT = 4;
const EARLY_BYTES = 2 ** 23;
const UNKNOWN = -1;

/**
 * Cuts one service out of a multiplex. The packets of its streams pass unchanged, and so does its map. The PAT and
 * the SDT are written anew, to name it alone.
 */
export class ServiceFilter implements Sieve<Piece> {
  /** The places at which packets were missing or damaged. */
  gaps = 0;
  /** It is `waiting` for the map, and then `judging` the first packets. */
  #state: 'waiting' | 'judging' | 'flowing' = 'waiting';
  /** The main stream's scrambled packets less its clear ones, within `VERDICT`. While it is scrambled, nothing passes. */
  #lead = 0;
  #isScrambled = false;
  readonly #roles = new Uint8Array(packet.PID_COUNT);
  readonly #counters = new Int8Array(packet.PID_COUNT);
  readonly #reader = new SectionReader((section) => this.#add(section));
  #writer = new PacketWriter();
  readonly #pat = new Table(parsePat);
  #mapPid: number | undefined;
  #patVersion = 0;
  #programme:
    | { readonly section: Section; readonly map: ProgrammeMap; readonly mainPid?: number }
    | undefined;
  /** The next piece, and how many bytes of it are the streams'. */
  #parts: Buffer[] = [];
  #streamBytes = 0;
  /** The tables written since the last packet of a stream. None is repeated, or a silent service would pile them up. */
  #written = 0;
  readonly #pieces: Piece[] = [];
  #time = 0;
  /** Only for a file. From a tuner, what comes before the tables might be of the multiplex before. */
  #early: Early | undefined;

  /** `patience` is the milliseconds within which the service must begin. */
  constructor(
    private readonly channel: Pick<ChannelEntry, 'name' | 'serviceId'>,
    private readonly receiver: Pick<Receiver, 'path' | 'isLive'>,
    private readonly patience: number,
  ) {
    this.#early = receiver.isLive ? undefined : { chunks: [], bytes: 0 };
    this.#assignRoles();
  }

  push({ packets, time, isAfterLoss }: Chunk, heard: number): Piece[] {
    this.#time = time;
    if (isAfterLoss) this.#noteGap();
    this.#sift(packets);
    if (this.#early) this.#rewind(this.#early, packets);
    if (this.#streamBytes >= (heard >= JUDGING_MS && this.#lead <= 0 ? 1 : JUDGING_BYTES))
      this.#state = 'flowing';
    if (this.#state === 'flowing') this.#cut();
    else if (heard >= this.patience) throw this.#absentError();
    return this.#state === 'flowing' ? this.#pieces.splice(0) : [];
  }

  finish(): Piece[] {
    if (this.#state === 'judging' && this.#lead > 0) throw this.#scrambledError();
    this.#cut();
    if (this.#state !== 'flowing' && this.#pieces.length === 0) throw this.#absentError();
    return this.#pieces.splice(0);
  }

  /** Once the first map has come, it begins again with that map in force. */
  #rewind(early: Early, packets: Buffer): void {
    early.chunks.push(packets);
    early.bytes += packets.length;
    while (!early.map && early.bytes > EARLY_BYTES) early.bytes -= early.chunks.shift()?.length ?? 0;
    if (!early.map) return;
    [this.#early, this.#state, this.gaps] = [undefined, 'waiting', 0];
    [this.#writer, this.#streamBytes] = [new PacketWriter(), 0];
    this.#adopt(early.map);
    for (const chunk of early.chunks) this.#sift(chunk);
  }

  #sift(packets: Buffer): void {
    const roles = this.#roles;
    // Packets that pass one after another are taken as one run.
    let run = 0;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      const pid = packet.pidOf(packets, at);
      const role = roles[pid] as number;
      // A clock may share the map's PID.
      if (role === Role.stream || (role > Role.stream && !packet.hasPayload(packets, at))) {
        this.#check(packets, at, pid);
        if (!this.#isScrambled) continue;
      }
      if (at > run) this.#pass(packets.subarray(run, at));
      run = at + PACKET_BYTES;
      if (role & Role.table) this.#reader.push(packets, at);
    }
    if (packets.length > run) this.#pass(packets.subarray(run));
  }

  #check(packets: Buffer, at: number, pid: number): void {
    if (packet.isDamaged(packets, at)) return void this.#noteGap();
    if (!packet.hasPayload(packets, at)) return;
    const [counter, last] = [packet.counterOf(packets, at), this.#counters[pid] as number];
    // A packet may be sent twice.
    if (last !== UNKNOWN && ((counter - last) & 15) > 1 && !packet.announcesJump(packets, at))
      this.#noteGap();
    this.#counters[pid] = counter;
    if (pid === this.#programme?.mainPid) this.#judge(packet.isScrambled(packets, at));
  }

  #judge(isScrambled: boolean): void {
    this.#lead = Math.max(-VERDICT, Math.min(VERDICT, this.#lead + (isScrambled ? 1 : -1)));
    if (Math.abs(this.#lead) < VERDICT) return;
    if (isScrambled && this.#state !== 'flowing') throw this.#scrambledError();
    if (isScrambled && !this.#isScrambled) this.#noteGap();
    [this.#state, this.#isScrambled] = ['flowing', isScrambled];
  }

  #scrambledError(): CaptureError {
    const message = `${this.channel.name} is scrambled, and meteorcap does not descramble. Choose a channel that is free to air.`;
    return new CaptureError('ERR_UNSUPPORTED', message, { path: this.receiver.path });
  }

  /** One loss shows on every PID, and counts once. */
  #noteGap(): void {
    if (this.#state !== 'waiting') this.gaps++;
    this.#counters.fill(UNKNOWN);
  }

  #pass(run: Buffer): void {
    this.#parts.push(run);
    this.#streamBytes += run.length;
    this.#written = 0;
  }

  #cut(): void {
    if (this.#streamBytes === 0 || !this.#programme) return;
    this.#pieces.push({ bytes: Buffer.concat(this.#parts), time: this.#time, map: this.#programme.map });
    [this.#parts, this.#streamBytes] = [[], 0];
  }

  #add(section: Section): void {
    const { pid, table, extension } = section;
    if (pid === PAT.pid && table === PAT.table) {
      if (this.#pat.add(section)) this.#locateMap();
      if (section.number === 0) this.#writePat();
    } else if (pid === this.#mapPid && table === PMT_TABLE && extension === this.channel.serviceId) {
      const known = this.#programme?.section;
      if (section.crc !== known?.crc || pid !== known.pid) this.#adopt(section);
      else this.#write(Written.pmt, pid, () => section.bytes);
    } else if (pid === SDT.pid && table === SDT.table) {
      const own = parseSdt(section).find(({ serviceId }) => serviceId === this.channel.serviceId);
      const head = { table, extension, version: section.version };
      if (own)
        this.#write(Written.sdt, pid, () =>
          buildSection(head, [...section.body.subarray(0, 3), ...own.bytes]),
        );
    }
  }

  #locateMap(): void {
    const pid = this.#pat.rows.find(({ serviceId }) => serviceId === this.channel.serviceId)?.pid;
    if (pid === this.#mapPid || (pid === undefined && !this.#pat.isComplete)) return;
    this.#mapPid = pid;
    this.#patVersion++;
    // Its PIDs may be another service's by now.
    if (pid === undefined) this.#adopt(undefined);
    else this.#assignRoles();
  }

  #adopt(section: Section | undefined): void {
    this.#cut();
    const map = section && parsePmt(section);
    this.#programme = section && map && { section, map, mainPid: mainStreamOf(map)?.pid };
    if (this.#state !== 'flowing') [this.#state, this.#pieces.length] = ['judging', 0];
    if (this.#state !== 'flowing' || (map && !mainStreamOf(map)))
      [this.#lead, this.#isScrambled] = [0, false];
    [this.#parts, this.#written] = [[], 0];
    this.#assignRoles();
    if (!section) return;
    if (this.#early) this.#early.map ??= section;
    this.#writePat();
    this.#write(Written.pmt, section.pid, () => section.bytes);
  }

  #assignRoles(): void {
    const [roles, map] = [this.#roles.fill(0), this.#programme?.map];
    for (const pid of map ? [map.clockPid, ...map.streams.map((stream) => stream.pid)] : [])
      roles[pid] = Role.stream;
    if (this.#mapPid !== undefined) roles[this.#mapPid] = (roles[this.#mapPid] as number) | Role.table;
    roles[PAT.pid] = roles[SDT.pid] = Role.table;
    roles[packet.NULL_PID] = 0;
    this.#counters.fill(UNKNOWN);
  }

  #writePat(): void {
    const head = { table: PAT.table, extension: this.#pat.head?.extension ?? 0, version: this.#patVersion };
    const body = [...bytesOf16(this.channel.serviceId), ...bytesOf16(0xe000 | (this.#mapPid ?? 0))];
    this.#write(Written.pat, PAT.pid, () => buildSection(head, body));
  }

  #write(which: number, pid: number, make: () => Buffer): void {
    if (!this.#programme || this.#written & which) return;
    this.#written |= which;
    this.#parts.push(...this.#writer.section(pid, make()));
  }

  #absentError(): CaptureError {
    const [{ name }, { path }] = [this.channel, this.receiver];
    if (this.#pat.isComplete && this.#mapPid === undefined) {
      const message = `${name} is not on its multiplex: it is off the air, or has moved.`;
      return new CaptureError('ERR_NO_SIGNAL', message, { path, cure: 'scan-channels' });
    }
    const message = this.#pat.head
      ? `${name} sends nothing on ${path}. Try again when it is on the air, or choose another channel.`
      : `No tables come from ${path}, so the signal is too weak for ${name}. Check the aerial and its cable.`;
    return new CaptureError('ERR_NO_SIGNAL', message, { path });
  }
}
