// The explorer's edits, with undo and redo. They outlast a reload of the page.
const MOST_UNDOS = 500;

class Edits {
  constructor(data) {
    this.start = { failed: [], scale: 1, node_scales: {}, links: [], year: null, period: 0, ...data.start };
    this.key = `${data.key} ${JSON.stringify(data.start)}`;
    this.now = JSON.parse(sessionStorage.getItem(this.key)) ?? this.start;
    this.past = [];
    this.future = [];
  }

  // A changed copy of the present state.
  changed(change) {
    const state = structuredClone(this.now);
    change(state);
    return state;
  }

  accept(state) {
    this.past = [...this.past, this.now].slice(-MOST_UNDOS);
    this.future = [];
    this.become(state);
  }

  undo() {
    if (!this.past.length) return;
    this.future.push(this.now);
    this.become(this.past.pop());
  }

  redo() {
    if (!this.future.length) return;
    this.past.push(this.now);
    this.become(this.future.pop());
  }

  become(state) {
    this.now = state;
    sessionStorage.setItem(this.key, JSON.stringify(state));
  }
}

const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const hasEnds = (a, b) => isSame([...a].sort(), [...b].sort());

// What decides the cost and the verdict. A failure or another year changes only the map.
const planOf = ({ caches, scale, node_scales, links }) => ({ caches, scale, node_scales, links });

function without(list, item) {
  const at = list.findIndex((each) => isSame(each, item));
  return at < 0 ? list : list.toSpliced(at, 1);
}

// The entries of a state's caches that are not there already.
const newCaches = (data, state) => data.existing.reduce(without, state.caches);

const meets = (cache, pin) => pin.every((part, at) => part === null || part === cache[at]);

// Put one cache in place of another, or of none. A pin goes with its cache.
function replaceCache(state, old, cache) {
  const pin = state.pinned.find((each) => meets(old, each));
  const spare = state.caches.filter((each) => pin && meets(each, pin)).length - state.pinned.filter((each) => isSame(each, pin)).length;
  state.caches = [...without(state.caches, old), ...(cache ? [cache] : [])];
  if (pin && spare <= 0) state.pinned = [...without(state.pinned, pin), ...(cache ? [cache] : [])];
}

function editLink(state, ends, changes) {
  const known = state.links.find((edit) => hasEnds([edit.source, edit.target], ends));
  if (known) Object.assign(known, changes);
  else state.links.push({ source: ends[0], target: ends[1], ...changes });
}

const hasFailed = (state, kind, ends) => state.failed.some((each) => each.kind === kind && hasEnds(each.ends, ends));

function toggleFailure(state, kind, ends) {
  if (!hasFailed(state, kind, ends)) state.failed.push({ kind, ends });
  else state.failed = state.failed.filter((each) => each.kind !== kind || !hasEnds(each.ends, ends));
}
