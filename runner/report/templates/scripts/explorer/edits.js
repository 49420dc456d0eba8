// This keeps the explorer's states, for undo and redo. The present one outlasts a reload.

const MOST_UNDOS = 500;

class Edits {
  constructor(data) {
    const unedited = { failed: [], scale: 1, node_scales: {}, links: [], year: null, period: 0 };
    this.start = { ...unedited, ...data.start };
    this.storageKey = `${data.key} ${JSON.stringify(data.start)}`;
    this.now = JSON.parse(sessionStorage.getItem(this.storageKey)) ?? this.start;
    this.past = [];
    this.future = [];
  }

  // Give a copy of the present state, which the function `change` has changed.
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
    sessionStorage.setItem(this.storageKey, JSON.stringify(state));
  }
}
