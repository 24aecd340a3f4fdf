// Draws an animated figure. Streamlit calls this with each new figure, and when the theme changes.

// The page's hidden st.plotly_chart loads the library.
async function library() {
  while (!window.Plotly) await new Promise((resolve) => setTimeout(resolve, 20));
  return window.Plotly;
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
    xaxis: { showgrid: false },
    yaxis: { gridcolor: rule },
    hoverlabel: { bgcolor: background, font: { color: text, family } },
  };
}

// In a narrow place the legend wraps, and needs more room below the panels.
function sized(place) {
  const { clientWidth: width, clientHeight: height, margin } = place;
  return { width, height, margin: { ...margin, b: margin.b + (width < 700 ? 56 : 0) } };
}

function newPlace(parent, Plotly) {
  const place = parent.appendChild(document.createElement("div"));
  place.className = "par-player";
  place.setAttribute("role", "figure");
  const watcher = new ResizeObserver(() => {
    if (!place.isConnected) {
      watcher.disconnect();
      Plotly.purge(place);
    } else if (place.layout && place.clientWidth) {
      const size = sized(place);
      if (size.width !== place.layout.width || size.height !== place.layout.height) Plotly.relayout(place, size);
    }
  });
  watcher.observe(place);
  return place;
}

export default async function ({ parentElement, data }) {
  const Plotly = await library();
  const place = parentElement.querySelector(".par-player") ?? newPlace(parentElement, Plotly);
  const [text, theme] = [new TextDecoder().decode(data), themed(place)];
  const drawing = text + JSON.stringify(theme);
  if (place.drawing === drawing) return; // an unrelated rerun leaves the animation where it is
  place.drawing = drawing;

  const { name, ...figure } = JSON.parse(text);
  place.setAttribute("aria-label", name);
  // Taller on a tall screen, up to what is left below a page's title and finding.
  place.style.height = `max(${figure.layout.height}px, min(100vh - 12rem, 80vw))`;
  place.margin = figure.layout.margin;
  Object.assign(figure.layout, sized(place), { template: { layout: theme } });
  figure.config.modeBarButtons[0].push({
    name: "Fullscreen",
    icon: Plotly.Icons.autoscale,
    click: () => (document.fullscreenElement ? document.exitFullscreen() : place.requestFullscreen()),
  });
  await Plotly.newPlot(place, figure);
}
