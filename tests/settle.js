// Resolves to true once the dashboard has been at rest for a moment, or to false when the time is up.
async (timeout) => {
  // Longer than a widget waits before it reports a change. Its timer was set first, so it fires first on any machine.
  const REST = 300;
  const [RERUN, NEW_RUN, FINISHED, CUT_SHORT] = [11, 4, 6, 2]; // numbers in Streamlit's BackMsg and ForwardMsg

  // The field that a message carries after its hash and metadata, and that field's first byte.
  function kind(message) {
    const bytes = new Uint8Array(message);
    let at = 0;
    while (bytes[at] >> 3 <= 2) {
      let [length, unit] = [0, 1];
      do [length, unit] = [length + (bytes[++at] & 127) * unit, unit * 128];
      while (bytes[at] > 127);
      at += 1 + length;
      if (at >= bytes.length) break;
    }
    return [bytes[at] >> 3, bytes[at + 1]];
  }

  // The page shows nothing between asking for a run and its start, which on a busy machine is a long time.
  if (!window.parRun) {
    const run = (window.parRun = { stage: "over" });
    const hear = ({ data }) => {
      const [field, status] = kind(data);
      if (field === NEW_RUN && run.stage === "asked") run.stage = "started";
      if (field === FINISHED && status !== CUT_SHORT && run.stage === "started") run.stage = "over";
    };
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
      if (kind(message)[0] === RERUN) Object.assign(run, { stage: "asked", socket: this });
      this.addEventListener("message", hear);
      send.call(this, message);
    };
  }

  const drawn = (chart) => chart.closest("[class*=st-key-unseen]") || chart.querySelector(".main-svg, .par-panels");
  const moving = (animation) => animation.playState === "running" && isFinite(animation.effect.getComputedTiming().endTime);
  const resting = () =>
    (parRun.stage === "over" || parRun.socket.readyState !== WebSocket.OPEN) &&
    document.querySelector("[data-testid=stApp]")?.dataset.testScriptState === "notRunning" &&
    document.querySelector("h1") &&
    !document.querySelector("[data-stale=true], [data-testid=stSkeleton]") &&
    [...document.querySelectorAll("[data-testid=stPlotlyChart], [class*=st-key-live]")].every(drawn) &&
    !document.getAnimations().some(moving);

  const deadline = performance.now() + timeout;
  for (let rested = 0; rested < REST; rested = resting() ? rested + 50 : 0) {
    if (performance.now() > deadline) return false;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return true;
}
