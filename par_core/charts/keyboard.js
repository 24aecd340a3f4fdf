// Plotly draws its play buttons and step slider as bare SVG. This puts them in the tab order:
// Enter or Space presses a button, and the arrow keys, Home and End move the slider.
(() => {
  if (window.parLabKeyboard) return;
  window.parLabKeyboard = true;

  const expose = (selector, role, name) => {
    for (const element of document.querySelectorAll(`${selector}:not([tabindex])`)) {
      element.setAttribute("tabindex", "0");
      element.setAttribute("role", role);
      element.setAttribute("aria-label", name || element.textContent);
    }
  };
  setInterval(() => {
    expose(".updatemenu-button", "button");
    expose(".slider-group", "slider", "Step");
  }, 300);

  document.addEventListener("keydown", (event) => {
    const target = event.target;
    if (target.matches(".updatemenu-button") && ["Enter", " "].includes(event.key)) {
      target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    } else if (target.matches(".slider-group")) {
      const chart = target.closest(".js-plotly-plot");
      const { steps, active } = chart.layout.sliders[0];
      const step = steps[{ ArrowLeft: active - 1, ArrowRight: active + 1, Home: 0, End: steps.length - 1 }[event.key]];
      if (!step) return;
      target.setAttribute("aria-valuetext", step.label);
      window.Plotly.animate(chart, ...step.args).catch(() => {});  // rejected when the next key interrupts it
    } else {
      return;
    }
    event.preventDefault();
  });
})();
