/** Quantities as people read them. */
import type { Channel, TunerStatus } from '../index.js';

export const rounded = (value: number, digits = 2): string => String(Number(value.toFixed(digits)));

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function formatFrequency(hertz: number): string {
  return hertz < 30e6 ? `${rounded(hertz / 1e3)} kHz` : `${rounded(hertz / 1e6, 4)} MHz`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${rounded(bytes / 1000 ** power, 1)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** `h:mm:ss` */
export function formatClock(seconds: number): string {
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

/** A bar and a percentage, for a share from 0 to 1. */
export function formatShare(share: number): string {
  return `${'█'.repeat(Math.round(share * 10)).padEnd(10, '░')} ${Math.round(share * 100)}%`;
}

/** Where a tuner stands, and what it receives there. */
export interface Reception extends TunerStatus {
  readonly channel: Channel | undefined;
  readonly frequency: number | undefined;
}

export function formatReception({ channel, frequency, signal, stereo, bilingual }: Reception): string {
  if (frequency === undefined) return 'not tuned';
  const parts = [
    channel && `channel ${channel.name}`,
    formatFrequency(frequency),
    signal > 0 ? `signal ${formatShare(signal)}` : 'no signal',
    stereo && 'stereo',
    bilingual && 'bilingual',
  ];
  return parts.filter(Boolean).join(', ');
}
