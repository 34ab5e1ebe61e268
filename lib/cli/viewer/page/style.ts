/** The page's style sheet. It is dark, so that the picture is the brightest thing. */
export const STYLE = `
:root {
  color-scheme: dark;
  --back: #0e1116; --panel: #171c24; --field: #232a36; --line: #303948;
  --text: #e8ecf2; --dim: #9aa5b5; --accent: #ffb454;
  accent-color: var(--accent);
  font: 15px/1.4 system-ui, sans-serif;
}
* { box-sizing: border-box; margin: 0; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }

body {
  display: grid; grid-template: auto minmax(0, 1fr) / minmax(0, 1fr) 340px; gap: 16px;
  height: 100dvh; padding: 16px 20px; background: var(--back); color: var(--text);
}

header { grid-column: 1 / -1; display: flex; align-items: center; gap: 12px; }
header div { flex: 1; min-width: 0; }
h1, #path { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
h1 { font-size: 1.05rem; font-weight: 600; }
#path { color: var(--dim); font: .8rem ui-monospace, monospace; }
#health { padding: 4px 12px; border-radius: 99px; background: var(--field); font-size: .85rem; white-space: nowrap; }
#health::before { content: '●'; margin-right: 6px; color: var(--dim); }
#health.live::before { color: #4cd98a; }
#health.idle::before { color: var(--accent); }
#health.offline::before { color: #ff6b6b; }

main { display: flex; flex-direction: column; gap: 12px; }
#stage {
  flex: 1; display: grid; place-items: center; container-type: size;
  overflow: hidden; border-radius: 12px; background: #000;
}
#picture, #video { object-fit: fill; width: min(100cqw, 100cqh * var(--aspect, 1.333)); aspect-ratio: var(--aspect, 1.333); color: transparent; }
#stage.offline > * { opacity: .3; }
#bar { display: flex; flex-wrap: wrap; align-items: center; gap: 10px 16px; }
#bar p { flex: 1; display: flex; gap: 16px; color: var(--dim); font-variant-numeric: tabular-nums; white-space: nowrap; }
nav { display: flex; gap: 16px; }
a { color: var(--dim); text-underline-offset: 3px; }
a:hover { color: var(--text); }

aside, #controls { display: flex; flex-direction: column; gap: 16px; }
aside { overflow-y: auto; scrollbar-width: thin; }
section { padding: 14px 16px 10px; border-radius: 12px; background: var(--panel); }
h2 { margin-bottom: 4px; color: var(--dim); font-size: .75rem; letter-spacing: .08em; text-transform: uppercase; }
.heading { display: flex; align-items: baseline; justify-content: space-between; }
.row {
  display: grid; grid-template-columns: minmax(0, 1fr) auto; align-items: center; gap: 2px 12px;
  padding: 5px 0; overflow-wrap: anywhere;
}
.row:has(:disabled), .row.held { opacity: .45; }
.row > select, .row > [type=text], .stepper { width: 172px; }
.row > .readout { width: 76px; height: 26px; text-align: right; font-variant-numeric: tabular-nums; }
small { color: var(--dim); font-variant-numeric: tabular-nums; }
small { display: block; }
.stepper { display: flex; gap: 4px; }
.stepper input { flex: 1; min-width: 0; padding: 0; text-align: center; }
.stepper button { width: 36px; padding: 0; }

button, select, [type=text] {
  height: 34px; padding: 0 10px; border: 1px solid var(--line); border-radius: 8px;
  background: var(--field); color: inherit; font: inherit; text-overflow: ellipsis;
}
button:enabled, select:enabled, input:is([type=range], [role=switch]):enabled { cursor: pointer; }
button:enabled:hover { filter: brightness(1.15); }
#snapshot { padding: 0 20px; border: 0; background: var(--accent); color: #201300; font-weight: 600; }
#reset { height: auto; padding: 0; border: 0; background: none; color: var(--accent); font-size: .85rem; }
[type=range] { grid-column: 1 / -1; width: 100%; }
[role=switch] {
  appearance: none; width: 40px; height: 24px; border-radius: 12px; transition: background .15s;
  background: radial-gradient(circle, var(--text) 8px, transparent 9px) 0 / 24px no-repeat var(--line);
}
[role=switch]:checked { background-position: 100%; background-color: var(--accent); }

#notice {
  position: fixed; inset: auto 16px 24px; width: fit-content; max-width: 640px; margin: auto; padding: 10px 16px;
  border: 1px solid #ff6b6b; border-radius: 10px; background: #3a1c20; overflow-wrap: anywhere;
}

@media (max-width: 760px) {
  :root { font-size: 16px; }
  body { display: flex; flex-direction: column; gap: 12px; height: auto; min-height: 100dvh; padding: 12px; }
  /* The picture stays in sight while the controls scroll. */
  main { display: contents; }
  #stage { position: sticky; top: 0; z-index: 1; flex: none; width: 100%; max-height: 50dvh; aspect-ratio: var(--aspect, 1.333); }
  #bar p { flex-basis: 100%; justify-content: space-between; gap: 8px; font-size: .9rem; }
  nav { flex: 1; }
  button, select, [type=text] { height: 42px; }
  [type=range] { height: 28px; }
}
`;
