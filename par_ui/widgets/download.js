// Takes over the camera button of every Plotly chart, to save a slide: with a title, larger type and a background.
// st.plotly_chart can be given no button of our own. If Plotly renames its own, a picture is still saved, without these.
window.parSaveSlide ??= (event) => {
  const chart = event.target.closest?.('.modebar-btn[data-title^="Download"]')?.closest(".js-plotly-plot");
  if (!chart?.layout.meta?.title || !window.Plotly) return;
  event.stopPropagation();
  const { data, layout } = JSON.parse(JSON.stringify({ data: chart.data, layout: chart.layout }));
  const { color, backgroundColor } = getComputedStyle(chart.closest(".stApp"));
  const font = { size: 20, color };
  for (const [name, axis] of Object.entries(layout)) {
    if (/^[xy]axis/.test(name)) Object.assign(axis, { tickfont: font, title: { ...axis.title, font } });
  }
  const onTop = layout.legend.yref === "container";
  Object.assign(layout, {
    font: { ...layout.font, ...font },
    title: { text: `<b>${layout.meta.title}</b>`, font: { size: 30, color }, x: 0.025, xanchor: "left", y: 0.95, yanchor: "top" },
    legend: { ...layout.legend, font, title: { ...layout.legend.title, font }, ...(onTop && { y: 0.89 }) },
    margin: { ...layout.margin, l: 100, r: 40, t: onTop ? 160 : 130, b: 90 },
    paper_bgcolor: backgroundColor,
    plot_bgcolor: backgroundColor,
  });
  Plotly.downloadImage({ data, layout }, layout.meta.picture);
};
document.addEventListener("click", window.parSaveSlide, true);

