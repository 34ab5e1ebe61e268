import { type Section, Table } from '../stream/sections.js';
import {
  leapSecondsOf,
  Psip,
  parseAtscEit,
  parseEtt,
  parseMgt,
  type Reading,
  type TableEvent,
} from '../tables/events.js';
import { PSIP_PID, parseVct, VCT_TABLES, type VirtualChannel } from '../tables/services.js';
import { type GuideEvent, MAX_EVENTS } from './event.js';

/** GPS time has been so many seconds ahead since 2017. The broadcast's own word replaces it. */
const LEAP_SECONDS = 18;

/** The events of ATSC's EITs, each of which covers three hours, with their descriptions. */
export class AtscGuide {
  readonly #vct = new Table(parseVct);
  #pids: Map<number, 'events' | 'texts'> | undefined;
  #leapSeconds: number | undefined;
  /** By source and id. An event that crosses from one table into the next comes in both. */
  readonly #events = new Map<string, TableEvent & { readonly sourceId: number }>();
  readonly #texts = new Map<string, string>();
  /** How many sections each table still lacks, by PID and source. */
  readonly #missing = new Map<string, number>();

  constructor(
    private readonly reading: Reading,
    private readonly serviceId: number | undefined,
  ) {}

  wants(pid: number): boolean {
    return pid === PSIP_PID || this.#pids?.has(pid) === true;
  }

  /** Returns whether the section was of use. */
  add(section: Section): boolean {
    const { pid, table, extension: sourceId } = section;
    if (pid === PSIP_PID) return this.#addBase(section);
    if (table === Psip.ett) {
      const found = parseEtt(section, this.reading);
      if (found) this.#texts.set([found.sourceId, found.id].join(), found.text);
      return found !== undefined;
    }
    if (table !== Psip.eit) return false;
    for (const event of parseAtscEit(section, this.reading))
      if (this.#events.size < MAX_EVENTS)
        this.#events.set([sourceId, event.id, event.start].join(), { ...event, sourceId });
    const key = [pid, sourceId].join();
    this.#missing.set(key, (this.#missing.get(key) ?? section.last + 1) - 1);
    return true;
  }

  isComplete(): boolean {
    const [sources, pids] = [this.#wanted(), [...(this.#pids ?? [])]];
    if (!this.#pids || !this.#vct.isComplete || this.#leapSeconds === undefined) return false;
    const hasTables = pids.every(
      ([pid, holds]) =>
        holds === 'texts' ||
        [...sources.keys()].every((id) => (this.#missing.get([pid, id].join()) ?? 1) <= 0),
    );
    const lacksText = ({ sourceId, id, description }: TableEvent & { readonly sourceId: number }): boolean =>
      sources.has(sourceId) && description === undefined && !this.#texts.has([sourceId, id].join());
    return (
      hasTables &&
      !(pids.some(([, holds]) => holds === 'texts') && [...this.#events.values()].some(lacksText))
    );
  }

  events(): GuideEvent[] {
    const sources = this.#wanted();
    return [...this.#events.values()].flatMap(({ sourceId, id, title, start, duration }) => {
      const source = sources.get(sourceId);
      if (!source) return [];
      return {
        title,
        start: new Date(start - 1000 * (this.#leapSeconds ?? LEAP_SECONDS)),
        duration,
        description: this.#texts.get([sourceId, id].join()) ?? '',
        serviceId: source.serviceId,
        streamId: source.streamId,
        channel: source.name,
      };
    });
  }

  #wanted(): Map<number, VirtualChannel> {
    const rows = this.#vct.rows.filter(({ serviceId, isHidden }) =>
      this.serviceId === undefined ? !isHidden : serviceId === this.serviceId,
    );
    return new Map(rows.map((row) => [row.sourceId, row]));
  }

  #addBase(section: Section): boolean {
    if (section.table === Psip.mgt)
      this.#pids = new Map(parseMgt(section).map(({ pid, holds }) => [pid, holds]));
    else if (VCT_TABLES.includes(section.table)) this.#vct.add(section);
    // The time table changes every second. Only the first counts as new, or the guide would never fall quiet.
    else if (section.table === Psip.stt && this.#leapSeconds === undefined)
      this.#leapSeconds = leapSecondsOf(section);
    else return false;
    return true;
  }
}
