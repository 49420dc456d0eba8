// The explorer: it sends each edit to the server, and shows the answers as they come.
const find = (selector) => document.querySelector(selector);
const PENDING = "Working it out…";
const TABLE_DELAY = 30; // Milliseconds.

class Explorer {
  constructor(data) {
    this.data = data;
    this.edits = new Edits(data);
    this.map = new NetworkMap(find(".map"), data, { click: (what) => this.click(what), drop: (a, b) => this.moveCache(a, b) });
    this.panel = new Panel(find(".panel"), find(".summary"));
    this.ports = []; // Those that the plan buys, as far as is known.
    this.turns = {};
    this.wire();
    this.inTurn("edit", () => this.refresh()).then(() => this.describeStart());
  }

  async ask(topic, more = {}, state = this.edits.now) {
    const headers = { "X-Token": new URLSearchParams(location.search).get("token"), "Content-Type": "application/json" };
    const body = JSON.stringify({ state, ports: this.ports, ...more });
    const response = await fetch(`/api/${topic}`, { method: "POST", headers, body }).catch(() => {
      throw new Error("The explorer is not running any more. Your edits are kept in this tab.");
    });
    if (!response.ok) throw new Error((await response.json()).error);
    return ["job", "workbook"].includes(topic) ? response.blob() : response.json();
  }

  // One question of a kind is under way at a time. Those that an edit has overtaken are never sent.
  askLatest(topic, more, isWanted) {
    const before = this.turns[topic] ?? Promise.resolve();
    const answer = before.then(() => (isWanted() ? this.ask(topic, more) : null));
    this.turns[topic] = answer.catch(() => {});
    return answer.then((found) => (isWanted() ? found : null));
  }

  inTurn(name, work) {
    this.turns[name] = (this.turns[name] ?? Promise.resolve()).then(work).catch((error) => this.complain(error));
    return this.turns[name];
  }

  complain(error) {
    find(".error").textContent = error?.message ?? "";
  }

  // An edit counts only once the server has drawn it, so one that is refused changes nothing.
  edit(change) {
    return this.inTurn("edit", async () => {
      const state = this.edits.changed(change);
      if (isSame(state, this.edits.now)) return;
      const loads = await this.ask("loads", {}, state).catch((error) => {
        this.showPanel(true);
        this.showControls();
        throw error;
      });
      this.edits.accept(state);
      await this.refresh(loads);
    });
  }

  step(name) {
    return this.inTurn("edit", () => {
      this.edits[name]();
      return this.refresh().then(() => this.showPanel(true));
    });
  }

  async refresh(loads) {
    this.complain(null);
    const plan = JSON.stringify(planOf(this.edits.now));
    if (plan !== this.plan) {
      this.plan = plan;
      this.followPlan().catch((error) => this.complain(error));
    }
    // Even loads that are at hand are awaited, so that the price is asked for before the drawing.
    this.loads = await (loads ?? this.ask("loads"));
    this.data.links = this.loads.links;
    for (const [at, node] of this.data.nodes.entries()) node.streams = this.loads.streams[at];
    this.showMap();
    this.showControls();
    this.showPanel();
    this.showLinksSoon();
  }

  // A long table is slow to lay out, so the map is painted first. Until then the table is faint.
  showLinksSoon() {
    const { loads } = this;
    const table = find(".loads");
    table.classList.add("outdated");
    const fill = () => {
      if (loads !== this.loads) return;
      fillLinks(table, this.data, loads.figures, loads.limit, loads.lost);
      table.classList.remove("outdated");
    };
    requestAnimationFrame(() => setTimeout(fill, TABLE_DELAY));
  }

  // The slow figures. Each is blanked at once, and filled in only if no later edit has come.
  async followPlan() {
    const turn = (this.planTurn = {});
    const isCurrent = () => this.planTurn === turn;
    this.price = null;
    if (find("[name=stop]").hidden) find(".news").textContent = "";
    this.showFigures("now", null, null, null);
    find(".purchases").replaceChildren();
    const price = await this.askLatest("price", {}, isCurrent);
    if (!price) return;
    this.showFigures("now", price, null, null);
    await this.inTurn("edit", async () => {
      if (!isCurrent()) return;
      const havePortsChanged = !isSame(price.ports, this.ports);
      this.ports = price.ports;
      const loads = havePortsChanged ? await this.ask("loads") : this.loads;
      this.price = price;
      this.showPurchases(price.purchases);
      if (havePortsChanged) return this.refresh(loads);
      this.showMap();
      this.showControls();
    });
    const verdict = await this.askLatest("verdict", {}, isCurrent);
    if (!verdict) return;
    this.showFigures("now", price, verdict, null);
    // It is sent at once, since that is what makes the server give up the one before.
    const forecast = await this.ask("forecast");
    if (!isCurrent() || !forecast.lines) return;
    this.showFigures("now", price, forecast, forecast);
    if (isSame(planOf(this.edits.now), planOf(this.edits.start))) this.showFigures("start", price, forecast, forecast);
  }

  async describeStart() {
    const price = await this.ask("price", {}, this.edits.start);
    const verdict = await this.ask("verdict", {}, this.edits.start);
    if (find(".figures [data-row=forecast] .start.pending")) this.showFigures("start", price, verdict, {});
  }

  showFigures(column, price, verdict, forecast) {
    const isBrief = column === "start";
    const texts = {
      plan: price?.plan,
      result: price?.result,
      worst: isBrief ? price?.worst_level : price?.worst_day,
      verdict: isBrief ? verdict?.brief : verdict?.lines.Verdict,
      // The advice at its end is about flags, which the page does not have.
      forecast: forecast && (isBrief ? forecast.forecast ?? "–" : forecast.lines.Forecast.split(" To plan for that")[0]),
    };
    for (const [row, text] of Object.entries(texts)) {
      const cell = find(`.figures [data-row=${row}] .${column}`);
      cell.textContent = text ?? PENDING;
      cell.classList.toggle("pending", !text);
    }
    find(`.figures [data-row=verdict] .${column}`).dataset.status = verdict?.status ?? "";
  }

  showPurchases({ headers, rows }) {
    if (rows.length) fillTable(find(".purchases"), headers, rows);
  }

  numberOf(id) {
    this.numbers ??= new Map(this.data.nodes.map((node, at) => [node.id, at]));
    return this.numbers.get(id);
  }

  linkBetween(ids) {
    const ends = ids.map((id) => this.numberOf(id));
    const link = this.data.links.findIndex((each) => hasEnds(each, ends));
    return link < 0 ? undefined : link;
  }

  get chosen() {
    if (!this.chosenIds) return undefined;
    return this.chosenIds.length === 1 ? { node: this.numberOf(this.chosenIds[0]) } : { link: this.linkBetween(this.chosenIds) };
  }

  showMap() {
    const state = this.edits.now;
    const { figures, limit, lost, unserved, lost_gbps } = this.loads;
    const isIn = (year) => year === null || state.year === null || year <= state.year;
    const widened = [...this.ports.filter((port) => isIn(port.year)), ...state.links.filter((edit) => edit.ports)];
    const loads = figures.map(([gbps]) => gbps);
    this.top = Math.max(this.top ?? 0, largest(loads));
    this.map.show({
      loads,
      used: figures.map(([, used]) => used),
      limit,
      top: this.top,
      sites: sitesOf(state.caches.filter(([, , year]) => isIn(year)).map(([id]) => [this.numberOf(id)])),
      upgraded: widened.map(({ source, target }) => this.linkBetween([source, target])).filter((link) => link !== undefined),
      lost,
      lostNodes: state.failed.filter(({ kind }) => kind !== "link").map(({ ends }) => this.numberOf(ends[0])),
      pinned: state.pinned.map(([id]) => this.numberOf(id)),
      forbidden: state.forbidden.map((id) => this.numberOf(id)),
      chosen: this.chosen,
    });
    const isAwaitingPorts = this.data.buysPorts && !this.price;
    const fullest = largest(figures.map(([, used]) => used));
    const parts = [`${state.failed.length ? "With these failures" : "With nothing failed"}, the busiest link carries ${fixed(largest(loads))} Gb/s.`];
    if (isAwaitingPorts) parts.push("The ports to buy are being worked out.");
    else if (!this.map.isByLoad) parts.push(`The fullest is at ${fixed(100 * fullest, 1)}% of capacity.`);
    if (unserved) parts.push(`${fixed(unserved, 0)} streams go unserved.`);
    if (lost_gbps) parts.push(`${fixed(lost_gbps)} Gb/s of other traffic is lost.`);
    find(".outcome").textContent = parts.join(" ");
    document.body.classList.toggle("awaiting-ports", isAwaitingPorts);
  }

  showControls() {
    const state = this.edits.now;
    find("[name=undo]").disabled = !this.edits.past.length;
    find("[name=redo]").disabled = !this.edits.future.length;
    find("[name=worst]").disabled = !this.price?.worst_case;
    const scale = find("[name=scale]");
    if (scale.dataset.shown !== String(state.scale) || scale !== document.activeElement) scale.value = state.scale;
    scale.dataset.shown = state.scale;
    if (this.data.years.length) find("[name=year]").value = state.year ?? this.data.years.at(-1);
    if (find("[name=period]")) find("[name=period]").value = state.period;
    find("[name=count]").placeholder = this.data.choosesCount ? "any" : state.caches.length;
    const chips = state.failed.map(({ kind, ends }) =>
      button(`${kind} ${ends.join("–")} ✕`, () => this.edit((s) => toggleFailure(s, kind, ends)), "Mend it"));
    find(".failed").replaceChildren(...chips);
  }

  showPanel(isForced = false) {
    const { node, link } = this.chosen ?? {};
    find(".hint").hidden = node !== undefined || link !== undefined;
    const parts = node !== undefined ? nodePanel(this, node) : link !== undefined ? linkPanel(this, link) : {};
    this.panel.show(parts, isForced);
  }

  click({ node, link }) {
    const ids = (node === undefined ? this.data.links[link] : [node]).map((at) => this.data.nodes[at].id);
    const from = this.linkFrom;
    this.linkFrom = undefined;
    this.chosenIds = ids;
    if (from !== undefined && node !== undefined && from !== node) this.addLink(from, node);
    this.showMap();
    this.showPanel(true);
  }

  startLink(node) {
    this.linkFrom = node;
    const hint = html("p", `Click the node at its other end from ${this.data.nodes[node].label}.`);
    this.panel.show({ about: [html("h3", "A new link"), hint] }, true);
  }

  // It starts with the usual capacity, which its panel then offers to change.
  addLink(...nodes) {
    const ends = nodes.map((node) => this.data.nodes[node].id);
    const known = this.loads.capacities.filter(Boolean).sort((a, b) => a - b);
    this.chosenIds = ends;
    if (this.linkBetween(ends) !== undefined) return;
    this.edit((state) => editLink(state, ends, { capacity_gbps: known[known.length >> 1] ?? null }));
  }

  moveCache(from, to) {
    const [source, target] = [from, to].map((node) => this.data.nodes[node].id);
    const cache = newCaches(this.data, this.edits.now).findLast(([site]) => site === source);
    if (!cache) return this.complain(new Error("An existing cache stays where it is."));
    this.chosenIds = [target];
    if (from !== to) this.edit((state) => replaceCache(state, cache, cache.with(0, target)));
  }

  async replan() {
    const count = find("[name=count]").value;
    const asked = this.edits.now;
    let news = await this.ask("replan", { count: count === "" ? null : +count });
    this.complain(null);
    try {
      while (news.is_running) {
        this.showSearch(news);
        await new Promise((resolve) => setTimeout(resolve, 250));
        news = await this.ask("news");
      }
    } finally {
      this.showSearch({ ...news, is_running: false });
    }
    if (!news.caches) return;
    const isOvertaken = ["scale", "node_scales", "links", "pinned", "forbidden"].some((key) => !isSame(asked[key], this.edits.now[key]));
    await this.edit((state) => { state.caches = news.caches; });
    find(".news").textContent = isOvertaken ? "These caches were found before your latest edits." : news.text;
  }

  showSearch({ is_running, share_done, text }) {
    find("[name=replan]").hidden = is_running;
    find("[name=stop]").hidden = !is_running;
    Object.assign(find(".search progress"), { hidden: !is_running, value: share_done ?? 0 });
    find(".search .news").textContent = text;
  }

  async download(topic, name) {
    const href = URL.createObjectURL(await this.ask(topic));
    Object.assign(html("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  goTo(text) {
    const node = this.data.nodes.findIndex(({ id, label }) => text === label || text === id);
    if (node < 0) return;
    this.map.centreOn(node);
    this.click({ node });
  }

  wire() {
    const actions = {
      undo: () => this.step("undo"),
      redo: () => this.step("redo"),
      reset: () => this.edit((state) => Object.assign(state, structuredClone(this.edits.start))),
      worst: () => this.edit((state) => Object.assign(state, structuredClone(this.price?.worst_case))),
      replan: () => this.replan(),
      stop: () => this.ask("stop"),
      job: () => this.download("job", "plan-and-job.zip"),
      workbook: () => this.download("workbook", "plan.xlsx"),
    };
    for (const [name, action] of Object.entries(actions)) {
      find(`[name=${name}]`).onclick = () => action().catch((error) => this.complain(error));
    }
    for (const key of ["scale", "year", "period"]) {
      find(`[name=${key}]`)?.addEventListener("change", ({ target: { value } }) => this.edit((state) => { state[key] = +(value || 1); }));
    }
    find("[name=node]").addEventListener("change", ({ target }) => this.goTo(target.value));
    find(".loads").addEventListener("click", ({ target }) => {
      const link = target.closest("tr")?.dataset.link;
      if (link) this.click({ link: +link });
    });
    document.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("input")) return;
      this.step(event.shiftKey ? "redo" : "undo");
    });
  }
}
