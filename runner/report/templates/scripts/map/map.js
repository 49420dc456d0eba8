// A map shows a picture of the network, and lets the reader pan and zoom.
//
// It keeps the view. `Gestures` follows the reader's hand, `drawing.js` makes the shapes in the
// colours of `pens.js`, and `labels.js` and `legend.js` add the words.

const MARGIN_PIXELS = 34;
const MOST_ZOOM = 64;
const ZOOM_STEP = 1.6;
const NODES_AROUND_A_FOUND_ONE = 40; // Going to a node zooms in until about so many are in view.
const DROP_PIXELS = 24; // A cache that is dropped this near a node lands on it.

class NetworkMap {
  // `on.click` is told of a node or a link, and `on.drop` of a site that is dragged to a node.
  constructor(holder, data, on = {}) {
    this.data = data;
    this.svg = shape("svg", {
      role: "img",
      "aria-label": "The network, with the load of each link",
    });
    this.legend = html("div.legend");
    holder.append(html("div.canvas", this.svg, this.zoomButtons()), this.legend);
    this.extent = ["x", "y"].map((axis) => largest(data.nodes.map((node) => node[axis])));
    this.fit();
    this.gestures = new Gestures(this, on);
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  zoomButtons() {
    return html(
      "div.zooming",
      button("+", () => this.zoomBy(ZOOM_STEP), "Zoom in"),
      button("−", () => this.zoomBy(1 / ZOOM_STEP), "Zoom out"),
      button("Fit", () => this.fit(), "Show the whole network"),
    );
  }

  // Show a picture, which has these fields:
  //   loads, used    each link's Gb/s and its utilisation, which is -1 with no capacity
  //   limit, top     the highest utilisation allowed, and the load that gets the darkest colour
  //   sites          each site as [node, number of caches]
  //   upgraded, lost                links to mark
  //   lostNodes, pinned, forbidden  nodes to mark
  //   chosen         the `node` or the `link` that the reader has clicked
  show(picture) {
    const blank = { sites: [], upgraded: [], lost: [], lostNodes: [], pinned: [], forbidden: [] };
    this.picture = { ...blank, ...picture };
    this.draw();
    this.legend.replaceChildren(...legendOf(this.data, this.picture));
  }

  fit() {
    this.view = { x: this.extent[0] / 2, y: this.extent[1] / 2, zoom: 1 };
    this.draw();
  }

  centreOn(node) {
    const { x, y } = this.data.nodes[node];
    const closeUp = Math.sqrt(this.data.nodes.length / NODES_AROUND_A_FOUND_ONE);
    const zoom = Math.max(this.view.zoom, closeUp);
    if (zoom > 1) this.view = { x, y, zoom };
    this.draw();
  }

  // Zoom so that one point, which is given in pixels from the middle, stays where it is.
  zoomBy(factor, [right, down] = [0, 0]) {
    const before = this.pixelsPerUnit;
    this.view.zoom = clamped(this.view.zoom * factor, 1, MOST_ZOOM);
    const shift = 1 / before - 1 / this.pixelsPerUnit;
    this.panBy(right * shift, -down * shift);
  }

  // Move the view by a distance in the nodes' own units.
  panBy(east, north) {
    this.view.x = clamped(this.view.x + east, 0, this.extent[0]);
    this.view.y = clamped(this.view.y + north, 0, this.extent[1]);
    this.drawSoon();
  }

  // A map in a closed part of the report has no size yet, and is drawn again when it gets one.
  get size() {
    return [this.svg.clientWidth || 600, this.svg.clientHeight || 400];
  }

  get pixelsPerUnit() {
    const fitting = this.size.map((pixels, axis) => {
      const units = this.extent[axis] || 1e-3; // Nodes in a straight line have no extent one way.
      return (pixels - 2 * MARGIN_PIXELS) / units;
    });
    return Math.min(...fitting) * this.view.zoom;
  }

  // Give the node that a pointer is at, or undefined.
  nodeNear(event) {
    const box = this.svg.getBoundingClientRect();
    const distances = this.points.map(([x, y]) =>
      Math.hypot(x - event.clientX + box.left, y - event.clientY + box.top),
    );
    const least = Math.min(...distances);
    return least < DROP_PIXELS ? distances.indexOf(least) : undefined;
  }

  // Draw once before the next frame, however often this is called.
  drawSoon() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  draw() {
    if (!this.picture) return;
    const { size, pixelsPerUnit, view } = this;
    const [width, height] = size;
    this.points = this.data.nodes.map(({ x, y }) => [
      width / 2 + (x - view.x) * pixelsPerUnit,
      height / 2 - (y - view.y) * pixelsPerUnit,
    ]);
    const scene = sceneOf(this.data, this.picture, this.points, size, view.zoom);
    const shapes = [...linkShapes(scene), ...nodeShapes(scene), ...new Labels(scene).shapes()];
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.svg.replaceChildren(shape("g", {}, ...shapes));
  }
}
