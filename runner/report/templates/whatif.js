// The report's map: the recommended plan after the failure that the reader picks.
function whatIf(root, data) {
  const find = (selector) => root.querySelector(selector);
  const { users, caches, ports } = data.whatIf;
  const select = find("[name=case]");
  const map = new NetworkMap(find(".map"), data, { click });
  let year, cases;

  // The failure that was picked stays so, if that year has it.
  function chooseYear() {
    const before = cases?.[select.value];
    const isSame = (each) => ["kind", "failed", "period", "model"].every((key) => each[key] === before?.[key]);
    year = +(find("[name=year]")?.value ?? 0);
    cases = data.whatIf.cases.filter((each) => each.year === year);
    const byLevel = [...cases.keys()].sort((a, b) => (b === 0) - (a === 0) || cases[b].level - cases[a].level);
    select.replaceChildren(...byLevel.map((at) => Object.assign(html("option", cases[at].option), { value: at })));
    select.value = Math.max(0, cases.findIndex(isSame));
    update();
  }

  function update() {
    const chosen = cases[select.value];
    const figures = [];
    for (const [link, ...own] of [...cases[0].links, ...chosen.links]) figures[link] = own;
    const plan = data.plans[caches];
    const isIn = (bought) => !bought || bought <= data.years[year];
    map.show({
      loads: figures.map(([gbps]) => gbps),
      used: figures.map(([, used]) => used),
      limit: chosen.limit,
      top,
      sites: plan.caches ? sitesOf(plan.caches.filter(([, , bought]) => isIn(bought))) : plan.sites,
      upgraded: ports.filter(([, bought]) => isIn(bought)).map(([link]) => link),
      lost: chosen.lost,
      lostNodes: ["site", "cache", "node"].includes(chosen.kind) ? [chosen.failed] : [],
    });
    find(".outcome").textContent = chosen.text;
    fillLinks(find(".loads"), data, figures, chosen.limit, chosen.lost);
  }

  function showUsers(link) {
    const when = data.years.length ? ` in ${data.years.at(-1)}` : "";
    find(".users-of").textContent = `Who loads ${linkName(data, link)} on a normal day${when}`;
    const normal = data.whatIf.cases.findLast((each) => each.kind === "none" && !each.period);
    fillUsers(find(".users"), data, users[link], normal.links[link][1]);
  }

  // A second click on what has failed mends it.
  function click({ link, node }) {
    if (link !== undefined) showUsers(link);
    const kinds = link === undefined ? ["site", "node"] : ["link"];
    const places = kinds.map((kind) => cases.findIndex((each) => each.kind === kind && each.failed === (link ?? node)));
    const at = places.find((found) => found > 0);
    if (at === undefined) return;
    select.value = +select.value === at ? 0 : at;
    update();
  }

  // With no capacities the colours go by load, on one scale for all the cases.
  const top = largest(data.whatIf.cases.flatMap((each) => each.links.map(([, gbps]) => gbps)));
  select.addEventListener("change", update);
  find("[name=year]")?.addEventListener("change", chooseYear);
  chooseYear();
}
