// Draws a figure, or hands it to par_core's player. Streamlit calls this with each new figure, and when the theme changes.

// The page's hidden st.plotly_chart loads the library.
async function library() {
  while (!window.Plotly) await new Promise((resolve) => setTimeout(resolve, 20));
}

function themed(place) {
  const style = getComputedStyle(place);
  const [text, background, family, rule] = ["text-color", "background-color", "font", "border-color-light"].map(
    (name) => style.getPropertyValue(`--st-${name}`),
  );
  return {
    font: { color: text, family },
    paper_bgcolor: background,
    plot_bgcolor: background,
    margin: { pad: 6 },
    xaxis: { showgrid: false, gridcolor: rule, automargin: true },
    yaxis: { gridcolor: rule, automargin: true },
    modebar: { bgcolor: background, color: "#8a919c", activecolor: text },
    hoverlabel: { bgcolor: background, font: { color: text, family } },
  };
}

// What is left of the window below the top of the panels, when the page is not scrolled.
function room(stage) {
  return innerHeight - stage.getBoundingClientRect().top - (stage.closest(".stMain")?.scrollTop ?? 0) - 8;
}

// The same interface as the player's, for a chart with no frames.
function still(place) {
  const size = () => ({ width: place.clientWidth, height: place.clientHeight });
  const fullscreen = {
    name: "Fullscreen",
    icon: Plotly.Icons.autoscale,
    click: () => (document.fullscreenElement ? document.exitFullscreen() : place.requestFullscreen()),
  };
  const watcher = new ResizeObserver(() => {
    if (!place.isConnected) {
      watcher.disconnect();
      Plotly.purge(place);
    } else if (place.layout && place.clientWidth) {
      const { width, height } = size();
      if (width !== place.layout.width || height !== place.layout.height) Plotly.relayout(place, size());
    }
  });
  watcher.observe(place);
  return {
    show({ data, layout, config }) {
      place.style.height = `${layout.height}px`;
      config.modeBarButtons[0].push(fullscreen);
      return Plotly.react(place, data, { ...layout, ...size() }, config);
    },
  };
}

export default async function ({ parentElement, data }) {
  await library();
  let place = parentElement.querySelector("[role=figure]");
  if (!place) {
    place = parentElement.appendChild(document.createElement("div"));
    place.setAttribute("role", "figure");
  }
  const [text, theme] = [new TextDecoder().decode(data), themed(place)];
  const drawing = text + JSON.stringify(theme);
  if (place.drawing === drawing) return; // an unrelated rerun leaves the chart as it is
  place.drawing = drawing;
  if (place.getBoundingClientRect().top > innerHeight - 100) {
    await new Promise((resolve) => setTimeout(resolve, 100)); // those in view go first
    if (place.drawing !== drawing || !place.isConnected) return;
  }

  const { name, ...figure } = JSON.parse(text);
  place.setAttribute("aria-label", name);
  figure.layout.template = { layout: theme };
  const kind = figure.frames ? parPlayer : still;
  if (figure.frames) figure.config.modeBarButtons = [["toImage"]]; // its axes are fixed, so there is nothing to reset
  place.view ??= kind(place, room);
  await place.view.show(figure);
}
