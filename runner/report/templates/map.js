// Drawing the network, for the report and the explorer.
const MARGIN = 34, MOST_LABELS = 24, LINE = 14, DRAG_PIXELS = 5, MOST_ZOOM = 64;

// One fixed scale, by a link's load as a share of its limit. Lightness and width tell the steps
// apart for any reader, and only a link that is past its limit is not blue.
const STEPS = [
  { below: 0.5, colour: "#b9c8d6", width: 2.5, text: "under 50%" },
  { below: 0.75, colour: "#6baed6", width: 3.5, text: "50–75%" },
  { below: 0.9, colour: "#2171b5", width: 4.5, text: "75–90%" },
  { below: 1 + 1e-4, colour: "#08306b", width: 5.5, text: "90–100%" },
  { below: Infinity, colour: "#d55e00", width: 7, text: "over" },
];

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const linkName = (data, link) => data.links[link].map((node) => data.nodes[node].label).join(" – ");

// From caches that begin with their node, each site and its number of them.
function sitesOf(caches) {
  const held = new Map();
  for (const [node] of caches) held.set(node, 1 + (held.get(node) ?? 0));
  return [...held];
}

// A map that pans and zooms. `on.click` is told of a node or a link, and `on.drop` of a dragged site.
class NetworkMap {
  constructor(holder, data, on = {}) {
    this.data = data;
    this.on = on;
    this.svg = shape("svg", { role: "img", "aria-label": "The network, with the load of each link" });
    this.legend = html("div.legend");
    const zooming = html("div.zooming",
      button("+", () => this.zoomBy(1.6), "Zoom in"),
      button("−", () => this.zoomBy(1 / 1.6), "Zoom out"),
      button("Fit", () => this.fit(), "Show the whole network"));
    holder.append(html("div.canvas", this.svg, zooming), this.legend);
    this.extent = ["x", "y"].map((axis) => largest(data.nodes.map((node) => node[axis])));
    this.fit();
    this.followPointers();
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  // A picture has each link's `loads` in Gb/s and its utilisation as `used`, which is -1 with no
  // capacity; the `limit`; the `sites`; and lists of the links and nodes to mark.
  show(picture) {
    this.picture = { sites: [], upgraded: [], lost: [], lostNodes: [], pinned: [], forbidden: [], ...picture };
    this.draw();
    this.drawLegend();
  }

  fit() {
    this.view = { x: this.extent[0] / 2, y: this.extent[1] / 2, zoom: 1 };
    this.draw();
  }

  centreOn(node) {
    const { x, y } = this.data.nodes[node];
    const zoom = Math.max(this.view.zoom, Math.sqrt(this.data.nodes.length / 40));
    if (zoom > 1) this.view = { x, y, zoom };
    this.draw();
  }

  // The point at `about`, in pixels from the middle, stays where it is.
  zoomBy(factor, about = [0, 0]) {
    const before = this.pixels;
    this.view.zoom = Math.min(MOST_ZOOM, Math.max(1, this.view.zoom * factor));
    const shift = 1 / before - 1 / this.pixels;
    this.panBy(about[0] * shift, -about[1] * shift);
  }

  panBy(east, north) {
    this.view.x = Math.min(this.extent[0], Math.max(0, this.view.x + east));
    this.view.y = Math.min(this.extent[1], Math.max(0, this.view.y + north));
    this.drawSoon();
  }

  get size() {
    return [this.svg.clientWidth || 600, this.svg.clientHeight || 400];
  }

  get pixels() {
    const fitting = this.size.map((side, axis) => (side - 2 * MARGIN) / (this.extent[axis] || 1e-3));
    return Math.min(...fitting) * this.view.zoom;
  }

  fromMiddle(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
  }

  nodeNear(event) {
    const box = this.svg.getBoundingClientRect();
    const apart = this.at.map(([x, y]) => Math.hypot(x - event.clientX + box.left, y - event.clientY + box.top));
    const nearest = apart.indexOf(Math.min(...apart));
    return apart[nearest] < 24 ? nearest : undefined;
  }

  followPointers() {
    const pointers = new Map();
    let press;
    this.svg.addEventListener("wheel", (event) => {
      // In a long page the wheel must still scroll.
      if (!this.on.drop && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY / 400), this.fromMiddle(event));
    }, { passive: false });
    this.svg.addEventListener("pointerdown", (event) => {
      pointers.set(event.pointerId, this.fromMiddle(event));
      const isCarrying = this.on.drop && event.target.matches(".node.cache");
      press = { ...event.target.dataset, from: this.fromMiddle(event), isCarrying, hasMoved: pointers.size > 1 };
      this.svg.setPointerCapture(event.pointerId);
    });
    this.svg.addEventListener("pointermove", (event) => {
      const before = pointers.get(event.pointerId);
      if (!before) return;
      const now = this.fromMiddle(event);
      press.hasMoved ||= Math.hypot(now[0] - press.from[0], now[1] - press.from[1]) > DRAG_PIXELS;
      if (!press.hasMoved) return;
      pointers.set(event.pointerId, now);
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other) {
        const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
        this.zoomBy(apart(now) / apart(before), other);
      } else if (press.isCarrying) {
        this.carry(now);
      } else {
        this.panBy((before[0] - now[0]) / this.pixels, (now[1] - before[1]) / this.pixels);
      }
    });
    const release = (event) => {
      if (!pointers.delete(event.pointerId)) return;
      this.svg.querySelector(".carried")?.remove();
      if (event.type !== "pointerup") return;
      const target = this.nodeNear(event);
      if (!press.hasMoved && press.node) this.on.click?.({ node: +press.node });
      else if (!press.hasMoved && press.link) this.on.click?.({ link: +press.link });
      else if (press.hasMoved && press.isCarrying && target !== undefined) this.on.drop(+press.node, target);
    };
    this.svg.addEventListener("pointerup", release);
    this.svg.addEventListener("pointercancel", release);
  }

  carry([x, y]) {
    const [width, height] = this.size;
    this.svg.querySelector(".carried")?.remove();
    this.svg.append(shape("circle", { class: "carried", cx: width / 2 + x, cy: height / 2 + y, r: 9 }));
  }

  drawSoon() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  draw() {
    if (!this.picture) return;
    const { nodes } = this.data;
    const [width, height] = this.size;
    const pixels = this.pixels;
    this.at = nodes.map(({ x, y }) => [width / 2 + (x - this.view.x) * pixels, height / 2 - (y - this.view.y) * pixels]);
    // A large network is drawn more finely until the reader zooms in.
    this.ink = Math.min(1, (8 * this.view.zoom ** 0.7) / Math.sqrt(nodes.length));
    const held = new Map(this.picture.sites);
    const most = largest(nodes.map((node) => node.streams)) || 1;
    const radii = nodes.map(({ streams }, node) =>
      3.5 * this.ink + (held.has(node) ? 2.5 : 0) + Math.max(0.6, this.ink) * 6 * Math.sqrt(streams / most));
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.svg.replaceChildren(shape("g", {}, ...this.links(), ...this.nodes(held, radii), ...labels(this, radii, held)));
  }

  get isByLoad() {
    return this.picture.used.every((used) => used < 0);
  }

  penOf(link) {
    const { loads, used, limit, top } = this.picture;
    if (!this.isByLoad) {
      if (used[link] < 0) return { colour: "#dddddd", width: 2 };
      return STEPS.find((step) => used[link] / limit < step.below);
    }
    const level = Math.sqrt(Math.min(1, loads[link] / (top || 1)));
    return { colour: LOAD_COLOURS[Math.round(level * (LOAD_COLOURS.length - 1))], width: 2.5 + 5 * level };
  }

  links() {
    const { loads, used, upgraded, lost, chosen } = this.picture;
    const pathOf = (link) => `M${this.data.links[link].map((node) => this.at[node]).join("L")}`;
    const under = (kind, link) => shape("path", { class: kind, d: pathOf(link), "stroke-width": 6 + 9 * this.ink });
    const drawn = upgraded.map((link) => under("upgrade", link));
    if (chosen?.link !== undefined) drawn.push(under("chosen", chosen.link));
    // The fullest links are drawn last, so that nothing hides them.
    for (const link of [...loads.keys()].sort((a, b) => used[a] - used[b] || loads[a] - loads[b])) {
      const { colour, width } = this.penOf(link);
      const share = used[link] < 0 ? "" : `; the fuller way is at ${fixed(100 * used[link], 0)}% of capacity`;
      const tip = shape("title", {}, `${linkName(this.data, link)}: ${fixed(loads[link])} Gb/s both ways${share}`);
      const kind = lost.includes(link) ? "link lost" : "link";
      drawn.push(shape("path", { class: kind, d: pathOf(link), stroke: colour, "stroke-width": Math.max(0.45, this.ink) * width }));
      drawn.push(shape("path", { class: "handle", d: pathOf(link), "data-link": link, "stroke-width": 4 + 9 * this.ink }, tip));
    }
    return drawn;
  }

  nodes(held, radii) {
    const { lostNodes, pinned, forbidden, chosen } = this.picture;
    const drawn = this.data.gateways.map((node) => {
      const far = radii[node] + 7;
      return shape("path", { class: "gateway", d: `M${this.at[node]} m0,${-far} l${far},${far} l${-far},${far} l${-far},${-far} z` });
    });
    for (const node of [...this.at.keys()].sort((a, b) => held.has(a) - held.has(b) || radii[b] - radii[a])) {
      const { label, streams } = this.data.nodes[node];
      const marks = { cache: held.has(node), lost: lostNodes.includes(node), pinned: pinned.includes(node), forbidden: forbidden.includes(node) };
      const kinds = Object.keys(marks).filter((kind) => marks[kind]);
      const tip = `${label}: ${fixed(streams, 0)} streams` + (held.has(node) ? `; caches: ${held.get(node)}` : "");
      const [cx, cy] = this.at[node];
      if (chosen?.node === node) drawn.push(shape("circle", { class: "chosen", cx, cy, r: radii[node] + 4, "stroke-width": 5 }));
      drawn.push(shape("circle", { cx, cy, r: radii[node], "data-node": node, class: ["node", ...kinds].join(" ") }, shape("title", {}, tip)));
    }
    return drawn;
  }

  drawLegend() {
    const { top, limit, upgraded, lost, pinned, forbidden } = this.picture;
    const swatch = ({ colour, width, text }) => {
      const line = html("i");
      line.style.cssText = `background: ${colour}; height: ${width}px`;
      return html("span", line, text);
    };
    const byLoad = [0.04, 0.25, 0.5, 1].map((share) => ({
      colour: LOAD_COLOURS[Math.round(Math.sqrt(share) * (LOAD_COLOURS.length - 1))],
      width: 2.5 + 5 * Math.sqrt(share),
      text: fixed(share * top, 1),
    }));
    const title = this.isByLoad ? "Gb/s, both ways:" : `Of the ${fixed(100 * limit, 0)}% limit:`;
    const mark = (kind, sign, text, isShown = true) => (isShown ? [html("span", html(`b.${kind}`, sign), ` ${text}`)] : []);
    this.legend.replaceChildren(
      html("div", html("span", title), ...(this.isByLoad ? byLoad : STEPS).map(swatch)),
      html("div",
        ...mark("cache", "●", "cache"),
        ...mark("plain", "◇", "gateway", this.data.gateways.length),
        ...mark("plain", "○", "node, by demand"),
        ...mark("upgrade", "▬", "new ports", upgraded.length),
        ...mark("plain", "┅", "failed", lost.length),
        ...mark("plain", "◉", "pinned", pinned.length),
        ...mark("plain", "◌", "forbidden", forbidden.length)));
  }
}
