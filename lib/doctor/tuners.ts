/** The checks of digital tuners. They only look, so a recording goes on undisturbed. */
import { type FrontendLocation, findFrontends, locateFrontend } from '../drivers/dvb/find.js';
import { Frontend } from '../drivers/dvb/frontend.js';
import type { Examine, Finding } from './report.js';

export const namesTuner = (device: string): boolean =>
  /^mock:dvb|\/dvb\/adapter\d|\/frontend\d+$/.test(device);

const lookAt = ({ kernel, path }: FrontendLocation, shown = path): Promise<Finding> =>
  Frontend.look(kernel, path, async (frontend) => {
    const [{ name, deliveries }, lock] = [await frontend.abilities(), await frontend.lock()];
    const systems = deliveries.map((each) => each.name).join(', ');
    if (!systems)
      return { status: 'warning', detail: `${shown}: ${name} receives no system that meteorcap knows.` };
    return { detail: `${shown}: ${name} (${systems})${lock === 'locked' ? ', locked' : ''}` };
  });

/** The one that is named, or else all. Resolves to how many there are. */
export async function examineTuners(examine: Examine, named: string | undefined): Promise<number> {
  if (named) await examine('digital tuner', async () => lookAt(await locateFrontend(named), named));
  const all = named ? [] : await findFrontends();
  for (const location of all) await examine('digital tuner', () => lookAt(location), 'warning');
  return named ? 1 : all.length;
}
