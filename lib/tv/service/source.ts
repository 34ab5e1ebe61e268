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
import type { SourceWithSound } from '../../record/sound/gather.js';
import type { ProgrammeMap } from '../tables/mpeg.js';
import { Decoder } from './decoder.js';
import type { Service } from './service.js';
import { DecodedSound } from './sound.js';
import { STREAM_MODE, StreamIntake } from './stream-intake.js';

/** Room for a second of frames, since FFmpeg gives its first second at once. */
const USUAL_QUEUE = 32;
/** Microseconds by which a file's clock runs ahead of its pictures. Their sound is there already, so no sink need wait. */
const FILE_LEAD = 1e6;

/** The pictures, for one sink. */
export class PictureSource implements SourceWithSound {
  readonly now = monotonicNow;
  readonly keptSound: DecodedSound | undefined;
  readonly reconnects: boolean;
  #decoder: Decoder | undefined;

  constructor(
    private readonly service: Service,
    withSound: boolean,
  ) {
    const clock = service.receiver.isLive
      ? monotonicNow
      : (): number => (this.#decoder?.takenTime ?? 0) + FILE_LEAD;
    this.keptSound = withSound ? new DecodedSound(clock) : undefined;
    this.reconnects = service.receiver.reconnects;
  }

  get name(): string {
    return this.service.entry().name;
  }

  async describe(): Promise<Traits> {
    return { ...UNKNOWN_TRAITS, pixelAspect: this.#decoder?.pixelAspect ?? 1 };
  }

  open<Item>({ fps, count = Infinity, ...demand }: Demand, present: Presenter<Item>): Intake<Item> {
    const [{ queue, timeout, signal, skip, step = 1 }, sound] = [demand, this.keptSound];
    const thinsFirst = !skip && step === 1;
    const decoder = new Decoder(this.service, {
      fps: thinsFirst ? fps : undefined,
      queue: typeof queue === 'number' ? queue : USUAL_QUEUE,
      timeout,
      signal,
      onSound: sound && ((time, pcm) => sound.add(time, pcm)),
    });
    this.#decoder = decoder;
    let left = count;
    const intake: Intake<Item> = new IterableIntake(
      { lend: async () => new IteratorReader(decoder), takeBack: (reader) => reader.end() },
      { ...demand, fps: thinsFirst ? undefined : fps },
      (frame, mayKeep) => {
        // The intake has put the frame on its own clock.
        if (sound) sound.shift = frame.timestamp - decoder.takenTime;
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
  readonly reconnects: boolean;
  #map: ProgrammeMap | undefined;

  constructor(private readonly service: Service) {
    this.reconnects = service.receiver.reconnects;
    this.broadcast = {
      pictures: (withSound) => new PictureSource(service, withSound),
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
    // A queue of 1 keeps only the newest, which would ruin a transport stream, so that consumer gets pictures.
    if (demand.queue === 1) return new PictureSource(this.service, false).open(demand, present);
    return new StreamIntake(this.service, demand, present, (map) => {
      this.#map = map;
    });
  }
}
