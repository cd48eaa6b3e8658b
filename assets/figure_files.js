// Saves the figure above a pair of links as a file. The browser draws it, as the figure stands,
// but on white and with dark text, whatever the page's theme.
if (!window.lergmSavesFigures) {
  window.lergmSavesFigures = true;
  const INK = "#1C2733";
  // A saved file cannot use the page's web font. Margins measured with that font would be too
  // narrow for its stand-in, so the figure is laid out in a font that every system has.
  const FAMILY = "Arial, Helvetica, 'Liberation Sans', sans-serif";
  const LEAST_WIDTH = 700;

  // Annotations, which come in lists, keep their colours: some are white on a dark shape.
  const setFonts = (part, inked = true) => {
    for (const [name, value] of Object.entries(part ?? {})) {
      if (value?.constructor !== Object && !Array.isArray(value)) continue;
      if (!name.endsWith("font")) {
        setFonts(value, inked && !Array.isArray(value));
        continue;
      }
      value.family = FAMILY;
      if (inked && value.color) value.color = INK;
    }
  };

  document.addEventListener("click", (event) => {
    const link = event.target.closest?.(".figure-files button");
    const figure = link?.closest("[class*='st-key-figure-']").querySelector(".js-plotly-plot");
    if (!figure) return;
    const layout = JSON.parse(JSON.stringify(figure.layout));
    setFonts(layout);
    layout.font = { ...layout.font, family: FAMILY, color: INK };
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
