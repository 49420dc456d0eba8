// These functions read and change a state, which is all that the reader has edited.
//
// `State` in the server's `state.py` lists its fields. A cache and a pin are both
// [site, model, year], and a node goes by its id.

function isSame(a, b) {
  return JSON.stringify(a) === JSON.stringify(b);
}

function haveSameEnds(a, b) {
  return isSame(a.toSorted(), b.toSorted());
}

// Give a list without the first entry that is the same as this one.
function without(list, item) {
  const at = list.findIndex((each) => isSame(each, item));
  return at < 0 ? list : list.toSpliced(at, 1);
}

// Give what decides the cost and the verdict. A failure or another year changes only the map.
function planOf({ caches, scale, node_scales, links }) {
  return { caches, scale, node_scales, links };
}

// Give what a search goes by.
function problemOf({ scale, node_scales, links, pinned, forbidden }) {
  return { scale, node_scales, links, pinned, forbidden };
}

// Caches

// List the caches of a state that are not there already.
function newCaches(data, state) {
  return data.existing.reduce(without, state.caches);
}

// Keep those of some caches or pins that are at a node.
function atSite(entries, id) {
  return entries.filter(([site]) => site === id);
}

// Put one cache in place of another, or remove that if the new one is null. A pin goes with it.
function replaceCache(state, old, cache) {
  const pin = pinThatNeeds(state, old);
  state.caches = without(state.caches, old);
  if (pin) state.pinned = without(state.pinned, pin);
  if (!cache) return;
  state.caches = [...state.caches, cache];
  if (pin) state.pinned = [...state.pinned, cache];
}

function moveCacheTo(state, cache, site) {
  const [, model, year] = cache;
  replaceCache(state, cache, [site, model, year]);
}

// Give the pin that a cache meets, unless other caches are enough to meet it.
function pinThatNeeds(state, cache) {
  const pin = state.pinned.find((each) => meets(cache, each));
  if (!pin) return undefined;
  const present = state.caches.filter((each) => meets(each, pin)).length;
  const needed = state.pinned.filter((each) => isSame(each, pin)).length;
  return present <= needed ? pin : undefined;
}

// Say whether a cache is what a pin asks for. A pin may leave its model and its year open.
function meets(cache, pin) {
  return pin.every((part, at) => part === null || part === cache[at]);
}

// Pins and forbidden nodes

// Make these a node's only pins. A node with pins cannot be forbidden too.
function setPins(state, id, pins) {
  const elsewhere = state.pinned.filter(([site]) => site !== id);
  state.pinned = [...elsewhere, ...pins];
  state.forbidden = without(state.forbidden, id);
}

function setForbidden(state, id, isForbidden) {
  setPins(state, id, []);
  if (isForbidden) state.forbidden = [...state.forbidden, id];
}

// Links and failures

// Give what has been changed about a link, or undefined.
function editOfLink(state, ends) {
  return state.links.find((edit) => haveSameEnds([edit.source, edit.target], ends));
}

// Change some fields of a link. If there is no such link, that adds it.
function editLink(state, ends, changes) {
  const known = editOfLink(state, ends);
  if (known) {
    Object.assign(known, changes);
  } else {
    state.links.push({ source: ends[0], target: ends[1], ...changes });
  }
}

function isFailureOf(failure, kind, ends) {
  return failure.kind === kind && haveSameEnds(failure.ends, ends);
}

function hasFailed(state, kind, ends) {
  return state.failed.some((failure) => isFailureOf(failure, kind, ends));
}

function toggleFailure(state, kind, ends) {
  if (hasFailed(state, kind, ends)) {
    state.failed = state.failed.filter((failure) => !isFailureOf(failure, kind, ends));
  } else {
    state.failed.push({ kind, ends });
  }
}
