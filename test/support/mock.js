import { open } from 'meteorcap';
import { createMockCard } from 'meteorcap/mock';
import { expect, onTestFinished } from 'vitest';

export const IDLE = { openFiles: 0, mappings: 0, capturing: false };

/** A card that must be left idle when the test ends. */
export function mockCard(options) {
  const card = createMockCard(options);
  onTestFinished(() => {
    const { state } = card;
    card.remove();
    expect(state).toMatchObject(IDLE);
  });
  return card;
}

/** Closes a device when the test ends. */
export async function closing(opening) {
  const device = await opening;
  onTestFinished(() => device.close());
  return device;
}

/** An open device on a card with a manual clock. */
export async function stepped(options, geometry = { columns: 320, rows: 240 }) {
  const card = mockCard({ clock: 'manual', ...options });
  const device = await closing(open(card.path));
  if (geometry) await device.setGeometry(geometry);
  return { card, device };
}

/** Lets frames pass while `promise` waits for them. */
export async function during(card, frames, promise) {
  promise.catch(() => {});
  await card.step(frames);
  return promise;
}

export const BSD_PLATFORMS = ['freebsd', 'netbsd', 'openbsd'].flatMap((system) =>
  ['x64', 'ia32'].map((arch) => ({ system, arch })),
);
