/** One programme of a guide. Its texts hold no control characters but the line breaks of `description`. */
export interface GuideEvent {
  readonly title: string;
  readonly start: Date;
  /** In milliseconds. */
  readonly duration: number;
  /** Empty where the broadcaster gives none. */
  readonly description: string;
  /** The name of its channel, where that is known. */
  readonly channel?: string;
  /** As in its channel's entry. */
  readonly serviceId: number;
  readonly streamId: number;
}

/** Four times a large satellite network's week. */
export const MAX_EVENTS = 2 ** 18;
