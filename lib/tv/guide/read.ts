import { expectNumber, expectOptions, expectSignal, expectString } from '../../base/expect.js';
import { type ListenOptions, withFirst } from '../reception/listener.js';
import { GuideCollector } from './collector.js';
import type { GuideEvent } from './event.js';

/** The options of a guide. */
export interface GuideOptions {
  /** Of several languages, this one, in the broadcast's three letters: `eng`, `fre`. By default the first. */
  readonly language?: string;
  /** Milliseconds to listen to a multiplex at the most, after which it gives what has come; 60,000 by default. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

const USUAL_TIMEOUT = 60_000;

export const expectLanguage = (language: unknown): string | undefined =>
  language === undefined ? language : expectString('language', language).toLowerCase();

export function expectGuideOptions(options: GuideOptions | undefined): GuideOptions {
  const { language, timeout, signal } = expectOptions('options', options, ['language', 'timeout', 'signal']);
  return {
    language: expectLanguage(language),
    timeout: timeout === undefined ? timeout : expectNumber('timeout', timeout, 1, 2 ** 31 - 1),
    signal: expectSignal(signal),
  };
}

export const byStart = (a: GuideEvent, b: GuideEvent): number => a.start.getTime() - b.start.getTime();

/** The events of one service of a multiplex, or all that it tells of. */
export function readGuide(
  place: Pick<ListenOptions, 'receiver' | 'multiplex'>,
  { serviceId, charset }: { readonly serviceId?: number; readonly charset: string | undefined },
  { language, signal, timeout }: GuideOptions,
): Promise<GuideEvent[]> {
  const { isLive } = place.receiver;
  const setup = {
    serviceId,
    charset,
    language,
    isLive,
    timeout: timeout ?? (isLive ? USUAL_TIMEOUT : Infinity),
  };
  return withFirst({ ...place, signal }, new GuideCollector(setup), (events) => events.sort(byStart));
}
