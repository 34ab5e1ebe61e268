// Loaded into the command's process: plugs in a mock card, and lets the test steer it.
import { readFileSync, writeFileSync } from 'node:fs';
import { createMockCard } from 'meteorcap/mock';

const { node, pictureFiles, before = [], ...options } = JSON.parse(process.env.TEST_CARD);
const card = createMockCard({ ...options, pictures: pictureFiles?.map((file) => readFileSync(file)) });
const act = ([method, ...args]) => (method === 'state' ? card.state : card[method](...args));

for (const action of before) act(action);
if (!options.listed) process.env.METEORCAP_DEVICE = node ? card.node(node) : card.path;
process.on('message', async (action) => process.send({ result: await act(action) }));
process.channel.unref();
process.on('exit', () => writeFileSync(process.env.TEST_CARD_STATE, JSON.stringify(card.state)));
