// The maps and tables that follow the reader's choice of count, availability and load.
// Names only ever enter the page as text nodes.
const SIDE = 520, MARGIN = 24, MOST_LABELS = 20;

const fixed = (value, digits = 2) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

function html(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function fillTable(table, headers, rows) {
  const body = html("tbody");
  for (const row of rows) body.append(html("tr", ...row.map((cell) => html("td", cell))));
  table.replaceChildren(html("thead", html("tr", ...headers.map((text) => html("th", text)))), body);
}

function drawMap(svg, data, view, loads, top, sites, upgrades) {
  const ink = Math.min(1, (8 * Math.sqrt(view.zoom)) / Math.sqrt(data.nodes.length));
  const at = data.nodes.map((node) => [
    SIDE / 2 + (node.x - view.x) * view.pixels * view.zoom,
    view.height / 2 - (node.y - view.y) * view.pixels * view.zoom,
  ]);
  const drawing = shape("g", {});
  for (const [link] of upgrades) {
    const [[x1, y1], [x2, y2]] = data.links[link].slice(0, 2).map((node) => at[node]);
    drawing.append(shape("path", { class: "upgrade", d: `M${x1},${y1} L${x2},${y2}`, "stroke-width": 5 + 10 * ink }));
  }
  // The busiest links are drawn last, so that nothing hides them.
  for (const link of [...loads.keys()].sort((a, b) => loads[a] - loads[b])) {
    const [a, b] = data.links[link], level = Math.sqrt(loads[link] / top);
    const tip = `${data.nodes[a].label} – ${data.nodes[b].label}: ${fixed(loads[link])} Gb/s`;
    drawing.append(shape("line", {
      x1: at[a][0], y1: at[a][1], x2: at[b][0], y2: at[b][1],
      stroke: COLOURS[Math.round(level * (COLOURS.length - 1))],
      "stroke-width": Math.max(0.5, ink) * (2 + 6 * level),
    }, shape("title", {}, tip)));
  }
  const held = new Map(sites), most = largest(data.nodes.map((node) => node.streams));
  for (const node of [...at.keys()].sort((a, b) => held.has(a) - held.has(b))) {
    const { label, streams } = data.nodes[node], caches = held.get(node);
    const tip = `${label}: ${fixed(streams, 0)} streams` + (caches ? `; caches: ${caches}` : "");
    drawing.append(shape("circle", {
      cx: at[node][0], cy: at[node][1], class: caches ? "node cache" : "node",
      r: ink * 2 + (caches ? 2 : 0) + Math.max(0.6, ink) * 8 * Math.sqrt(streams / most),
      "stroke-width": Math.max(0.4, ink),
    }, shape("title", {}, tip)));
  }
  for (const node of data.gateways) {
    drawing.append(shape("path", { class: "gateway", d: `M${at[node]} m0,-12 l12,12 l-12,12 l-12,-12 z` }));
  }
  drawing.append(...labels(data, at, held, view));
  svg.setAttribute("viewBox", `0 0 ${SIDE} ${view.height}`);
  svg.replaceChildren(drawing);
}

// Sites first and then the largest nodes, as far as their labels do not collide.
function labels(data, at, held, view) {
  const rank = (a, b) => held.has(b) - held.has(a) || data.nodes[b].streams - data.nodes[a].streams;
  const placed = [];
  for (const node of [...at.keys()].sort(rank)) {
    const [x, y] = at[node], text = data.nodes[node].label.slice(0, 24), width = 6.2 * text.length;
    const left = x + 11 + width > SIDE ? x - 11 - width : x + 11;
    const collides = (other) =>
      Math.abs(other.y - y) < 16 && left < other.left + other.width && other.left < left + width;
    const visible = x > 0 && x < SIDE && y > 0 && y < view.height;
    if (visible && !placed.some(collides)) placed.push({ left, y, width, text });
    if (placed.length === MOST_LABELS) break;
  }
  return placed.map(({ left, y, text }) => shape("text", { x: left, y: y + 4 }, text));
}

function fillUpgrades(table, data, upgrades) {
  const rows = upgrades.map(([link, ...cells]) => [
    data.links[link].slice(0, 2).map((node) => data.nodes[node].label).join(" – "), ...cells]);
  fillTable(table, rows.length ? data.upgradeHeaders : ["Every link has enough."], rows);
}

function fillSites(table, data, sites) {
  const bar = (fill) => html("span", `${fixed(100 * fill, 0)}%`, Object.assign(html("progress"), { value: fill }));
  const rows = [...sites].sort((a, b) => b[3] - a[3] || a[0] - b[0])
    .map(([node, caches, streams, fill]) => [data.nodes[node].label, String(caches), fixed(streams, 0), bar(fill)]);
  fillTable(table, ["Site", "Caches", "Streams", "Fill"], rows);
}

function fillFlows(table, data, flows) {
  const rows = [...flows].sort((a, b) => a[0] - b[0] || b[2] - a[2])
    .map(([node, site, streams]) => [data.nodes[node].label, data.nodes[site].label, fixed(streams, 0)]);
  fillTable(table, ["Node", "Served by", "Streams"], rows);
}

function explore(root) {
  const find = (selector) => root.querySelector(selector);
  const chosen = (name) => find(`[name=${name}]`).value;
  const data = JSON.parse(find("script").textContent);
  const wide = largest(data.nodes.map((node) => node.x)), tall = largest(data.nodes.map((node) => node.y));
  const pixels = SIDE - 2 * MARGIN;
  const view = { x: wide / 2, y: tall / 2, zoom: 1, pixels, height: Math.max(300, tall * pixels + 2 * MARGIN) };

  function drawMaps() {
    const plan = data.plans[chosen("caches")];
    const before = plan.loads["0"]?.total, after = plan.loads[chosen("availability")][chosen("load")];
    const top = largest([...(before ?? []), ...plan.loads[chosen("availability")].total]) || 1;
    view.zoom = 2 ** chosen("zoom");
    find(".before figcaption").textContent = before
      ? `No caches: busiest link ${fixed(largest(before))} Gb/s`
      : "No caches: needs gateways, and 0 among the availabilities";
    drawMap(find(".before svg"), data, view, before ?? data.links.map(() => 0), top, [], []);
    find(".after figcaption").textContent = `With ${chosen("caches")}: busiest link ${fixed(largest(after))} Gb/s`;
    drawMap(find(".after svg"), data, view, after, top, plan.sites, plan.upgrades);
    find(".ticks").replaceChildren(
      ...[0, 1, 2, 3, 4].map((step) => html("span", fixed(top * (step / 4) ** 2, 1) + (step === 4 ? " Gb/s" : ""))));
  }

  function update() {
    const plan = data.plans[chosen("caches")];
    drawMaps();
    if (find(".upgrades")) fillUpgrades(find(".upgrades"), data, plan.upgrades);
    fillSites(find(".sites"), data, plan.sites);
    fillFlows(find(".flows"), data, plan.flows);
  }

  for (const svg of root.querySelectorAll("svg")) {
    svg.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1) return;
      const perPixel = SIDE / svg.clientWidth / pixels / view.zoom;
      view.x = Math.min(wide, Math.max(0, view.x - event.movementX * perPixel));
      view.y = Math.min(tall, Math.max(0, view.y + event.movementY * perPixel));
      drawMaps();
    });
  }
  find(".ramp").style.background = `linear-gradient(to right, ${COLOURS})`;
  find("[name=zoom]").addEventListener("input", drawMaps);
  for (const select of root.querySelectorAll("select")) select.addEventListener("change", update);
  update();
}

document.querySelectorAll(".explorer").forEach(explore);
