// What the explorer shows of the node or the link that was clicked.
function field(label, value, change, attributes = {}) {
  const input = Object.assign(html("input"), { type: "number", step: "any", min: 0, value: value ?? "", ...attributes });
  input.addEventListener("change", () => input.value !== "" && change(+input.value));
  return html("label", label, input);
}

function choice(label, options, value, change) {
  const select = html("select", ...options.map((each) => html("option", String(each))));
  select.ariaLabel = label;
  select.selectedIndex = options.indexOf(value);
  select.addEventListener("change", () => change(options[select.selectedIndex]));
  return select;
}

function toggle(label, isOn, change) {
  const input = Object.assign(html("input"), { type: "checkbox", checked: isOn, onchange: change });
  return html("label.toggle", input, label);
}

// A place for an answer that is still to come. One that comes after a later edit finds it gone.
function awaited(page, topic, ends, show) {
  const holder = html("div", html("p.pending", "Working it out…"));
  page.askLatest(topic, { ends }, () => holder.isConnected)
    .then((answer) => answer && holder.replaceChildren(...show(answer)))
    .catch((error) => holder.replaceChildren(html("p.note", error.message)));
  return holder;
}

function usersTable(data, users, total) {
  const table = html("table.users");
  table.dataset.textColumns = 2;
  const holder = html("div", html("div.scroll", table));
  fillUsers(table, data, users, total);
  return holder;
}

function cacheRow(page, cache) {
  const { data } = page;
  const replace = (other) => page.edit((state) => replaceCache(state, cache, other));
  const parts = [data.models.length > 1 ? choice("Model", data.models, cache[1], (model) => replace(cache.with(1, model))) : cache[1] ?? "New cache"];
  if (data.years.length > 1) parts.push(choice("Year", data.years, cache[2], (year) => replace(cache.with(2, year))));
  return html("div.row", ...parts, button("Remove", () => replace(null)));
}

function nodePanel(page, node) {
  const { data } = page;
  const state = page.edits.now;
  const { id, label, streams } = data.nodes[node];
  const isHere = ([site]) => site === id;
  const own = newCaches(data, state).filter(isHere);
  const existing = data.existing.filter(isHere).length;
  const isPinned = state.pinned.some(isHere);
  const isForbidden = state.forbidden.includes(id);
  const add = button("Add a cache", () => page.edit((s) => s.caches.push([id, data.models[0], data.years[0] ?? null])));
  add.disabled = own.length >= data.vacancies[node];
  const failure = (kind) => toggle(`Fail the ${kind}`, hasFailed(state, kind, [id]), () => page.edit((s) => toggleFailure(s, kind, [id])));
  const pin = toggle("Pin", isPinned, () => page.edit((s) => {
    s.pinned = [...s.pinned.filter((each) => !isHere(each)), ...(isPinned ? [] : own)];
    s.forbidden = without(s.forbidden, id);
  }));
  const forbid = toggle("Forbid", isForbidden, () => page.edit((s) => {
    s.forbidden = isForbidden ? without(s.forbidden, id) : [...s.forbidden, id];
    s.pinned = s.pinned.filter((each) => !isHere(each));
  }));
  const scale = Object.hasOwn(state.node_scales, id) ? state.node_scales[id] : 1;
  const reasons = ({ lines, other }) => [
    ...lines.map((line) => html("p", line)),
    ...(other ? [button("Move them there", () => page.edit((s) => own.forEach((each) => replaceCache(s, each, each.with(0, other)))))] : []),
  ];
  const sources = ({ users, fill }) => [
    users.length ? usersTable(data, users) : html("p.note", "It gets no video."),
    ...(fill === null ? [] : [html("p.note", `Its own caches are ${fixed(100 * fill, 0)}% full.`)]),
  ];
  const about = [
    html("h3", label),
    html("p.note", `${fixed(streams * data.gbpsPerStream)} Gb/s of demand${data.years.length ? ` in ${data.years[0]}` : ""}.${existing ? ` Existing caches: ${existing}.` : ""}`),
  ];
  const editing = [
    ...own.map((cache) => cacheRow(page, cache)),
    html("div.row", add, ...(own.length || isPinned ? [pin] : []), forbid),
    html("div.row", ...(own.length || existing ? [failure("site")] : []), failure("node")),
    html("div.row",
      field("Demand here ×", scale, (value) => page.edit((s) => { s.node_scales = { ...s.node_scales, [id]: value }; })),
      button("Add a link…", () => page.startLink(node))),
  ];
  const answers = [
    ...(own.length ? [html("h4", "Why it is there"), awaited(page, "why", [id], reasons)] : []),
    html("h4", "Who serves it"),
    awaited(page, "sources", [id], sources),
  ];
  return { about, editing, answers };
}

function linkPanel(page, link) {
  const { data, loads } = page;
  const ends = data.links[link].map((node) => data.nodes[node].id);
  const state = page.edits.now;
  const edit = state.links.find((each) => hasEnds([each.source, each.target], ends));
  const change = (key) => (value) => page.edit((s) => editLink(s, ends, { [key]: value }));
  const [total, used] = loads.figures[link];
  const ports = data.portSize ? [field("Ports of your own", edit?.ports ?? 0, change("ports"), { step: 1 })] : [];
  const capacity = edit?.capacity_gbps ?? (edit?.ports ? null : loads.capacities[link]);
  const about = [
    html("h3", linkName(data, link)),
    html("p.note", `${fixed(total)} Gb/s both ways.${used < 0 ? "" : ` The fuller way is at ${fixed(100 * used, 0)}% of capacity.`}`),
  ];
  const editing = [
    html("div.row", toggle("Fail the link", hasFailed(state, "link", ends), () => page.edit((s) => toggleFailure(s, "link", ends)))),
    html("div.row",
      field("Capacity, Gb/s", capacity, change("capacity_gbps"), { placeholder: edit?.ports ? "as it is" : "" }),
      field("Weight", loads.weights[link], change("weight")),
      ...ports),
  ];
  const answers = [
    html("h4", "Who loads it"),
    awaited(page, "users", ends, ({ users }) => [usersTable(data, users, total)]),
  ];
  return { about, editing, answers };
}

// The panel's controls are not replaced under a reader who is typing in one, or pressing one.
// Nor do they move during a press: what stands `above` them keeps its height until it is over.
class Panel {
  constructor(root, above) {
    this.root = root;
    this.editing = root.querySelector(".editing");
    const catchUp = () => setTimeout(() => this.showControls());
    this.editing.addEventListener("pointerdown", () => {
      this.isPressed = true;
      above.style.height = `${above.offsetHeight}px`;
    });
    this.editing.addEventListener("focusout", catchUp);
    for (const ending of ["pointerup", "pointercancel"]) {
      document.addEventListener(ending, () => {
        this.isPressed = false;
        setTimeout(() => { above.style.height = ""; });
        catchUp();
      });
    }
  }

  show({ about = [], editing = [], answers = [] }, isForced) {
    this.root.querySelector(".about").replaceChildren(...about);
    this.root.querySelector(".answers").replaceChildren(...answers);
    this.due = editing;
    this.showControls(isForced);
  }

  showControls(isForced = false) {
    const controls = () => [...this.editing.querySelectorAll("input, select, button")];
    const focused = controls().indexOf(document.activeElement);
    const isInUse = this.isPressed || (focused >= 0 && document.activeElement.type === "number");
    if (!this.due || (isInUse && !isForced)) return;
    const due = this.due;
    this.due = null;
    this.editing.replaceChildren(...due);
    if (!isForced) controls()[focused]?.focus({ preventScroll: true });
  }
}
