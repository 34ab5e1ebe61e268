/** A channel as sinks see it: its transport stream, and the pictures in that. */
import { monotonicNow } from '../../base/clock.js';
import { IterableIntake } from '../../pipeline/iterable-intake.js';
import { IteratorReader } from '../../pipeline/iterator-reader.js';
import {
  type Broadcast,
  type Demand,
  type Intake,
  type Presenter,
  type Source,
  type Traits,
  UNKNOWN_TRAITS,
} from '../../pipeline/source.js';
import type { ProgrammeMap } from '../tables/mpeg.js';
import { Decoder } from './decoder.js';
import type { Service } from './service.js';
import { STREAM_MODE, StreamIntake } from './stream-intake.js';

/** FFmpeg gives its first second at one go. */
const USUAL_QUEUE = 32;

class PictureSource implements Source {
  readonly now = monotonicNow;
  #pixelAspect = 1;

  constructor(private readonly service: Service) {}

  get name(): string {
    return this.service.entry().name;
  }

  async describe(): Promise<Traits> {
    return { ...UNKNOWN_TRAITS, pixelAspect: this.#pixelAspect };
  }

  open<Item>({ fps, count = Infinity, ...demand }: Demand, present: Presenter<Item>): Intake<Item> {
    const { queue, timeout, skip, step = 1 } = demand;
    const thinsFirst = !skip && step === 1;
    const decoder = new Decoder(this.service, {
      fps: thinsFirst ? fps : undefined,
      queue: typeof queue === 'number' ? queue : USUAL_QUEUE,
      timeout,
      onPixelAspect: (aspect) => {
        this.#pixelAspect = aspect;
      },
    });
    let left = count;
    const intake: Intake<Item> = new IterableIntake(
      { lend: async () => new IteratorReader(decoder), takeBack: (reader) => reader.end() },
      { ...demand, fps: thinsFirst ? undefined : fps },
      (frame, mayKeep) => {
        if (--left === 0) queueMicrotask(() => intake.finish());
        return present(frame, mayKeep);
      },
    );
    if (left === 0) intake.finish();
    return intake;
  }
}

export class ChannelSource implements Source {
  readonly now = monotonicNow;
  readonly broadcast: Broadcast;
  #map: ProgrammeMap | undefined;

  constructor(private readonly service: Service) {
    this.broadcast = {
      pictures: new PictureSource(service),
      subtitlePids: () =>
        this.#map?.streams.filter(({ kind }) => kind === 'subtitles').map(({ pid }) => pid) ?? [],
    };
  }

  get name(): string {
    return this.service.entry().name;
  }

  async describe(): Promise<Traits> {
    return { ...UNKNOWN_TRAITS, mode: STREAM_MODE };
  }

  open<Item>(demand: Demand, present: Presenter<Item>): Intake<Item> {
    // Who keeps only the newest frame has no use for the pieces of a stream, of which none can be spared.
    if (demand.queue === 1) return this.broadcast.pictures.open(demand, present);
    return new StreamIntake(this.service, demand, present, (map) => {
      this.#map = map;
    });
  }
}
