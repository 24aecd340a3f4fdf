// Takes over the camera button of every Plotly chart, to save a slide: with a title, larger type and a background.
// st.plotly_chart can be given no button of our own. If Plotly renames its own, a picture is still saved, without these.
window.parSaveSlide ??= (event) => {
  const chart = event.target.closest?.('.modebar-btn[data-title^="Download"]')?.closest(".js-plotly-plot");
  if (!chart?.layout.meta?.title || !window.Plotly) return;
  event.stopPropagation();
  const { data, layout } = JSON.parse(JSON.stringify({ data: chart.data, layout: chart.layout }));
  const { color, backgroundColor } = getComputedStyle(chart.closest(".stApp"));
  // A picture cannot use the page's web font, and text that was measured in it would overlap.
  const font = { size: 20, color, family: "Arial, Helvetica, sans-serif" };
  for (const [name, axis] of Object.entries(layout)) {
    if (/^[xy]axis/.test(name)) Object.assign(axis, { tickfont: font, title: { ...axis.title, font, standoff: 14 } });
  }
  const onTop = layout.legend.yref === "container";
  Object.assign(layout, {
    font: { ...layout.font, ...font },
    title: { text: `<b>${layout.meta.title}</b>`, font: { ...font, size: 30 }, x: 0.025, xanchor: "left", y: 0.95, yanchor: "top" },
    legend: { ...layout.legend, font, ...(onTop && { y: 0.89 }) },
    margin: { ...layout.margin, l: 100, r: 40, t: onTop ? 160 : 130, b: 90 },
    paper_bgcolor: backgroundColor,
    plot_bgcolor: backgroundColor,
  });
  Plotly.downloadImage({ data, layout }, layout.meta.picture);
};
document.addEventListener("click", window.parSaveSlide, true);

