import { mockCard } from '../support/mock.js';
import { stickContract } from './sticks.js';

const stations = [55_250_000, 175_250_000, 471_250_000].map((frequency) => ({ band: 'tv', frequency }));

for (const like of ['em28xx', 'usbtv']) {
  let card;
  stickContract(like, {
    plug() {
      card = mockCard({ like, stations, tuner: true });
      return card.path;
    },
    cutCable: () => card.setSignal(false),
  });
}
