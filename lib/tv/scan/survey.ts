import { PACKET_BYTES } from '../../base/transport-stream.js';
import type { Multiplex } from '../../drivers/dvb/multiplex.js';
import { type ChannelEntry, expectEntry } from '../channels/entry.js';
import type { Sieve } from '../reception/listener.js';
import type { Chunk } from '../reception/receiver.js';
import { hasPayload, isDamaged, isScrambled, PID_COUNT, pidOf } from '../stream/packets.js';
import { type Section, SectionReader, Table } from '../stream/sections.js';
import {
  mainStreamOf,
  PAT,
  PMT_TABLE,
  type ProgrammeMap,
  parsePat,
  parsePmt,
  streamOf,
} from '../tables/mpeg.js';
import { NIT, parseNit } from '../tables/network.js';
import { PSIP_PID, parseSdt, parseVct, SDT, VCT_TABLES } from '../tables/services.js';

/** What one multiplex says of itself. */
export interface Findings {
  readonly streamId: number | undefined;
  readonly channels: ChannelEntry[];
  /** The ids of listed services whose name or streams were not heard. An earlier scan may know them better. */
  readonly unsure: number[];
  /** The other multiplexes of its network. */
  readonly neighbours: Multiplex[];
}

/** Milliseconds. The standards repeat most tables within two seconds, and the network's within ten. */
const [TABLE_WAIT, NETWORK_WAIT] = [5000, 12_000];
/** More than any multiplex has, and few enough to hold. */
const MAX_SERVICES = 1024;
const Seen = { clear: 1, scrambled: 2 };

/** Listens to a multiplex until its tables are complete, or have had their time. */
export class Survey implements Sieve<Findings> {
  readonly #reader = new SectionReader((section) => this.#add(section));
  readonly #pat = new Table(parsePat);
  readonly #nit = new Table(parseNit);
  readonly #vct = new Table(parseVct);
  readonly #sdt = new Table((section) => parseSdt(section, this.charset));
  /** The PID of each programme's map, and the maps that have come, by service. */
  #mapPids = new Map<number, number>();
  readonly #maps = new Map<number, ProgrammeMap>();
  #tablePids = new Set([PAT.pid, NIT.pid, SDT.pid, PSIP_PID]);
  readonly #seen = new Uint8Array(PID_COUNT);
  #isOver = false;

  constructor(
    private readonly multiplex: Multiplex | undefined,
    private readonly charset: string | undefined,
  ) {}

  push({ packets }: Chunk, heard: number): Findings[] {
    if (this.#isOver) return [];
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (isDamaged(packets, at) || !hasPayload(packets, at)) continue;
      const pid = pidOf(packets, at);
      this.#seen[pid] =
        (this.#seen[pid] as number) | (isScrambled(packets, at) ? Seen.scrambled : Seen.clear);
      if (this.#tablePids.has(pid)) this.#reader.push(packets, at);
    }
    const needsNetwork = this.#sdt.head && !this.#vct.head && !this.#nit.isComplete;
    const isOver = needsNetwork ? heard >= NETWORK_WAIT : heard >= TABLE_WAIT || this.#isComplete();
    return isOver ? this.finish() : [];
  }

  finish(): Findings[] {
    if (this.#isOver) return [];
    this.#isOver = true;
    const neighbours = this.#nit.rows.flatMap(({ multiplex }) => multiplex ?? []);
    const channels = this.#channels();
    const named = new Set(
      [...this.#sdt.rows, ...this.#vct.rows].flatMap((row) => (row.name ? row.serviceId : [])),
    );
    const sure = new Set([
      ...channels.map(({ serviceId }) => serviceId).filter((serviceId) => named.has(serviceId)),
      ...this.#vct.rows.flatMap((row) => (row.isHidden ? row.serviceId : [])),
    ]);
    const unsure = [...new Set([...this.#mapPids.keys(), ...named])].filter(
      (serviceId) => !sure.has(serviceId),
    );
    return [{ streamId: this.#pat.head?.extension, channels, unsure, neighbours }];
  }

  #add(section: Section): void {
    const { pid, table, extension } = section;
    if (pid === NIT.pid && table === NIT.table) this.#nit.add(section);
    else if (pid === SDT.pid && table === SDT.table) this.#sdt.add(section);
    else if (pid === PSIP_PID && VCT_TABLES.includes(table)) this.#vct.add(section);
    else if (table === PMT_TABLE && this.#mapPids.get(extension) === pid)
      this.#maps.set(extension, parsePmt(section));
    else if (pid === PAT.pid && table === PAT.table && this.#pat.add(section)) {
      this.#mapPids = new Map(this.#pat.rows.slice(0, MAX_SERVICES).map((row) => [row.serviceId, row.pid]));
      this.#tablePids = new Set([PAT.pid, NIT.pid, SDT.pid, PSIP_PID, ...this.#mapPids.values()]);
      for (const serviceId of this.#maps.keys())
        if (!this.#mapPids.has(serviceId)) this.#maps.delete(serviceId);
    }
  }

  #isComplete(): boolean {
    const isJudged = (serviceId: number): boolean => {
      const main = mainStreamOf(this.#maps.get(serviceId));
      return main ? this.#seen[main.pid] !== 0 : this.#maps.has(serviceId);
    };
    const isAmerican = this.multiplex?.system === 'atsc' || this.multiplex?.system === 'qam';
    const isNamed = this.#vct.isComplete || (!isAmerican && this.#sdt.isComplete);
    return this.#pat.isComplete && isNamed && [...this.#mapPids.keys()].every(isJudged);
  }

  #channels(): ChannelEntry[] {
    const { multiplex } = this;
    const [services, virtuals] = [this.#sdt.rows, this.#vct.rows];
    const streamId = this.#pat.head?.extension ?? (services[0] ?? virtuals[0])?.streamId;
    const numbers = new Map(
      this.#nit.rows
        .filter((row) => row.streamId === (services[0]?.streamId ?? streamId))
        .flatMap((row) => row.numbers),
    );
    // A channel that is off the air at this hour may be missing from the PAT.
    const ids = new Set([
      ...this.#mapPids.keys(),
      ...[...services, ...virtuals].map(({ serviceId }) => serviceId),
    ]);
    ids.delete(0);
    return [...ids].slice(0, MAX_SERVICES).flatMap((serviceId) => {
      const service = services.find((each) => each.serviceId === serviceId);
      const virtual = virtuals.find((each) => each.serviceId === serviceId);
      const [map, named] = [this.#maps.get(serviceId), virtual ?? service];
      const [main, kind = 'other'] = [mainStreamOf(map), named?.kind];
      if (virtual?.isHidden || (kind === 'other' && !main)) return [];
      const seen = main && this.#seen[main.pid];
      const pidsOf = (wanted: string): number[] | undefined =>
        map?.streams.filter((stream) => stream.kind === wanted).map(({ pid }) => pid);
      return expectEntry({
        number: virtual?.number ?? numbers.get(serviceId)?.toString(),
        name: named?.name || `Service ${serviceId}${multiplex ? ` at ${multiplex.frequency / 1e6} MHz` : ''}`,
        provider: service?.provider || undefined,
        radio: kind === 'radio' || (kind === 'other' && !streamOf(map, 'video')),
        // The tables' flags can be wrong either way, so they count only where no packet has come.
        scrambled: seen ? seen >= Seen.scrambled : Boolean(named?.isScrambled || map?.hasAccessControl),
        serviceId,
        streamId,
        networkId: service?.networkId,
        multiplex,
        videoPids: pidsOf('video'),
        audioPids: pidsOf('audio'),
      });
    });
  }
}
