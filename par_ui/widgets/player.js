// Hands a figure to par_core's player. Streamlit calls this with each new figure, and when the theme changes.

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
    xaxis: { showgrid: false },
    yaxis: { gridcolor: rule },
    hoverlabel: { bgcolor: background, font: { color: text, family } },
  };
}

// What is left of the window below the top of the panels, when the page is not scrolled.
function room(stage) {
  return innerHeight - stage.getBoundingClientRect().top - (stage.closest(".stMain")?.scrollTop ?? 0) - 8;
}

function newPlace(parent) {
  const place = parent.appendChild(document.createElement("div"));
  place.setAttribute("role", "figure");
  place.player = parPlayer(place, room);
  return place;
}

export default async function ({ parentElement, data }) {
  await library();
  const place = parentElement.querySelector(".par-player") ?? newPlace(parentElement);
  const [text, theme] = [new TextDecoder().decode(data), themed(place)];
  const drawing = text + JSON.stringify(theme);
  if (place.drawing === drawing) return; // an unrelated rerun leaves the animation where it is
  place.drawing = drawing;

  const { name, ...figure } = JSON.parse(text);
  place.setAttribute("aria-label", name);
  figure.layout.template = { layout: theme };
  figure.config.modeBarButtons = [["toImage"]]; // the axes are fixed, so there is nothing to reset
  await place.player.show(figure);
}
