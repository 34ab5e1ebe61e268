/** The page. It is the same for every device: the script fills it in. */
export const MARKUP = `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>meteorcap</title>
  <link rel="icon" href="icon.svg">
  <link rel="stylesheet" href="style.css">
  <script type="module" src="app.js"></script>
</head>
<body>
  <header>
    <img src="icon.svg" alt="" width="32" height="32">
    <div><h1 id="card">meteorcap</h1><p id="path"></p></div>
    <span id="health" role="status">Connecting</span>
  </header>
  <main>
    <div id="stage"><img id="picture" alt="The live picture"><video id="video" aria-label="The live video" muted playsinline hidden></video></div>
    <div id="bar">
      <p><span id="mode"></span><span id="rate"></span><span id="drops"></span></p>
      <nav><a id="video-link" hidden>H.264</a><a id="stream-link">MJPEG</a><a id="still-link">Still</a><a id="settings-link" download="settings.json">Settings</a></nav>
      <button id="sound" type="button" hidden>Play sound</button>
      <button id="snapshot" type="button">Snapshot</button>
    </div>
  </main>
  <aside>
    <section>
      <h2>Source</h2>
      <label class="row"><span>Input</span><select id="input" aria-label="Input"></select></label>
      <label class="row" id="norm-row" hidden><span>Norm</span><select id="norm" aria-label="Norm"></select></label>
      <div id="tuner" hidden>
        <label class="row"><span>Channel set</span><select id="channel-set" aria-label="Channel set"></select></label>
        <div class="row">
          <span>Channel <small id="frequency"></small></span>
          <div class="stepper">
            <button id="down" type="button" aria-label="Previous channel">−</button>
            <input id="channel" type="text" aria-label="Channel" placeholder="E5" autocomplete="off" spellcheck="false">
            <button id="up" type="button" aria-label="Next channel">+</button>
          </div>
        </div>
      </div>
    </section>
    <section>
      <h2>Mode</h2>
      <label class="row"><span>Format</span><select id="format" aria-label="Format"></select></label>
      <label class="row"><span>Size</span><select id="size" aria-label="Size"></select></label>
      <label class="row"><span>Rate, fps</span><select id="fps" aria-label="Rate"></select></label>
      <label class="row"><span>Turn</span><select id="rotate" aria-label="Turn">
        <option value="">None</option><option value="90">90° right</option><option value="180">180°</option><option value="270">90° left</option>
      </select></label>
      <label class="row"><span>Mirror</span><select id="flip" aria-label="Mirror">
        <option value="">None</option><option value="horizontal">Left to right</option><option value="vertical">Top to bottom</option><option value="both">Both</option>
      </select></label>
    </section>
    <div id="controls">
      <section id="picture-panel" hidden>
        <div class="heading"><h2>Picture</h2><button id="reset" type="button">Reset</button></div>
        <div id="picture-controls"></div>
      </section>
      <section id="sound-panel" hidden>
        <h2>Sound</h2>
        <div id="sound-controls"></div>
      </section>
    </div>
  </aside>
  <p id="notice" role="alert" hidden></p>
</body>
</html>
`;

/** A meteor. */
export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
  <rect width="32" height="32" rx="8" fill="#232a36"/>
  <path d="M12 20 25 7M10 15l7-7M17 22l7-7" stroke="#ffb454" stroke-width="2" stroke-linecap="round" opacity=".6"/>
  <circle cx="12" cy="20" r="5.5" fill="#ffb454"/>
</svg>
`;
