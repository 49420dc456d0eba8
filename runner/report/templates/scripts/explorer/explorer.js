// The explorer sends each edit to the server, and shows the answers as they come.
//
// An edit is a function that changes a state, mostly with those of `state.js`. The loads come
// first, and go to `stage.js`. The price, the verdict and the forecast follow, and go to
// `figures.js`. Edits are made in `controls.js`, `replanning.js` and the two panels.

const find = (selector) => document.querySelector(selector);

// Show an error's message above the map, or clear it if the error is null.
function complain(error) {
  find(".error").textContent = error?.message ?? "";
}

class Explorer {
  constructor(data) {
    this.data = data;
    this.edits = new Edits(data);
    this.server = new Server(() => ({ state: this.edits.now, ports: this.ports }));
    this.stage = new Stage(this);
    this.panel = new Panel(find(".panel"), find(".summary"));
    this.numbers = new Map(data.nodes.map((node, number) => [node.id, number]));

    this.loads = undefined; // This is the server's answer for the present state.
    this.price = null; // This is its answer for the present plan, once that has come.
    this.ports = []; // These are the ports that the plan buys, as far as is known.
    this.followedPlan = undefined; // The slow figures are for this `planOf` a state.
    this.chosenIds = undefined; // These are the id of the clicked node, or the two of a link.
    this.newLinkStart = undefined; // A new link goes from this node to the next that is clicked.
    this.lastTurn = Promise.resolve(); // This settles once every edit so far is shown.
  }

  async start() {
    listenToControls(this);
    await this.inTurn(() => this.refresh());
    await this.describeStart();
  }

  // Edits

  // Do some work once the earlier is done, so that each edit starts from the one before.
  inTurn(work) {
    this.lastTurn = this.lastTurn.then(work).catch(complain);
    return this.lastTurn;
  }

  // Make an edit. It counts only once the server has its loads, so a refused one changes nothing.
  edit(change) {
    return this.inTurn(async () => {
      const state = this.edits.changed(change);
      if (isSame(state, this.edits.now)) return;
      const loads = await this.server.ask("loads", { state }).catch((error) => {
        // The controls still show the value that was refused.
        this.showPanel({ isForced: true });
        showControls(this);
        throw error;
      });
      this.edits.accept(state);
      await this.refresh(loads);
    });
  }

  undo() {
    return this.retrace(() => this.edits.undo());
  }

  redo() {
    return this.retrace(() => this.edits.redo());
  }

  retrace(step) {
    return this.inTurn(async () => {
      step();
      await this.refresh();
      this.showPanel({ isForced: true });
    });
  }

  moveCache(from, to) {
    const cache = atSite(newCaches(this.data, this.edits.now), this.idOf(from)).at(-1);
    if (!cache) {
      complain(new Error("An existing cache stays where it is."));
      return;
    }
    this.chosenIds = [this.idOf(to)];
    if (from !== to) this.edit((state) => moveCacheTo(state, cache, this.idOf(to)));
  }

  startLink(node) {
    this.newLinkStart = node;
    const hint = `Click the node at its other end from ${this.data.nodes[node].label}.`;
    this.panel.show({ about: [html("h3", "A new link"), html("p", hint)] }, true);
  }

  // Add a link with the median capacity, which its panel then offers to change.
  addLink(from, to) {
    const ends = [this.idOf(from), this.idOf(to)];
    this.chosenIds = ends;
    if (this.linkBetween(ends) !== undefined) return;
    const capacities = this.loads.capacities.filter(Boolean).sort((a, b) => a - b);
    const median = capacities[Math.floor(capacities.length / 2)] ?? null;
    this.edit((state) => editLink(state, ends, { capacity_gbps: median }));
  }

  // Answers

  // Show the present state, whose `loads` are asked for unless they are at hand.
  async refresh(loads) {
    complain(null);
    const plan = planOf(this.edits.now);
    if (!isSame(plan, this.followedPlan)) {
      this.followedPlan = plan;
      this.follow(plan).catch(complain);
    }
    // Even loads that are at hand are awaited, so that the price is asked for before the drawing.
    this.loads = await (loads ?? this.server.ask("loads"));
    this.data.links = this.loads.links;
    for (const [number, node] of this.data.nodes.entries()) {
      node.streams = this.loads.streams[number];
    }
    this.stage.showMap();
    showControls(this);
    this.showPanel();
    this.stage.showLinksSoon();
  }

  // Blank a plan's slow figures at once, and fill each in unless a later edit has come first.
  async follow(plan) {
    const isCurrent = () => this.followedPlan === plan;
    this.price = null;
    forgetLastSearch();
    showFiguresNow({});
    find(".purchases").replaceChildren();

    const price = await this.server.askIfStillWanted("price", {}, isCurrent);
    if (!price) return;
    showFiguresNow({ price });
    await this.inTurn(async () => {
      if (isCurrent()) await this.takePrice(price);
    });

    const verdict = await this.server.askIfStillWanted("verdict", {}, isCurrent);
    if (!verdict) return;
    showFiguresNow({ price, verdict });

    // This is sent at once, since that is what makes the server give up the one before.
    const forecast = await this.server.ask("forecast");
    if (!isCurrent() || !forecast.lines) return;
    const answers = { price, verdict: forecast, forecast }; // The draws may change the verdict.
    showFiguresNow(answers);
    if (isSame(plan, planOf(this.edits.start))) showFiguresAtStart(answers);
  }

  // Show what a plan buys. Other ports give the links other capacities, and so other figures.
  async takePrice(price) {
    const havePortsChanged = !isSame(price.ports, this.ports);
    this.ports = price.ports;
    const loads = havePortsChanged ? await this.server.ask("loads") : this.loads;
    this.price = price;
    showPurchases(price.purchases);
    if (havePortsChanged) {
      await this.refresh(loads);
    } else {
      this.stage.showMap();
      showControls(this);
    }
  }

  // Fill the column of the plan at the start, but for its forecast, unless `follow` has done so.
  async describeStart() {
    const fields = { state: this.edits.start };
    const price = await this.server.ask("price", fields);
    const verdict = await this.server.ask("verdict", fields);
    if (isStartPending()) showFiguresAtStart({ price, verdict, forecast: {} });
  }

  // The chosen node or link

  // This is the `node` or the `link` that was clicked, unless an undo has removed that link.
  get chosen() {
    const ids = this.chosenIds;
    if (!ids) return {};
    return ids.length === 1 ? { node: this.numberOf(ids[0]) } : { link: this.linkBetween(ids) };
  }

  click({ node, link }) {
    const linkStart = this.newLinkStart;
    this.newLinkStart = undefined;
    this.chosenIds = node === undefined ? this.endsOf(link) : [this.idOf(node)];
    const endsNewLink = linkStart !== undefined && node !== undefined && linkStart !== node;
    if (endsNewLink) this.addLink(linkStart, node);
    this.stage.showMap();
    this.showPanel({ isForced: true });
  }

  // Go to the node with this label or id, if there is one.
  goTo(text) {
    const node = this.data.nodes.findIndex(({ id, label }) => text === label || text === id);
    if (node < 0) return;
    this.stage.map.centreOn(node);
    this.click({ node });
  }

  // Show the chosen thing's panel. Unless it `isForced`, controls that are in use stay as they are.
  showPanel({ isForced = false } = {}) {
    const { node, link } = this.chosen;
    find(".hint").hidden = node !== undefined || link !== undefined;
    let parts = {};
    if (node !== undefined) parts = nodePanel(this, node);
    if (link !== undefined) parts = linkPanel(this, link);
    this.panel.show(parts, isForced);
  }

  // Ids and numbers

  idOf(node) {
    return this.data.nodes[node].id;
  }

  numberOf(id) {
    return this.numbers.get(id);
  }

  endsOf(link) {
    return this.data.links[link].map((node) => this.idOf(node));
  }

  // Give the number of the link between the nodes with these ids, or undefined.
  linkBetween(ids) {
    const ends = ids.map((id) => this.numberOf(id));
    const link = this.data.links.findIndex((each) => haveSameEnds(each, ends));
    return link < 0 ? undefined : link;
  }
}
