// Charts borrow the copy of Plotly that Streamlit leaves in window.Plotly, which Streamlit does not promise.
// If one is waiting (window.parPlotlyWanted) and no copy turns up, this asks the server for the plotly package's own.
const PATIENCE = 20_000; // milliseconds

export default function ({ data, setStateValue }) {
  if (data.code) {
    if (!window.Plotly) document.head.appendChild(document.createElement("script")).text = data.code;
    setStateValue("missing", false);
    return;
  }
  const watch = setInterval(() => {
    if (window.Plotly) return clearInterval(watch);
    if (!window.parPlotlyWanted) return;
    const loadedUnseen = document.getElementById("plotly.js-style-global");
    if (loadedUnseen || Date.now() - window.parPlotlyWanted > PATIENCE) {
      clearInterval(watch);
      setStateValue("missing", true);
    }
  }, 200);
  return () => clearInterval(watch);
}
