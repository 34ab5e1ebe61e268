/** The viewer's script. It runs in the browser. */
import { getJson, request, Sender, urlOf } from './client.js';
import { byId, document, fillMenu, location, make } from './dom.js';
import { canPlayVideo, playVideo, type Video } from './player.js';
import type { State, Status } from './protocol.js';
import { playSound } from './speaker.js';
import { ControlList, showUnlessTyping } from './widgets.js';

const POLL_MS = 1000;
/** Other programs and automatic modes change controls too, and no revision tells of that. */
const REFRESH_MS = 5000;
const NOTICE_MS = 6000;

const [picture, video] = [byId('picture'), byId('video') as Video];
const sender = new Sender(showAnswer, showError);
const controls = (['picture', 'sound'] as const).map((group) => ({
  group,
  list: new ControlList(byId(`${group}-controls`), (name, value) =>
    sender.send({ what: 'control', name, value }),
  ),
}));
let revision = '';
let shownAt = 0;
/** The stream that is being shown. */
let showing: { readonly id: string; readonly stop: AbortController } | undefined;
let playing: AbortController | undefined;
let noticeTimer: ReturnType<typeof setTimeout> | undefined;

function showError(error: unknown): void {
  const notice = byId('notice');
  Object.assign(notice, { textContent: (error as Error).message, hidden: false });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => Object.assign(notice, { hidden: true }), NOTICE_MS);
  // The widget shows a value that the device does not have.
  revision = '';
}

function showSource({ inputs, input, norms, norm = '', tuner }: State): void {
  fillMenu(
    byId('input'),
    inputs.map(({ index, name }) => [String(index), name]),
    String(input),
  );
  fillMenu(
    byId('norm'),
    [...norms, 'auto'].map((name) => [name, name === 'auto' ? 'Detect' : name.toUpperCase()]),
    norm,
  );
  byId('norm-row').hidden = norms.length === 0;
  byId('tuner').hidden = !tuner;
  if (!tuner) return;
  fillMenu(
    byId('channel-set'),
    tuner.channelSets.map((name) => [name, name]),
    tuner.channelSet,
  );
  showUnlessTyping(byId('channel'), tuner.channel);
  byId('frequency').textContent = tuner.frequency;
}

function showMode({ modes, rotate, flip }: State): void {
  for (const [id, { choices, value }] of Object.entries(modes)) {
    fillMenu(
      byId(id),
      choices.map((choice) => [choice, choice.replace(/(?<=^\d+)x/, '×')]),
      value,
    );
    byId(id).disabled = choices.length < 2;
  }
  byId('rotate').value = rotate;
  byId('flip').value = flip;
}

function showState(state: State): void {
  revision = state.revision;
  shownAt = Date.now();
  document.title = `${state.card} – meteorcap`;
  byId('card').textContent = state.card;
  byId('path').textContent = state.path;
  byId('mode').textContent = `${state.width}×${state.height} ${state.format}`;
  byId('stage').style.setProperty('--aspect', String(state.aspect));
  showSource(state);
  showMode(state);
  for (const { group, list } of controls) {
    const own = state.controls.filter((control) => control.group === group);
    list.show(own);
    byId(`${group}-panel`).hidden = own.length === 0;
  }
}

function showAnswer(state: State): void {
  showState(state);
  byId('channel').value = state.tuner?.channel ?? '';
}

function showHealth(health: 'live' | 'idle' | 'offline', text: string): void {
  Object.assign(byId('health'), { className: health, textContent: text });
  byId('stage').className = health;
}

function stopShowing(): void {
  showing?.stop.abort();
  showing = undefined;
}

function showStream({ stream: id, video: hasVideo }: Status): void {
  if (showing?.id === id) return;
  stopShowing();
  const own = { id, stop: new AbortController() };
  showing = own;
  picture.hidden = hasVideo && canPlayVideo;
  video.hidden = !picture.hidden;
  const forget = (): void => {
    if (showing === own) showing = undefined;
  };
  if (picture.hidden) void playVideo(video, own.stop.signal).then(forget, forget);
  // A browser does not load the same address again.
  else picture.src = `${urlOf('stream.mjpg')}${location.search ? '&' : '?'}at=${Date.now()}`;
}

async function poll(): Promise<void> {
  try {
    const status = await getJson<Status>('api/status');
    showStream(status);
    const isStale = status.revision !== revision || Date.now() - shownAt > REFRESH_MS;
    if (isStale && !sender.busy) {
      const state = await getJson<State>('api/state');
      if (!sender.busy) showState(state);
    }
    byId('sound').hidden = !status.sound || (status.video && !canPlayVideo);
    byId('video-link').hidden = !status.video;
    byId('rate').textContent = `${status.fps.toFixed(1)} fps`;
    byId('drops').textContent = `${status.dropped} dropped`;
    showHealth(status.signal ? 'live' : 'idle', status.signal ? 'Live' : 'No signal');
  } catch {
    stopShowing();
    showHealth('offline', 'Disconnected');
  }
  setTimeout(poll, POLL_MS);
}

async function saveSnapshot(): Promise<void> {
  const href = URL.createObjectURL(await (await request('still.png')).blob());
  // Sweden writes local time in the order that sorts.
  const time = new Date().toLocaleString('sv').replace(/\D/g, '-');
  make('a', { href, download: `meteorcap-${time}.png` }).click();
  setTimeout(() => URL.revokeObjectURL(href), NOTICE_MS);
}

/** Browsers play sound only after a click. */
async function toggleSound(): Promise<void> {
  if (!video.hidden) {
    video.muted = !video.muted;
    byId('sound').textContent = video.muted ? 'Play sound' : 'Mute';
    return;
  }
  if (playing) return playing.abort();
  playing = new AbortController();
  const { signal } = playing;
  byId('sound').textContent = 'Mute';
  await playSound(signal).catch((error: unknown) => signal.aborted || showError(error));
  byId('sound').textContent = 'Play sound';
  playing = undefined;
}

for (const what of [
  'input',
  'norm',
  'channel',
  'channel-set',
  'format',
  'size',
  'fps',
  'rotate',
  'flip',
] as const) {
  byId(what).addEventListener('change', () => sender.send({ what, value: byId(what).value }));
}
byId('down').addEventListener('click', () => sender.send({ what: 'step', value: '-1' }));
byId('up').addEventListener('click', () => sender.send({ what: 'step', value: '1' }));
byId('reset').addEventListener('click', () => sender.send({ what: 'reset' }));
byId('sound').addEventListener('click', toggleSound);
byId('snapshot').addEventListener('click', () => saveSnapshot().catch(showError));
byId('stream-link').href = urlOf('stream.mjpg');
byId('still-link').href = urlOf('still.jpg');
byId('video-link').href = urlOf('stream.mp4');
byId('settings-link').href = urlOf('settings.json');
for (const element of [picture, video]) {
  element.addEventListener('dblclick', () => element.requestFullscreen?.());
  element.addEventListener('error', stopShowing);
}
void poll();
