import { type Section, Table } from '../stream/sections.js';
import { EIT, eitHeadOf, parseEit, type Reading } from '../tables/events.js';
import { parseSdt, SDT } from '../tables/services.js';
import { type GuideEvent, MAX_EVENTS } from './event.js';

/** Which sections of one table have come, and how far the segment of each reaches. */
interface Progress {
  readonly last: number;
  readonly lastTable: number;
  readonly segmentEnds: Map<number, number>;
}

const SEGMENT = 8;

function isWhole(progress: Progress | undefined): boolean {
  if (!progress) return false;
  const { last, segmentEnds } = progress;
  for (let first = 0; first <= last; first += SEGMENT) {
    const end = Math.max(first, Math.min(segmentEnds.get(first) ?? first, first + SEGMENT - 1, last));
    for (let number = first; number <= end; number++) if (!segmentEnds.has(number)) return false;
  }
  return true;
}

/** The events of DVB's EIT. */
export class DvbGuide {
  readonly #sdt = new Table((section) => parseSdt(section, this.reading.charset));
  /** By network, stream and service. */
  readonly #names = new Map<string, string>();
  readonly #events = new Map<
    string,
    { readonly service: string; readonly isScheduled: boolean; readonly event: GuideEvent }
  >();
  /** For the services of this multiplex, by service and table. */
  readonly #progress = new Map<number, Progress>();

  constructor(
    private readonly reading: Reading,
    private readonly serviceId: number | undefined,
  ) {}

  wants(pid: number): boolean {
    return pid === EIT.pid || pid === SDT.pid;
  }

  /** Returns whether the section was of use. */
  add(section: Section): boolean {
    const { pid, table, extension } = section;
    if (pid === SDT.pid) return this.#addNames(section);
    if (table < EIT.nowTable || table > EIT.lastTable) return false;
    const isOwn = table === EIT.nowTable || (table >= EIT.firstSchedule && table < EIT.firstOtherSchedule);
    if (this.serviceId !== undefined && !(isOwn && extension === this.serviceId)) return false;
    const { networkId, streamId, lastOfSegment, lastTable } = eitHeadOf(section);
    const [service, isScheduled] = [[networkId, streamId, extension].join(), table >= EIT.firstSchedule];
    for (const { id, start, duration, title, description = '' } of parseEit(section, this.reading)) {
      const key = `${service},${id}`;
      // The now-and-next table follows late changes, so the schedule must not overwrite it.
      const isStale = isScheduled && this.#events.get(key)?.isScheduled === false;
      const event = { title, start: new Date(start), duration, description, serviceId: extension, streamId };
      if (!isStale && this.#events.size < MAX_EVENTS) this.#events.set(key, { service, isScheduled, event });
    }
    if (!isOwn) return true;
    const segmentEnds = this.#progress.get(extension * 256 + table)?.segmentEnds ?? new Map<number, number>();
    segmentEnds.set(section.number, table === EIT.nowTable ? section.last : lastOfSegment);
    this.#progress.set(extension * 256 + table, { last: section.last, lastTable, segmentEnds });
    return true;
  }

  isComplete(): boolean {
    const wanted = this.#sdt.rows.filter(({ serviceId, kind }) =>
      this.serviceId === undefined ? kind !== 'other' : serviceId === this.serviceId,
    );
    const hasAll = ({ serviceId, hasSchedule }: (typeof wanted)[number]): boolean => {
      const progressOf = (table: number): Progress | undefined => this.#progress.get(serviceId * 256 + table);
      const last = progressOf(EIT.firstSchedule)?.lastTable ?? (hasSchedule ? EIT.firstSchedule : 0);
      const count = Math.min(last + 1, EIT.firstOtherSchedule) - EIT.firstSchedule;
      const tables = Array.from({ length: Math.max(0, count) }, (_, index) => EIT.firstSchedule + index);
      return [EIT.nowTable, ...tables].every((table) => isWhole(progressOf(table)));
    };
    return this.#sdt.isComplete && wanted.length > 0 && wanted.every(hasAll);
  }

  events(): GuideEvent[] {
    return Array.from(this.#events.values(), ({ service, event }) => {
      const channel = this.#names.get(service);
      return channel ? { ...event, channel } : event;
    });
  }

  #addNames(section: Section): boolean {
    const isOwn = section.table === SDT.table;
    if (isOwn) this.#sdt.add(section);
    else if (section.table !== SDT.otherTable || this.serviceId !== undefined) return false;
    for (const { networkId, streamId, serviceId, name } of parseSdt(section, this.reading.charset))
      if (this.#names.size < MAX_EVENTS) this.#names.set([networkId, streamId, serviceId].join(), name);
    return true;
  }
}
