// These maps and tables follow the reader's choice of count, hit ratio, kind of load and provider.

class OtherCounts {
  constructor(root, data) {
    this.root = root;
    this.find = (selector) => root.querySelector(selector);
    this.data = data;
    this.mapBefore = new NetworkMap(this.find(".before .map"), data);
    this.mapAfter = new NetworkMap(this.find(".after .map"), data);
  }

  start() {
    for (const select of this.root.querySelectorAll("select")) {
      select.addEventListener("change", () => this.show());
    }
    this.show();
  }

  // Give what the reader has chosen under a name, or undefined if the page has no such choice.
  chosen(name) {
    return this.find(`[name=${name}]`)?.value;
  }

  show() {
    const { data, find } = this;
    const plan = data.plans[this.chosen("caches")];
    this.showMaps(plan);
    if (find(".upgrades")) fillUpgrades(find(".upgrades"), data, plan.upgrades);
    if (find(".by-provider")) fillProviders(find(".by-provider"), data, plan.providers);
    fillSites(find(".sites"), data, plan.sites);
    fillFlows(find(".flows"), data, plan.flows);
  }

  showMaps(plan) {
    const provider = this.data.providers[this.chosen("provider")];
    const isOneProvider = provider !== undefined;
    // A provider's loads are known as planned, and not by hit ratio or kind.
    this.find("[name=availability]").disabled = isOneProvider;
    this.find("[name=load]").disabled = isOneProvider;

    const before = plan.loads["0"]; // A hit ratio of 0 is as good as no caches.
    const after = plan.loads[this.chosen("availability")];
    const top = largest([...(before?.total ?? []), ...after.total]);
    const scale = { limit: this.data.limit, top };

    this.find(".before").hidden = !before;
    if (before) {
      this.showCaption(".before", "No caches", before.total);
      this.mapBefore.show({ ...scale, loads: before.total, used: before.used });
    }
    const { title, ...picture } = isOneProvider
      ? this.pictureOfProvider(plan, provider)
      : this.pictureOfAll(plan, after);
    this.showCaption(".after", title, picture.loads);
    this.mapAfter.show({ ...scale, ...picture, upgraded: plan.upgrades.map(([link]) => link) });
  }

  pictureOfAll(plan, loads) {
    const kind = this.chosen("load");
    return {
      title: `With ${this.chosen("caches")}`,
      loads: loads[kind],
      used: kind === "total" ? loads.used : this.noUtilisation(),
      sites: plan.sites,
    };
  }

  pictureOfProvider(plan, provider) {
    const own = plan.caches.filter(([, owner]) => owner === provider);
    return {
      title: `${provider} alone`,
      loads: plan.providers[provider],
      used: this.noUtilisation(),
      sites: sitesOf(own.map(([node]) => node)),
    };
  }

  // A part of the load has no utilisation, so its links are drawn as if they had no capacity.
  noUtilisation() {
    return this.data.links.map(() => -1);
  }

  showCaption(figure, title, loads) {
    const caption = this.find(`${figure} figcaption`);
    caption.textContent = `${title}: busiest link ${fixed(largest(loads))} Gb/s`;
  }
}

function fillUpgrades(table, data, upgrades) {
  const rows = upgrades.map(([link, ...cells]) => [linkName(data, link), ...cells]);
  const headers = rows.length ? data.upgradeHeaders : ["Every link has enough."];
  fillTable(table, headers, rows);
}

function fillProviders(table, data, loads) {
  const rows = [...data.links.keys()].map((link) => [
    linkName(data, link),
    ...data.providers.map((name) => fixed(loads[name][link])),
  ]);
  fillTable(table, ["Link", ...data.providers], rows);
}

// List the sites, the fullest first.
function fillSites(table, data, sites) {
  const named = sites.map(([node, caches, streams, fill]) => ({ node, caches, streams, fill }));
  named.sort((a, b) => b.fill - a.fill || a.node - b.node);
  const rows = named.map(({ node, caches, streams, fill }) => {
    const bar = html("span", percent(fill), htmlWith("progress", { value: fill }));
    return [data.nodes[node].label, String(caches), fixed(streams, 0), bar];
  });
  fillTable(table, ["Site", "Caches", "Streams", "Fill"], rows);
}

// List the sites that serve each node, its main one first.
function fillFlows(table, data, flows) {
  const named = flows.map(([node, site, streams, provider]) => ({ node, site, streams, provider }));
  named.sort((a, b) => a.node - b.node || b.streams - a.streams);
  const rows = named.map(({ node, site, streams, provider }) => {
    const { label } = data.nodes[site];
    const source = provider ? `${provider} at ${label}` : label;
    return [data.nodes[node].label, source, fixed(streams, 0)];
  });
  fillTable(table, ["Node", "Served by", "Streams"], rows);
}
