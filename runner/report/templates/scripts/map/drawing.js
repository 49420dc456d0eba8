// These functions make the shapes of a map's links and nodes. All sizes are in pixels.

// Give a scene, which is a picture laid out for one view. `points` has where each node is.
function sceneOf(data, picture, points, size, zoom) {
  // A large network is drawn more finely, with an `ink` below 1, until the reader zooms in.
  const ink = Math.min(1, (8 * zoom ** 0.7) / Math.sqrt(data.nodes.length));
  const cachesAt = new Map(picture.sites);
  const mostStreams = largest(data.nodes.map((node) => node.streams)) || 1;
  const radii = data.nodes.map(({ streams }, node) => {
    const forCaches = cachesAt.has(node) ? 2.5 : 0;
    const forDemand = Math.max(0.6, ink) * 6 * Math.sqrt(streams / mostStreams);
    return 3.5 * ink + forCaches + forDemand;
  });
  return { data, picture, points, size, ink, cachesAt, radii };
}

// List the shapes of all links, the lowest first.
function linkShapes(scene) {
  const { picture, ink } = scene;
  const { loads, used, upgraded, lost, chosen } = picture;
  const line = (link, kind, attributes, ...children) =>
    shape("path", { class: kind, d: pathOf(scene, link), ...attributes }, ...children);

  const halo = { "stroke-width": 6 + 9 * ink };
  const shapes = upgraded.map((link) => line(link, "upgrade", halo));
  if (chosen?.link !== undefined) shapes.push(line(chosen.link, "chosen", halo));

  const pens = pensOf(picture);
  // The fullest links are drawn last, so that nothing hides them.
  const order = [...loads.keys()].sort((a, b) => used[a] - used[b] || loads[a] - loads[b]);
  for (const link of order) {
    const { colour, width } = pens[link];
    const stroke = { stroke: colour, "stroke-width": Math.max(0.45, ink) * width };
    shapes.push(line(link, lost.includes(link) ? "link lost" : "link", stroke));
    // A handle is an unseen, wider line that is easier to click.
    const handle = { "data-link": link, "stroke-width": 4 + 9 * ink };
    shapes.push(line(link, "handle", handle, linkTip(scene, link)));
  }
  return shapes;
}

function pathOf({ data, points }, link) {
  const [from, to] = data.links[link];
  return `M${points[from]}L${points[to]}`;
}

function linkTip({ data, picture }, link) {
  let text = `${linkName(data, link)}: ${fixed(picture.loads[link])} Gb/s both ways`;
  if (picture.used[link] >= 0) {
    text += `; the fuller way is at ${percent(picture.used[link])} of capacity`;
  }
  return shape("title", {}, text);
}

// List the shapes of all nodes, the lowest first.
function nodeShapes(scene) {
  const { data, picture, points, radii } = scene;
  const shapes = data.gateways.map((node) => diamond(points[node], radii[node] + 7));
  // Sites lie above other nodes, and small ones above large ones.
  const largestFirst = [...points.keys()].sort((a, b) => radii[b] - radii[a]);
  const { sites, others } = sitesAndOthers(scene, largestFirst);
  for (const node of [...others, ...sites]) {
    const [cx, cy] = points[node];
    const r = radii[node];
    if (picture.chosen?.node === node) {
      shapes.push(shape("circle", { class: "chosen", cx, cy, r: r + 4, "stroke-width": 5 }));
    }
    const attributes = { cx, cy, r, "data-node": node, class: classOfNode(scene, node) };
    shapes.push(shape("circle", attributes, nodeTip(scene, node)));
  }
  return shapes;
}

// Part some nodes into those with caches and those without, each in the order given.
function sitesAndOthers({ cachesAt }, nodes) {
  return {
    sites: nodes.filter((node) => cachesAt.has(node)),
    others: nodes.filter((node) => !cachesAt.has(node)),
  };
}

// Make the mark of a gateway, whose corners are `far` from its node.
function diamond(point, far) {
  const outline = `M${point} m0,${-far} l${far},${far} l${-far},${far} l${-far},${-far} z`;
  return shape("path", { class: "gateway", d: outline });
}

function classOfNode({ picture, cachesAt }, node) {
  const classes = ["node"];
  if (cachesAt.has(node)) classes.push("cache");
  if (picture.lostNodes.includes(node)) classes.push("lost");
  if (picture.pinned.includes(node)) classes.push("pinned");
  if (picture.forbidden.includes(node)) classes.push("forbidden");
  return classes.join(" ");
}

function nodeTip({ data, cachesAt }, node) {
  const { label, streams } = data.nodes[node];
  let text = `${label}: ${fixed(streams, 0)} streams`;
  if (cachesAt.has(node)) text += `; caches: ${cachesAt.get(node)}`;
  return shape("title", {}, text);
}
