// Drawing the network.
const SIDE = 520, MARGIN = 24, MOST_LABELS = 24, LINE = 13;

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const linkName = (data, link) => data.links[link].slice(0, 2).map((node) => data.nodes[node].label).join(" – ");

const linkIds = (data, link) => data.links[link].slice(0, 2).map((node) => data.nodes[node].id).join("–");

// From caches that begin with their node, each site and its number of them.
const sitesOf = (caches) => [...caches.reduce((held, [node]) => held.set(node, 1 + (held.get(node) ?? 0)), new Map())];

// The maps in `root` share one view, which follows its zoom control and dragging.
function sharedView(root, data, redraw) {
  const wide = largest(data.nodes.map((node) => node.x)), tall = largest(data.nodes.map((node) => node.y));
  const pixels = SIDE - 2 * MARGIN, zoom = root.querySelector("[name=zoom]");
  const view = { x: wide / 2, y: tall / 2, zoom: 1, pixels, height: Math.max(300, tall * pixels + 2 * MARGIN) };
  zoom.addEventListener("input", () => { view.zoom = 2 ** zoom.value; redraw(); });
  for (const svg of root.querySelectorAll("svg")) {
    svg.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || view.zoom === 1) return;
      const perPixel = SIDE / svg.clientWidth / pixels / view.zoom;
      view.x = Math.min(wide, Math.max(0, view.x - event.movementX * perPixel));
      view.y = Math.min(tall, Math.max(0, view.y + event.movementY * perPixel));
      redraw();
    });
  }
  root.querySelector(".ramp").style.background = `linear-gradient(to right, ${COLOURS})`;
  return view;
}

// `marks` has the links to underlay, by the class to give them.
function drawMap(svg, data, view, { loads, top, sites = [], marks = {}, lost = [], lostNode }) {
  const ink = Math.min(1, (8 * Math.sqrt(view.zoom)) / Math.sqrt(data.nodes.length));
  const at = data.nodes.map((node) => [
    SIDE / 2 + (node.x - view.x) * view.pixels * view.zoom,
    view.height / 2 - (node.y - view.y) * view.pixels * view.zoom,
  ]);
  const ends = (link) => data.links[link].slice(0, 2).map((node) => at[node]);
  const drawing = shape("g", {});
  for (const [kind, links] of Object.entries(marks)) {
    for (const link of links) drawing.append(shape("path", { class: kind, d: `M${ends(link).join("L")}`, "stroke-width": 5 + 10 * ink }));
  }
  // The busiest links are drawn last, so that nothing hides them.
  for (const link of [...loads.keys()].sort((a, b) => loads[a] - loads[b])) {
    const [[x1, y1], [x2, y2]] = ends(link), level = Math.sqrt(Math.min(1, loads[link] / top));
    drawing.append(shape("line", {
      x1, y1, x2, y2, "data-link": link, class: lost.includes(link) ? "lost" : "",
      stroke: COLOURS[Math.round(level * (COLOURS.length - 1))],
      "stroke-width": Math.max(0.5, ink) * (3 + 5 * level),
    }, shape("title", {}, `${linkName(data, link)}: ${fixed(loads[link])} Gb/s`)));
  }
  const held = new Map(sites), most = largest(data.nodes.map((node) => node.streams));
  const radii = data.nodes.map(({ streams }, node) => ink * 2 + 2 * held.has(node) + Math.max(0.6, ink) * 6 * Math.sqrt(streams / most));
  for (const node of [...at.keys()].sort((a, b) => held.has(a) - held.has(b) || radii[b] - radii[a])) {
    const { label, streams } = data.nodes[node], caches = held.get(node);
    const tip = `${label}: ${fixed(streams, 0)} streams` + (caches ? `; caches: ${caches}` : "");
    drawing.append(shape("circle", {
      cx: at[node][0], cy: at[node][1], r: radii[node], "data-node": node, "stroke-width": Math.max(0.4, ink),
      class: "node" + (caches ? " cache" : "") + (node === lostNode ? " lost" : ""),
    }, shape("title", {}, tip)));
  }
  for (const node of data.gateways) {
    drawing.append(shape("path", { class: "gateway", d: `M${at[node]} m0,-12 l12,12 l-12,12 l-12,-12 z` }));
  }
  drawing.append(...labels(data, at, radii, held, view));
  svg.setAttribute("viewBox", `0 0 ${SIDE} ${view.height}`);
  svg.replaceChildren(drawing);
}

const ruler = Object.assign(html("canvas").getContext("2d"), { font: "11px system-ui, sans-serif" });

// Whether the start of the line from one point toward another runs through the box.
function crosses(box, [x1, y1], [x2, y2]) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  return [12, 24, 48].some((far) => {
    const x = x1 + ((x2 - x1) * far) / length - box.x, y = y1 + ((y2 - y1) * far) / length - box.y;
    return far < length && x > 0 && x < box.w && y > 0 && y < box.h;
  });
}

// Sites first and then the largest nodes, each on a side where it covers no label and no large node,
// and if possible none of its own links. A site in a crowd goes by its id, or stands off on a line.
function labels(data, at, radii, held, view) {
  const boxOf = (n) => ({ x: at[n][0] - radii[n], y: at[n][1] - radii[n], w: 2 * radii[n], h: 2 * radii[n] });
  const taken = [...held.keys()].map(boxOf), others = [...at.keys()].filter((n) => !held.has(n) && radii[n] > 2).map(boxOf);
  const isClear = (a, boxes) => !boxes.some((b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h);
  const isFree = (a) => a.x > 0 && a.x + a.w < SIDE && a.y > 0 && a.y + a.h < view.height && isClear(a, taken);
  const rank = (a, b) => held.has(b) - held.has(a) || data.nodes[b].streams - data.nodes[a].streams;
  const placed = [], leaders = [], h = LINE + 2;

  function beside(node, text, gap) {
    const [x, y] = at[node], w = ruler.measureText(text).width + 5, slant = 0.7 * gap;
    const sides = [[gap, -h / 2], [-gap - w, -h / 2], ...[-w / 2, 0, -w].flatMap((dx) => [[dx, -gap - h], [dx, gap]])];
    sides.push(...[slant, -slant - w].flatMap((dx) => [[dx, -slant - h], [dx, slant]]));
    const free = sides.map(([dx, dy]) => ({ x: x + dx, y: y + dy, w, h, text, gap })).filter(isFree);
    const clear = free.filter((side) => isClear(side, others));
    const own = clear.length ? data.links.filter(([a, b]) => a === node || b === node) : [];
    return clear.find((side) => !own.some(([a, b]) => crosses(side, at[node], at[a + b - node]))) ?? clear[0] ?? (held.has(node) ? free[0] : undefined);
  }

  for (const node of [...at.keys()].sort(rank)) {
    const [x, y] = at[node], { id, label } = data.nodes[node], count = held.get(node) > 1 ? ` ×${held.get(node)}` : "";
    if (x < 0 || x > SIDE || y < 0 || y > view.height || (!held.has(node) && placed.length >= MOST_LABELS)) continue;
    const short = id.slice(0, 24) + count, gap = radii[node] + 3;
    let box = beside(node, held.size > MOST_LABELS ? short : label.slice(0, 24) + count, gap);
    for (let far = gap; !box && held.has(node) && far < SIDE / 2; far += 8) box = beside(node, short, far);
    if (!box) continue;
    taken.push(box);
    placed.push(shape("text", { x: box.x + 1, y: box.y + LINE - 2, "data-label": node }, box.text));
    const end = [Math.min(box.x + box.w, Math.max(box.x, x)), Math.min(box.y + h, Math.max(box.y, y))];
    if (box.gap > gap) leaders.push(shape("path", { class: "leader", d: `M${at[node]}L${end}` }));
  }
  return [...leaders, ...placed];
}

function showScale(root, top) {
  root.querySelector(".ticks").replaceChildren(
    ...[0, 1, 2, 3, 4].map((step) => html("span", fixed(top * (step / 4) ** 2, 1) + (step === 4 ? " Gb/s" : ""))));
}
