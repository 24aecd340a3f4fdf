// Keeps the visitor's work in this tab's own storage, which outlives a reload and goes when the tab closes.
const KEY = "par-lab-work";

export default function ({ data, setTriggerValue }) {
  if (data.wanted) {
    let kept = null;
    try {
      kept = JSON.parse(sessionStorage.getItem(KEY));
    } catch {} // the browser's settings forbid storage
    setTriggerValue("kept", { name: "", work: "", ...kept });
    return;
  }
  // The name goes first, so that work too large for the storage is known to be lost, and older work is gone.
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ name: data.name }));
    sessionStorage.setItem(KEY, JSON.stringify(data));
  } catch {}
}
