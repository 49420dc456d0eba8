// The maps and tables that follow the reader's choice of count, hit ratio and load.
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

function otherCounts(root, data) {
  const find = (selector) => root.querySelector(selector);
  const chosen = (name) => find(`[name=${name}]`).value;
  const maps = { before: new NetworkMap(find(".before .map"), data), after: new NetworkMap(find(".after .map"), data) };

  function drawMaps(plan) {
    // A provider's loads are known as planned, and not by hit ratio or kind.
    const provider = data.providers[find("[name=provider]")?.value];
    const isOne = provider !== undefined;
    for (const name of ["availability", "load"]) find(`[name=${name}]`).disabled = isOne;
    const before = plan.loads["0"];
    const now = plan.loads[chosen("availability")];
    const loads = isOne ? plan.providers[provider] : now[chosen("load")];
    const unknown = data.links.map(() => -1);
    const shared = { limit: data.limit, top: largest([...(before?.total ?? []), ...now.total]) };
    find(".before").hidden = !before;
    if (before) {
      find(".before figcaption").textContent = `No caches: busiest link ${fixed(largest(before.total))} Gb/s`;
      maps.before.show({ ...shared, loads: before.total, used: before.used });
    }
    const title = isOne ? `${provider} alone` : `With ${chosen("caches")}`;
    find(".after figcaption").textContent = `${title}: busiest link ${fixed(largest(loads))} Gb/s`;
    maps.after.show({
      ...shared,
      loads,
      used: isOne || chosen("load") !== "total" ? unknown : now.used,
      sites: isOne ? sitesOf(plan.caches.filter(([, owner]) => owner === provider)) : plan.sites,
      upgraded: plan.upgrades.map(([link]) => link),
    });
  }

  function update() {
    const plan = data.plans[chosen("caches")];
    drawMaps(plan);
    if (find(".upgrades")) fillUpgrades(find(".upgrades"), data, plan.upgrades);
    if (find(".by-provider")) fillProviders(find(".by-provider"), data, plan.providers);
    fillSites(find(".sites"), data, plan.sites);
    fillFlows(find(".flows"), data, plan.flows);
  }

  for (const select of root.querySelectorAll("select")) select.addEventListener("change", update);
  update();
}
