// A map's legend has one line for the links' pens, and one for the marks that the picture uses.

const LOADS_IN_THE_LEGEND = [0.04, 0.25, 0.5, 1]; // These are shares of the highest load.

function legendOf(data, picture) {
  return [pensLine(picture), marksLine(data, picture)];
}

function pensLine(picture) {
  if (!goesByLoad(picture)) {
    const title = `Of the ${percent(picture.limit)} limit:`;
    return html("div", html("span", title), ...PENS_BY_USE.map((pen) => swatch(pen, pen.text)));
  }
  const swatches = LOADS_IN_THE_LEGEND.map((share) =>
    swatch(penForLoad(share), fixed(share * picture.top, 1)),
  );
  return html("div", html("span", "Gb/s, both ways:"), ...swatches);
}

function swatch({ colour, width }, text) {
  const line = html("i");
  line.style.cssText = `background: ${colour}; height: ${width}px`;
  return html("span", line, text);
}

function marksLine(data, picture) {
  const line = html("div");
  const add = (kind, sign, text) => line.append(html("span", html(`b.${kind}`, sign), ` ${text}`));
  add("cache", "●", "cache");
  if (data.gateways.length) add("plain", "◇", "gateway");
  add("plain", "○", "node, by demand");
  if (picture.upgraded.length) add("upgrade", "▬", "new ports");
  if (picture.lost.length) add("plain", "┅", "failed");
  if (picture.pinned.length) add("plain", "◉", "pinned");
  if (picture.forbidden.length) add("plain", "◌", "forbidden");
  return line;
}
