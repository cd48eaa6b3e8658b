// Saves the figure above a pair of links as a file. The browser draws it, as the figure stands,
// but on white and with dark text, whatever the page's theme.
if (!window.lergmSavesFigures) {
  window.lergmSavesFigures = true;
  const INK = "#1C2733";
  const LEAST_WIDTH = 700;

  const inked = (part) => {
    for (const [name, value] of Object.entries(part ?? {})) {
      if (value?.constructor !== Object) continue;
      if (name.endsWith("font") && value.color) value.color = INK;
      else inked(value);
    }
  };

  document.addEventListener("click", (event) => {
    const link = event.target.closest?.(".figure-files button");
    const figure = link?.closest("[class*='st-key-figure-']").querySelector(".js-plotly-plot");
    if (!figure) return;
    const layout = JSON.parse(JSON.stringify(figure.layout));
    inked(layout);
    layout.font = { ...layout.font, color: INK };
    layout.paper_bgcolor = layout.plot_bgcolor = "white";
    const format = link.dataset.format;
    window.Plotly.downloadImage(
      { data: figure.data, layout },
      {
        format,
        filename: link.parentElement.dataset.name,
        width: Math.max(figure.clientWidth, LEAST_WIDTH),
        height: figure.clientHeight,
        scale: format === "png" ? 3 : 1,
      },
    );
  });
}
