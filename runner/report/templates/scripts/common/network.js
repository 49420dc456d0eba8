// These functions read what both pages are told of the network, and list it in tables.

const LEAST_LISTED_GBPS = 0.005; // Less would be written as 0.00.

function linkName(data, link) {
  return data.links[link].map((node) => data.nodes[node].label).join(" – ");
}

// List each site as [node, number of caches], given the node of each cache.
function sitesOf(nodes) {
  const counts = new Map();
  for (const node of nodes) {
    counts.set(node, 1 + (counts.get(node) ?? 0));
  }
  return [...counts];
}

// Name one link's row of the solver's `link_figures`. With no capacity, `used` is -1.
function linkFigures(row) {
  const [gbps, used, , , fullerSide, fullerGbps, capacity] = row;
  return { gbps, used, fullerSide, fullerGbps, capacity };
}

// List the links with their `linkFigures`, the fullest first.
function fillLinks(table, data, figures, limit, lost) {
  const hasCapacities = figures.some(({ used }) => used >= 0);

  function stateOf(link) {
    if (lost.includes(link)) return "failed";
    return figures[link].used > limit * (1 + LIMIT_TOLERANCE) ? "over its limit" : "";
  }

  function capacityCells({ capacity, used }) {
    if (!hasCapacities) return [];
    if (used < 0) return ["", ""];
    return [fixed(capacity, Number.isInteger(capacity) ? 0 : 2), percent(used)];
  }

  function rowOf(link) {
    const { gbps, fullerSide, fullerGbps } = figures[link];
    const ids = data.links[link].map((node) => data.nodes[node].id);
    const direction = `${ids[fullerSide]} → ${ids[1 - fullerSide]}`;
    const capacity = capacityCells(figures[link]);
    return [direction, stateOf(link), fixed(fullerGbps), ...capacity, fixed(gbps)];
  }

  const order = [...figures.keys()].sort(
    (a, b) => figures[b].used - figures[a].used || figures[b].gbps - figures[a].gbps,
  );
  const headers = hasCapacities
    ? ["Fuller direction", "", "Gb/s", "Capacity", "Used", "Both ways"]
    : ["Busier direction", "", "Gb/s", "Both ways"];
  fillTable(table, headers, order.map(rowOf));
  for (const [at, row] of [...table.tBodies[0].rows].entries()) {
    row.dataset.link = order[at];
  }
}

// List some flows of video, the largest first. The rest of the `totalGbps` is not video.
function fillUsers(table, data, users, totalGbps = 0) {
  const flows = users.map(([node, source, isCache, gbps, provider]) => {
    const owner = data.providers[provider] ?? "";
    const kind = isCache ? "cache" : "gateway";
    const from = `${owner} ${kind} at ${data.nodes[source].label}`.trim();
    return { to: data.nodes[node].label, from, gbps };
  });
  const videoGbps = flows.reduce((sum, flow) => sum + flow.gbps, 0);
  flows.sort((a, b) => b.gbps - a.gbps);
  const rows = flows.map(({ to, from, gbps }) => [to, from, fixed(gbps)]);
  const otherGbps = totalGbps - videoGbps;
  if (otherGbps > LEAST_LISTED_GBPS) {
    rows.push(["other traffic", "", fixed(otherGbps)]);
  }
  fillTable(table, ["To", "From", "Gb/s"], rows);
}
