// These functions make the panel of a node.

function nodePanel(explorer, node) {
  const { data, edits } = explorer;
  const id = explorer.idOf(node);
  const here = {
    node,
    id,
    caches: atSite(newCaches(data, edits.now), id),
    existing: atSite(data.existing, id).length,
  };
  return {
    about: aboutNode(data, here),
    editing: nodeControls(explorer, here),
    answers: nodeAnswers(explorer, here),
  };
}

function aboutNode(data, { node, existing }) {
  const { label, streams } = data.nodes[node];
  const when = data.years.length ? ` in ${data.years[0]}` : "";
  let note = `${fixed(streams * data.gbpsPerStream)} Gb/s of demand${when}.`;
  if (existing) note += ` Existing caches: ${existing}.`;
  return [html("h3", label), html("p.note", note)];
}

// Controls

function nodeControls(explorer, here) {
  const { node, id, caches, existing } = here;
  const isSite = caches.length > 0 || existing > 0;
  const failSite = isSite ? failureCheckbox(explorer, "site", [id]) : null;
  const addLink = button("Add a link…", () => explorer.startLink(node));
  return [
    ...caches.map((cache) => cacheRow(explorer, cache)),
    panelRow(addButton(explorer, here), pinCheckbox(explorer, here), forbidCheckbox(explorer, id)),
    panelRow(failSite, failureCheckbox(explorer, "node", [id])),
    panelRow(demandField(explorer, id), addLink),
  ];
}

// Make the row of one new cache, with a choice of model and of year if there are several.
function cacheRow(explorer, cache) {
  const { models, years } = explorer.data;
  const [site, model, year] = cache;
  const replace = (other) => explorer.edit((state) => replaceCache(state, cache, other));
  const row = panelRow();
  if (models.length > 1) {
    row.append(choiceField("Model", models, model, (other) => replace([site, other, year])));
  } else {
    row.append(model ?? "New cache");
  }
  if (years.length > 1) {
    row.append(choiceField("Year", years, year, (other) => replace([site, model, other])));
  }
  row.append(button("Remove", () => replace(null)));
  return row;
}

function addButton(explorer, { node, id, caches }) {
  const { models, years, vacancies } = explorer.data;
  const cache = [id, models[0], years[0] ?? null];
  const add = button("Add a cache", () => explorer.edit((state) => state.caches.push(cache)));
  add.disabled = caches.length >= vacancies[node];
  return add;
}

// Make the box that pins a node's new caches, or give null if there is nothing to pin or unpin.
function pinCheckbox(explorer, { id, caches }) {
  const isPinned = atSite(explorer.edits.now.pinned, id).length > 0;
  if (!isPinned && !caches.length) return null;
  const pins = isPinned ? [] : caches;
  return checkbox("Pin", isPinned, () => explorer.edit((state) => setPins(state, id, pins)));
}

function forbidCheckbox(explorer, id) {
  const isForbidden = explorer.edits.now.forbidden.includes(id);
  const change = () => explorer.edit((state) => setForbidden(state, id, !isForbidden));
  return checkbox("Forbid", isForbidden, change);
}

function demandField(explorer, id) {
  // A node may be called "constructor", which every object has without owning it.
  const scales = explorer.edits.now.node_scales;
  const scale = Object.hasOwn(scales, id) ? scales[id] : 1;
  return numberField("Demand here ×", scale, (value) =>
    explorer.edit((state) => {
      state.node_scales = { ...state.node_scales, [id]: value };
    }),
  );
}

// Answers

function nodeAnswers(explorer, { id, caches }) {
  const answers = [];
  if (caches.length) {
    const why = awaitedAnswer(explorer, "why", [id], (answer) => reasons(explorer, caches, answer));
    answers.push(html("h4", "Why it is there"), why);
  }
  const who = awaitedAnswer(explorer, "sources", [id], (answer) => sources(explorer.data, answer));
  answers.push(html("h4", "Who serves it"), who);
  return answers;
}

// List why a site's caches are there, with a button that moves them to the `other` best node.
function reasons(explorer, caches, { lines, other }) {
  const elements = lines.map((line) => html("p", line));
  if (other) {
    const moveAll = (state) => caches.forEach((cache) => moveCacheTo(state, cache, other));
    elements.push(button("Move them there", () => explorer.edit(moveAll)));
  }
  return elements;
}

// List where a node's video comes from, and how full its own caches are if it has any.
function sources(data, { users, fill }) {
  const elements = [users.length ? usersTable(data, users) : html("p.note", "It gets no video.")];
  if (fill !== null) elements.push(html("p.note", `Its own caches are ${percent(fill)} full.`));
  return elements;
}
