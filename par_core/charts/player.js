// Plays the figure of backfitting.py, in the dashboard and in reports:
//   parPlayer(emptyElement).show({data, layout, frames, config})
// Show it another figure at any time. `room` gives the pixels of height that the panels should fill.
window.parPlayer ??= (place, room = () => 480) => {
  const GLIDE = 700; // milliseconds
  const SLIDE = { width: 1280, height: 720, margin: 24, top: 96, em: 17 }; // a saved picture, in pixels
  const calm = () => matchMedia("(prefers-reduced-motion)").matches;
  const icon = (path) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${path}"/></svg>`;
  const [PLAY, PAUSE] = [`${icon("M3 1v14l11-7z")}Play`, `${icon("M3 2h4v12H3zm6 0h4v12H9z")}Pause`];
  place.classList.add("par-player");
  place.innerHTML = `<style>
    .par-player {background: var(--st-background-color, #fff); --accent: var(--st-primary-color, #0b6bb0)}
    .par-player:fullscreen {padding: 1rem 2rem; overflow-y: auto}
    .par-controls {display: flex; flex-wrap: wrap; gap: .4em; align-items: center}
    .par-controls button {display: flex; flex: none; gap: .45em; align-items: center; justify-content: center;
      height: 2.25em; width: 2.5em; padding: 0; font: inherit; color: inherit; background: none; cursor: pointer;
      border: 1px solid #8a919c; border-radius: .5em}
    .par-controls button:hover {border-color: var(--accent)}
    .par-controls button[aria-disabled=true] {opacity: .4; cursor: default}
    .par-controls .par-play {width: 5.6em; color: #fff; background: #0b6bb0; border: 0; font-weight: 600}
    .par-controls :focus-visible {outline: 2px solid var(--accent); outline-offset: 2px}
    .par-controls svg {width: .9em; fill: currentColor}
    .par-controls input {flex: 1; min-width: 0; height: 2.25em; margin: 0 .4em; accent-color: var(--accent)}
    .par-narrow .par-controls input {flex-basis: 100%; order: 1; height: 1.6em; margin: 0}
    .par-narrow .par-play {flex: 1}
    .par-player .par-sentence {margin: .4em 0; font-size: max(1em, var(--letter)); line-height: 1.35; min-height: calc(var(--lines) * 1.35em)}
    .par-player .par-equation {margin: -.3em 0 .2em; font-size: max(1em, var(--letter)); line-height: 1.5; min-height: 1.5em}
    .par-narrow .par-equation {min-height: 3em}
    .par-equation sub {line-height: 0}
    .par-equation span {white-space: nowrap}
    .par-equation .par-held {opacity: .64}
    .par-equation .par-fitted {font-weight: 700}
    .par-equation small {font-size: .8em}
    .par-stage {position: relative; overflow: hidden}
    .par-panels {display: block; max-width: 100%; height: auto}
    .par-light {position: absolute; pointer-events: none; box-sizing: border-box; border-radius: .5em;
      border: 2px solid var(--accent); transition: left .4s, top .4s}
    @media (prefers-reduced-motion) {.par-light {transition: none}}
    @media print {.par-controls, .par-light {display: none}}
    </style>
    <div class="par-controls">
      <button aria-label="Step back" title="Step back">${icon("M2 2h2v12H2zm12 0v12L5 8z")}</button>
      <button class="par-play">${PLAY}</button>
      <button aria-label="Step forward" title="Step forward">${icon("M12 2h2v12h-2zM2 2v12l9-6z")}</button>
      <input type="range" aria-label="Step" min="0">
      <button aria-label="Save the chart" title="Save the chart">
        ${icon("M5 2h6l1 2h3v10H1V4h3zm3 4a3 3 0 0 0 0 6 3 3 0 0 0 0-6")}</button>
      <button aria-label="Fullscreen" title="Fullscreen">
        ${icon("M1 1h5v2H3v3H1zm9 0h5v5h-2V3h-3zM1 10h2v3h3v2H1zm12 0h2v5h-5v-2h3z")}</button>
    </div>
    <p class="par-sentence" aria-live="polite"></p>
    <p class="par-equation"></p>
    <div class="par-stage"><div></div><div class="par-light" hidden></div></div>`;
  const [back, play, forward, save, fullscreen] = place.querySelectorAll("button");
  const [slider, sentence, equation, light] = ["input", ".par-sentence", ".par-equation", ".par-light"].map((part) =>
    place.querySelector(part),
  );
  const stage = light.parentElement;
  const panels = parPanels(stage.firstChild);
  let figure, at, timer, cells, arranged;

  // Each panel's cell as [left, top, width, height] in pixels, by the number of its axes.
  function arrange(width, em, narrow, space) {
    const both = "xaxis5" in figure.layout;
    if (narrow) {
      const [step, small, half] = [17 * em, 12 * em, both ? width / 2 : width];
      return {
        "": [0, 0, width, step],
        2: [0, step, width, step],
        3: [0, 2 * step + small, width, 9 * em],
        4: [0, 2 * step, half, small],
        ...(both && { 5: [half, 2 * step, half, small] }),
      };
    }
    // On a short screen the steps take all of it, and the counts wait below.
    const strip = Math.max(8.5 * em, 0.22 * Math.min(space, 0.6 * width));
    const tall = Math.min(Math.max(space - strip >= 22 * em ? space - strip : space, 19 * em), 0.52 * width);
    const side = Math.max(0.25 * width, 14 * em);
    const [step, upper] = [(width - side) / 2, both ? tall / 2 - 0.8 * em : tall];
    return {
      "": [0, 0, step, tall],
      2: [step, 0, step, tall],
      3: [0, tall, width, strip],
      4: [2 * step, 0, side, upper],
      ...(both && { 5: [2 * step, upper, side, tall - upper] }),
    };
  }

  function measure() {
    const width = stage.clientWidth;
    const given = figure.layout.font?.size ?? 14;
    const em = Math.round(Math.max(Math.min(given, width / 52), Math.min(width / 85, 20), 13));
    const narrow = width < 600;
    place.classList.toggle("par-narrow", narrow);
    place.style.setProperty("--letter", `${em + 2}px`);
    const letters = parseFloat(getComputedStyle(sentence).fontSize) * 0.47;
    const longest = Math.max(...figure.frames.map((frame) => frame.layout.meta.sentence.length));
    place.style.setProperty("--lines", Math.ceil((longest * letters) / width)); // so that the panels stay put
    const full = document.fullscreenElement === place;
    const space = full ? innerHeight - stage.offsetTop - 16 : room(stage);
    return [width, em, narrow, Math.round(space)];
  }

  // The traces, once the frames up to this one have been applied.
  function moved() {
    const points = {};
    figure.frames.forEach((frame, number) =>
      frame.traces.forEach((trace, position) => {
        if (number <= at) points[trace] = { ...points[trace], ...frame.data[position] };
        else points[trace] ??= { y: [] };
      }),
    );
    return figure.data.map((trace, place) => ({ ...trace, ...points[place] }));
  }

  // The mean's two parts, which hold no text of the user's. Step b fits the first, and step a the second.
  function write(parts, step) {
    const [carried, rest] = parts.map((part, position) => {
      const text = part.replace(/_\{(.*?)\}/g, "<sub>$1</sub>");
      if (!"ab".includes(step)) return `<span>${text}</span>`;
      return step === "ba"[position]
        ? `<span class="par-fitted">${text}</span>`
        : `<span class="par-held">${text} <small>(held)</small></span>`;
    });
    equation.innerHTML = `y<sub>t</sub> ≈ ${carried} + ${rest}`;
  }

  function tell() {
    const { name, layout } = figure.frames[at];
    const last = figure.frames.length - 1;
    sentence.textContent = layout.meta.sentence.replaceAll(" = ", "\u00a0=\u00a0");
    write(layout.meta.equation, name.at(-1));
    Object.assign(slider, { max: last, value: at });
    slider.setAttribute("aria-valuetext", `${at + 1} of ${last + 1}`);
    back.setAttribute("aria-disabled", at === 0);
    forward.setAttribute("aria-disabled", at === last);
    const cell = at < last && cells[{ a: "", b: 2 }[name.at(-1)]];
    light.hidden = !cell;
    if (cell) ["left", "top", "width", "height"].forEach((side, index) => (light.style[side] = `${cell[index]}px`));
  }

  function draw() {
    const size = measure();
    [arranged, cells] = [String(size), arrange(...size)];
    tell();
    panels.draw(moved(), figure.layout, cells, size[1]);
  }

  function go(step, glide = GLIDE) {
    at = Math.max(0, Math.min(step, figure.frames.length - 1));
    tell();
    panels.move(moved(), calm() ? 0 : glide);
  }

  function pause() {
    clearTimeout(timer);
    if (timer) play.innerHTML = PLAY;
    timer = null;
    place.classList.remove("par-opening");
    sentence.setAttribute("aria-live", "polite");
  }

  function advance(step) {
    if (!place.isConnected) return;
    const stay = 1000 * figure.frames[step].layout.meta.seconds;
    go(step, step ? Math.min(GLIDE, stay) : 0);
    if (at === figure.frames.length - 1) return pause();
    timer = setTimeout(() => advance(at + 1), stay);
  }

  function playFrom(step) {
    play.innerHTML = PAUSE;
    timer = true;
    advance(step);
  }

  function savePicture() {
    const { width, height, margin, top, em } = SLIDE;
    const slide = parPanels(document.createElement("div"));
    slide.draw(moved(), figure.layout, arrange(width - 2 * margin, em, false, height - top - margin), em);
    const lines = ["Backfitting, step by step", sentence.textContent];
    slide.save(figure.config.toImageButtonOptions, SLIDE, lines, getComputedStyle(place));
  }

  play.onclick = () => (timer ? pause() : playFrom((at + 1) % figure.frames.length));
  back.onclick = () => (pause(), go(at - 1));
  forward.onclick = () => (pause(), go(at + 1));
  slider.oninput = () => (pause(), go(slider.valueAsNumber, Math.abs(slider.valueAsNumber - at) === 1 ? GLIDE : 0));
  save.onclick = savePicture;
  fullscreen.onclick = () => (document.fullscreenElement ? document.exitFullscreen() : place.requestFullscreen());
  fullscreen.hidden = !document.fullscreenEnabled;

  function refit() {
    if (!place.isConnected) {
      watcher.disconnect();
      removeEventListener("resize", refit);
    } else if (figure && place.clientWidth && String(measure()) !== arranged) {
      draw();
    }
  }
  const watcher = new ResizeObserver(() => requestAnimationFrame(refit));
  watcher.observe(place);
  addEventListener("resize", refit);

  // Axes that still suit the next figure stay, so that a slider moves the points and not the scales.
  function keepAxes(last, next) {
    for (const [name, axis] of Object.entries(next)) {
      if (!axis?.range || typeof axis.range[0] === "string" || last[name]?.title.text !== axis.title.text) continue;
      const [[low, high], [from, to]] = [last[name].range, axis.range];
      const span = to - from; // 5% at each end is margin
      if (low <= from + 0.045 * span && high >= to - 0.045 * span && span > 0.7 * (high - low)) axis.range = [low, high];
    }
  }

  return {
    // It opens on the last frame, unless `figure.first` says to keep the ending back.
    // With `figure.autoplay` the first figure plays itself, and with `figure.suspense` has the class par-opening meanwhile.
    show(next) {
      const playing = next.autoplay && !figure && !calm();
      pause();
      if (figure) keepAxes(figure.layout, next.layout);
      figure = next;
      at = figure.first || playing ? 0 : figure.frames.length - 1;
      draw();
      if (playing) {
        place.classList.toggle("par-opening", Boolean(figure.suspense));
        sentence.setAttribute("aria-live", "off"); // nobody asked to have every step read out
        playFrom(0);
      }
    },
  };
};
