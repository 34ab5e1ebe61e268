/** The page of `tv view`: a player, and a link for each channel. */
import type { ChannelEntry } from '../../tv/index.js';

export const STYLE = `
body { margin: 0; display: flex; flex-wrap: wrap; font: 16px system-ui, sans-serif; background: #111; color: #eee }
main { flex: 1 1 40rem; padding: 1rem }
h1 { margin: 0 0 .5rem; font-size: 1.2rem }
video { width: 100%; max-height: 85vh; background: #000 }
nav { flex: 0 1 16rem; max-height: 95vh; overflow-y: auto; padding: 1rem }
a { display: block; padding: .4rem .6rem; border-radius: .3rem; color: inherit; text-decoration: none }
a:hover, a[aria-current] { background: #345 }
span { display: inline-block; min-width: 3em; color: #aaa }
`;

/** The page retries: a stream ends when its tuner fails, and is refused while the previous channel has the tuner. */
export const SCRIPT = `
const [video, note] = [document.querySelector('video'), document.querySelector('[role=status]')];
async function retry() {
  note.textContent = await fetch(note.dataset.source).then((answer) => answer.text(), () => 'The viewer has stopped.');
  setTimeout(() => video.load(), 1000);
}
video.addEventListener('error', retry);
video.addEventListener('ended', retry);
video.addEventListener('playing', () => { note.textContent = ''; });
if (video.error) retry();
`;

const asText = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export function pageOf(channels: readonly ChannelEntry[], shown: number, token: string | undefined): string {
  const url = (path: string, channel: number): string =>
    asText(`${path}?${new URLSearchParams({ channel: `${channel}`, ...(token && { token }) })}`);
  const link = ({ number = '', name }: ChannelEntry, index: number): string =>
    `<a href="${url('./', index)}"${index === shown ? ' aria-current="page"' : ''}><span>${asText(number)}</span> ${asText(name)}</a>`;
  const name = asText(channels[shown]?.name ?? '');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name}</title>
<link rel="stylesheet" href="tv.css">
<main>
<h1>${name}</h1>
<video src="${url('stream.mp4', shown)}" controls autoplay playsinline></video>
<p role="status" data-source="${url('problem.txt', shown)}"></p>
</main>
<nav aria-label="Channels">
${channels.map(link).join('\n')}
</nav>
<script type="module" src="tv.js"></script>
</html>
`;
}
