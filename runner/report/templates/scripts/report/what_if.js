// The report's first map shows the recommended plan after the failure that the reader picks.

const NORMAL_DAY = 0; // This is the number of the first of a year's cases.

class WhatIf {
  constructor(root, data) {
    this.find = (selector) => root.querySelector(selector);
    this.data = data;
    this.select = this.find("[name=case]");
    this.map = new NetworkMap(this.find(".map"), data, { click: (what) => this.click(what) });
    this.year = 0; // This is its number among the scenario's years.
    this.cases = []; // These are that year's.
    // With no capacities the colours go by load, on one scale for all the cases.
    this.top = largest(data.whatIf.cases.flatMap((each) => each.links.map(([, gbps]) => gbps)));
  }

  start() {
    this.select.addEventListener("change", () => this.showCase());
    this.find("[name=year]")?.addEventListener("change", () => this.showYear());
    this.showYear();
  }

  // List the chosen year's cases. The failure that was picked stays so, if that year has it.
  showYear() {
    const picked = this.cases[this.select.value];
    this.year = Number(this.find("[name=year]")?.value ?? 0);
    this.cases = this.data.whatIf.cases.filter((each) => each.year === this.year);
    this.select.replaceChildren(...this.options());
    const again = this.cases.findIndex((each) => picked && isSameFailure(each, picked));
    this.select.value = again < 0 ? NORMAL_DAY : again;
    this.showCase();
  }

  // Make an option for each case: the normal day first, and then the worst.
  options() {
    const { cases } = this;
    const others = [...cases.keys()].filter((number) => number !== NORMAL_DAY);
    others.sort((a, b) => cases[b].level - cases[a].level);
    return [NORMAL_DAY, ...others].map((value) =>
      htmlWith("option", { value }, cases[value].option),
    );
  }

  showCase() {
    const chosen = this.cases[this.select.value];
    const figures = this.figuresIn(chosen);
    const ports = this.data.whatIf.ports.filter(([, year]) => this.isInPlace(year));
    const isAtANode = ["site", "cache", "node"].includes(chosen.kind);
    this.map.show({
      loads: figures.map(({ gbps }) => gbps),
      used: figures.map(({ used }) => used),
      limit: chosen.limit,
      top: this.top,
      sites: this.sites(),
      upgraded: ports.map(([link]) => link),
      lost: chosen.lost,
      lostNodes: isAtANode ? [chosen.failed] : [],
    });
    this.find(".outcome").textContent = chosen.text;
    fillLinks(this.find(".loads"), this.data, figures, chosen.limit, chosen.lost);
  }

  // Give each link's figures. A case lists only the links that differ from the normal day's.
  figuresIn(chosen) {
    const figures = [];
    for (const [link, ...row] of [...this.cases[NORMAL_DAY].links, ...chosen.links]) {
      figures[link] = linkFigures(row);
    }
    return figures;
  }

  // Say whether what is bought in a year is there in the chosen one. What has no year always is.
  isInPlace(boughtIn) {
    return !boughtIn || boughtIn <= this.data.years[this.year];
  }

  sites() {
    const plan = this.data.plans[this.data.whatIf.caches];
    if (!plan.caches) return plan.sites;
    const inPlace = plan.caches.filter(([, , year]) => this.isInPlace(year));
    return sitesOf(inPlace.map(([node]) => node));
  }

  // Fail what was clicked, if there is such a case. A second click mends it.
  click({ link, node }) {
    if (link !== undefined) this.showUsers(link);
    const number =
      link === undefined
        ? (this.caseWith("site", node) ?? this.caseWith("node", node))
        : this.caseWith("link", link);
    if (number === undefined) return;
    const hasFailed = Number(this.select.value) === number;
    this.select.value = hasFailed ? NORMAL_DAY : number;
    this.showCase();
  }

  // Give the number of the case with this failure, or undefined.
  caseWith(kind, failed) {
    const number = this.cases.findIndex((each) => each.kind === kind && each.failed === failed);
    return number < 0 ? undefined : number;
  }

  showUsers(link) {
    const { data } = this;
    const when = data.years.length ? ` in ${data.years.at(-1)}` : "";
    const heading = `Who loads ${linkName(data, link)} on a normal day${when}`;
    this.find(".users-of").textContent = heading;
    const normalDay = data.whatIf.cases.findLast((each) => each.kind === "none" && !each.period);
    const [, totalGbps] = normalDay.links[link];
    fillUsers(this.find(".users"), data, data.whatIf.users[link], totalGbps);
  }
}

function isSameFailure(one, other) {
  return ["kind", "failed", "period", "model"].every((key) => one[key] === other[key]);
}
