// The names on a map, placed so that none covers another.
const LONGEST_LABEL = 22;
const ruler = Object.assign(html("canvas").getContext("2d"), { font: "11px system-ui, sans-serif" });

// Routers' names differ at both ends, so the middle goes.
function shortened(text) {
  const letters = [...text];
  const half = LONGEST_LABEL / 2;
  return letters.length <= LONGEST_LABEL ? text : `${letters.slice(0, half).join("")}…${letters.slice(1 - half).join("")}`;
}

const overlap = (a, b) => a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;

// Whether the start of the line from one point toward another runs through the box.
function crosses(box, [x1, y1], [x2, y2]) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  return [12, 24, 48].some((far) => {
    const x = x1 + ((x2 - x1) * far) / length - box.x;
    const y = y1 + ((y2 - y1) * far) / length - box.y;
    return far < length && x > 0 && x < box.w && y > 0 && y < box.h;
  });
}

function boxesRound([x, y], gap, w, h) {
  const slant = 0.7 * gap;
  const offsets = [
    [gap, -h / 2],
    [-gap - w, -h / 2],
    ...[-w / 2, 0, -w].flatMap((dx) => [[dx, -gap - h], [dx, gap]]),
    ...[slant, -slant - w].flatMap((dx) => [[dx, -slant - h], [dx, slant]]),
  ];
  return offsets.map(([dx, dy]) => ({ x: x + dx, y: y + dy, w, h }));
}

// Sites first and then the largest nodes, each on a side where it covers no label and no large node,
// and if possible none of its own links. A site in a crowd goes by its id, or stands off on a line.
function labels(map, radii, held) {
  const { data, at } = map;
  const [width, height] = map.size;
  const boxOf = (n) => ({ x: at[n][0] - radii[n], y: at[n][1] - radii[n], w: 2 * radii[n], h: 2 * radii[n] });
  const isInside = (box) => box.x > 0 && box.x + box.w < width && box.y > 0 && box.y + box.h < height;
  const seen = [...at.keys()].filter((node) => isInside(boxOf(node)));
  const taken = seen.filter((node) => held.has(node)).map(boxOf);
  const isCrowded = taken.length > MOST_LABELS;
  const others = seen.filter((node) => !held.has(node) && radii[node] > 3).map(boxOf);
  const most = (MOST_LABELS * width * height) / 200_000;
  const drawn = [];

  function beside(node, text, gap) {
    const boxes = boxesRound(at[node], gap, ruler.measureText(text).width + 5, LINE + 2);
    const free = boxes.filter((box) => isInside(box) && !taken.some((other) => overlap(box, other)));
    const clear = free.filter((box) => !others.some((other) => overlap(box, other)));
    const neighbours = clear.length ? data.links.filter((ends) => ends.includes(node)).map(([a, b]) => a + b - node) : [];
    const best = clear.find((box) => !neighbours.some((other) => crosses(box, at[node], at[other])));
    const box = best ?? clear[0] ?? (held.has(node) ? free[0] : undefined);
    return box && { ...box, text, gap };
  }

  seen.sort((a, b) => held.has(b) - held.has(a) || data.nodes[b].streams - data.nodes[a].streams);
  for (const node of seen.slice(0, 4 * most)) {
    if (drawn.length >= most && (isCrowded || !held.has(node))) break;
    const { id, label } = data.nodes[node];
    const count = held.get(node) > 1 ? ` ×${held.get(node)}` : "";
    const gap = radii[node] + (data.gateways.includes(node) ? 8 : 3);
    let box = beside(node, shortened(isCrowded ? id : label) + count, gap);
    for (let far = gap; !box && held.has(node) && !isCrowded && far < 200; far += 8) {
      box = beside(node, shortened(id) + count, far);
    }
    if (!box) continue;
    taken.push(box);
    drawn.push(shape("text", { x: box.x + 1, y: box.y + LINE - 2, "data-label": node }, box.text));
    const [x, y] = at[node];
    const end = [Math.min(box.x + box.w, Math.max(box.x, x)), Math.min(box.y + box.h, Math.max(box.y, y))];
    if (box.gap > gap) drawn.unshift(shape("path", { class: "leader", d: `M${at[node]}L${end}` }));
  }
  return drawn;
}
