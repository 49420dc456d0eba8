// The maps and tables that follow the reader's choice of count, availability and load.
function fillUpgrades(table, data, upgrades) {
  const rows = upgrades.map(([link, ...cells]) => [linkName(data, link), ...cells]);
  fillTable(table, rows.length ? data.upgradeHeaders : ["Every link has enough."], rows);
}

function fillProviders(table, data, loads) {
  const rows = data.links.map((_, link) => [linkName(data, link), ...data.providers.map((name) => fixed(loads[name][link]))]);
  fillTable(table, ["Link", ...data.providers], rows);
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

function explore(root, data) {
  const find = (selector) => root.querySelector(selector);
  const chosen = (name) => find(`[name=${name}]`).value, view = sharedView(root, data, drawMaps);

  function drawMaps() {
    const plan = data.plans[chosen("caches")];
    // A provider's loads are known as planned, and not by availability or kind.
    const provider = data.providers[find("[name=provider]")?.value], isOne = provider !== undefined;
    for (const name of ["availability", "load"]) find(`[name=${name}]`).disabled = isOne;
    const before = plan.loads["0"]?.total, after = isOne ? plan.providers[provider] : plan.loads[chosen("availability")][chosen("load")];
    const sites = isOne ? sitesOf(plan.caches.filter(([, owner]) => owner === provider)) : plan.sites;
    const top = largest([...(before ?? []), ...plan.loads[chosen("availability")].total]) || 1;
    find(".before figcaption").textContent = before
      ? `No caches: busiest link ${fixed(largest(before))} Gb/s`
      : "No caches: needs gateways, and 0 among the availabilities";
    drawMap(find(".before svg"), data, view, { loads: before ?? data.links.map(() => 0), top });
    find(".after figcaption").textContent = `${isOne ? `${provider} alone` : `With ${chosen("caches")}`}: busiest link ${fixed(largest(after))} Gb/s`;
    const marks = { upgrade: plan.upgrades.map(([link]) => link) };
    drawMap(find(".after svg"), data, view, { loads: after, top, sites, marks });
    showScale(root, top);
  }

  function update() {
    const plan = data.plans[chosen("caches")];
    drawMaps();
    if (find(".upgrades")) fillUpgrades(find(".upgrades"), data, plan.upgrades);
    if (find(".by-provider")) fillProviders(find(".by-provider"), data, plan.providers);
    fillSites(find(".sites"), data, plan.sites);
    fillFlows(find(".flows"), data, plan.flows);
  }

  for (const select of root.querySelectorAll("select")) select.addEventListener("change", update);
  update();
}
