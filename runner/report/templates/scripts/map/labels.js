// The names on a map are placed so that none covers another. All sizes are in pixels.

const LONGEST_LABEL = 22; // In letters.
const LINE_HEIGHT = 14;
const MOST_LABELS = 24; // A map of the usual area has room for so many.
const USUAL_AREA = 200_000;
const NODES_TRIED_PER_LABEL = 4;
const LARGE_RADIUS = 3; // A label may cover a node that is no larger than this.
const FARTHEST_LABEL = 200;
const STANDING_OFF_STEP = 8;

const ruler = html("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";

// This places the labels of one scene: those of the sites first, and then the largest nodes'.
class Labels {
  constructor(scene) {
    this.scene = scene;
    const { data, points, radii } = scene;
    const inView = [...points.keys()].filter((node) => this.isInView(this.boxOf(node)));
    inView.sort((a, b) => data.nodes[b].streams - data.nodes[a].streams);
    const { sites, others } = sitesAndOthers(scene, inView);
    this.nodes = [...sites, ...others];
    this.isCrowded = sites.length > MOST_LABELS;
    this.taken = sites.map((node) => this.boxOf(node)); // No label may cover these boxes.
    const large = others.filter((node) => radii[node] > LARGE_RADIUS);
    this.avoided = large.map((node) => this.boxOf(node)); // Only a site's label may cover these.
  }

  // List the shapes of the labels, and of the lines to those that stand off, the lowest first.
  shapes() {
    const [width, height] = this.scene.size;
    const most = (MOST_LABELS * width * height) / USUAL_AREA;
    const shapes = [];
    for (const node of this.nodes.slice(0, NODES_TRIED_PER_LABEL * most)) {
      if (shapes.length >= most && !this.mustBeNamed(node)) break;
      const label = this.labelFor(node);
      if (!label) continue;
      const { box, text, standsOff } = label;
      this.taken.push(box);
      const attributes = { x: box.x + 1, y: box.y + LINE_HEIGHT - 2, "data-label": node };
      shapes.push(shape("text", attributes, text));
      if (standsOff) shapes.unshift(leader(this.scene.points[node], box));
    }
    return shapes;
  }

  mustBeNamed(node) {
    return this.scene.cachesAt.has(node) && !this.isCrowded;
  }

  // Find a node's label, if there is room. A site with none goes by its id, and may stand off.
  labelFor(node) {
    const { data, cachesAt, radii } = this.scene;
    const { id, label } = data.nodes[node];
    const count = cachesAt.get(node) > 1 ? ` ×${cachesAt.get(node)}` : "";
    const nearest = radii[node] + (data.gateways.includes(node) ? 8 : 3);

    const name = shortened(this.isCrowded ? id : label) + count;
    const beside = this.boxFor(node, name, nearest);
    if (beside) return { box: beside, text: name, standsOff: false };
    if (!this.mustBeNamed(node)) return undefined;

    const text = shortened(id) + count;
    for (let gap = nearest; gap < FARTHEST_LABEL; gap += STANDING_OFF_STEP) {
      const box = this.boxFor(node, text, gap);
      if (box) return { box, text, standsOff: gap > nearest };
    }
    return undefined;
  }

  // Find a box for a text, so far from its node. If possible it covers none of the node's links.
  boxFor(node, text, gap) {
    const { points, cachesAt } = this.scene;
    const width = ruler.measureText(text).width + 5;
    const boxes = boxesAround(points[node], gap, width, LINE_HEIGHT + 2);
    const free = boxes.filter((box) => this.isInView(box) && !coversAny(box, this.taken));
    const clear = free.filter((box) => !coversAny(box, this.avoided));
    if (!clear.length) return cachesAt.has(node) ? free[0] : undefined;

    const neighbours = this.neighboursOf(node);
    const coversALink = (box) =>
      neighbours.some((other) => crosses(box, points[node], points[other]));
    return clear.find((box) => !coversALink(box)) ?? clear[0];
  }

  neighboursOf(node) {
    const links = this.scene.data.links.filter((ends) => ends.includes(node));
    return links.map(([first, second]) => (first === node ? second : first));
  }

  boxOf(node) {
    const [x, y] = this.scene.points[node];
    const radius = this.scene.radii[node];
    return { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius };
  }

  isInView(box) {
    const [width, height] = this.scene.size;
    return box.x > 0 && box.x + box.width < width && box.y > 0 && box.y + box.height < height;
  }
}

// Shorten a long name. Routers' names differ at both ends, so the middle goes.
function shortened(text) {
  const letters = [...text];
  if (letters.length <= LONGEST_LABEL) return text;
  const half = LONGEST_LABEL / 2;
  const start = letters.slice(0, half).join("");
  const end = letters.slice(1 - half).join("");
  return `${start}…${end}`;
}

// List the boxes around a point, the best first: beside it, above or below it, and at a slant.
function boxesAround([x, y], gap, width, height) {
  const slant = 0.7 * gap;
  const aboveAndBelow = (right, far) => [
    [right, -far - height],
    [right, far],
  ];
  const offsets = [
    [gap, -height / 2],
    [-gap - width, -height / 2],
    ...aboveAndBelow(-width / 2, gap),
    ...aboveAndBelow(0, gap),
    ...aboveAndBelow(-width, gap),
    ...aboveAndBelow(slant, slant),
    ...aboveAndBelow(-slant - width, slant),
  ];
  return offsets.map(([right, down]) => ({ x: x + right, y: y + down, width, height }));
}

function coversAny(box, others) {
  return others.some((other) => {
    const isAcross = box.x < other.x + other.width && other.x < box.x + box.width;
    const isLevel = box.y < other.y + other.height && other.y < box.y + box.height;
    return isAcross && isLevel;
  });
}

// Say whether the start of a line runs through a box, going by three points along it.
function crosses(box, [x1, y1], [x2, y2]) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  return [12, 24, 48].some((far) => {
    const x = x1 + ((x2 - x1) * far) / length - box.x;
    const y = y1 + ((y2 - y1) * far) / length - box.y;
    return far < length && x > 0 && x < box.width && y > 0 && y < box.height;
  });
}

// Make the line from a node to the nearest point of its label's box.
function leader([x, y], box) {
  const endX = clamped(x, box.x, box.x + box.width);
  const endY = clamped(y, box.y, box.y + box.height);
  return shape("path", { class: "leader", d: `M${x},${y}L${endX},${endY}` });
}
