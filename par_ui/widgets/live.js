// Draws a figure, or hands it to par_core's player. Streamlit calls this with each new figure, and when the theme changes.

const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// The page's hidden st.plotly_chart loads the library, or else plotly_supply.js does.
async function library() {
  window.parPlotlyWanted ??= Date.now();
  while (!window.Plotly) await wait(20);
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
  let place = parentElement.querySelector("[role=figure]");
  if (!place) {
    place = parentElement.appendChild(document.createElement("div"));
    place.setAttribute("role", "figure");
  }
  const text = new TextDecoder().decode(data);
  const { name, ...figure } = JSON.parse(text);
  place.setAttribute("aria-label", name);
  // The player takes its colours from the page, and a new theme must not interrupt it.
  figure.layout.template = figure.frames ? {} : { layout: themed(place) };
  const drawing = text + JSON.stringify(figure.layout.template);
  if (place.drawing === drawing) return; // an unrelated rerun leaves the chart as it is
  place.drawing = drawing;
  if (!figure.frames) {
    await library();
    if (place.getBoundingClientRect().top > innerHeight - 100) await wait(100); // those in view go first
    if (place.drawing !== drawing || !place.isConnected) return;
  }
  place.view ??= (figure.frames ? parPlayer : still)(place, room);
  await place.view.show(figure);
}
