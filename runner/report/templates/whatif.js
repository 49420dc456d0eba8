// The recommended plan after the failure that the reader picks.
function whatIf(root, data) {
  const find = (selector) => root.querySelector(selector);
  const { users, caches, ports } = data.whatIf, select = find("[name=case]"), view = sharedView(root, data, draw);
  let year, cases, normal, peak;

  // The failure that was picked stays so, if that year has it.
  function chooseYear() {
    const before = cases?.[select.value], isSame = (each) => ["kind", "failed", "period", "model"].every((key) => each[key] === before?.[key]);
    year = +(find("[name=year]")?.value ?? 0);
    cases = data.whatIf.cases.filter((each) => each.year === year);
    normal = cases[0].links;
    peak = largest(normal.map(([, gbps]) => gbps));
    const byLevel = [...cases.keys()].sort((a, b) => (b === 0) - (a === 0) || cases[b].level - cases[a].level);
    select.replaceChildren(...byLevel.map((at) => Object.assign(html("option", cases[at].option), { value: at })));
    select.value = Math.max(0, cases.findIndex(isSame));
    update();
  }

  function state() {
    const chosen = cases[select.value], links = [...normal];
    for (const link of chosen.links) links[link[0]] = link;
    // A link with no capacity is measured against the busiest one of a normal day.
    const over = links.filter(([, gbps, used]) => (used < 0 ? gbps > peak : used > chosen.limit)).map(([link]) => link);
    return { chosen, links, over };
  }

  function draw() {
    const { chosen, links, over } = state(), loads = links.map(([, gbps]) => gbps), top = Math.max(peak, largest(loads)) || 1;
    const lostNode = ["site", "cache", "node"].includes(chosen.kind) ? chosen.failed : undefined;
    const plan = data.plans[caches], isIn = (bought) => !bought || bought <= data.years[year];
    const sites = plan.caches ? sitesOf(plan.caches.filter(([, , bought]) => isIn(bought))) : plan.sites;
    const upgrade = ports.filter(([, bought]) => isIn(bought)).map(([link]) => link);
    drawMap(find("svg"), data, view, { loads, top, sites, marks: { upgrade, over }, lost: chosen.lost, lostNode });
    showScale(root, top);
  }

  function update() {
    const { chosen, links, over } = state(), isOver = new Set(over);
    draw();
    find(".outcome").textContent = `${chosen.text} Overloaded links: ${over.length || "none"}.`;
    const rows = [...links].sort((a, b) => b[2] - a[2] || b[1] - a[1]).map(([link, gbps, used, cached, fetched]) => [
      linkIds(data, link), chosen.lost.includes(link) ? "failed" : isOver.has(link) ? "overloaded" : "",
      fixed(normal[link][1]), fixed(gbps), used < 0 ? "" : `${fixed(100 * used, 0)}%`,
      ...[cached, fetched, Math.max(0, gbps - cached - fetched)].map((part) => fixed(part, 1))]);
    fillTable(find(".loads"), ["Link", "State", "Normal, Gb/s", "Now", "Used", "Cache", "Gateway", "Other"], rows);
  }

  function showUsers(link) {
    find(".users-of").textContent = `Who loads ${linkName(data, link)} on a normal day${data.years.length ? ` in ${data.years.at(-1)}` : ""}`;
    const rows = [...users[link]].sort((a, b) => b[3] - a[3]).map(([node, source, isCache, gbps, provider]) => [
      data.nodes[node].label, `${data.providers[provider] ?? ""} ${isCache ? "cache" : "gateway"} at ${data.nodes[source].label}`, fixed(gbps)]);
    const background = data.whatIf.cases.findLast((each) => each.kind === "none" && !each.period).links[link][1] - users[link].reduce((sum, user) => sum + user[3], 0);
    if (background > 0.005) rows.push(["other traffic", "", fixed(background)]);
    fillTable(find(".users"), ["To", "From", "Gb/s"], rows);
  }

  // A second click on what has failed mends it.
  find("svg").addEventListener("click", ({ target: { dataset: { link, node } } }) => {
    if (link !== undefined) showUsers(+link);
    const kinds = link !== undefined ? ["link"] : ["site", "node"], failed = +(link ?? node);
    const at = kinds.map((kind) => cases.findIndex((each) => each.kind === kind && each.failed === failed)).find((found) => found > 0);
    if (at === undefined) return;
    select.value = +select.value === at ? 0 : at;
    update();
  });
  select.addEventListener("change", update);
  find("[name=year]")?.addEventListener("change", chooseYear);
  chooseYear();
}
