// These functions work the controls above the map, the table of links, and the keyboard.

// Give the control with this name, or null if the scenario has no use for it.
function control(name) {
  return find(`[name=${name}]`);
}

function listenToControls(explorer) {
  listenToButtons(explorer);
  for (const key of ["scale", "year", "period"]) {
    control(key)?.addEventListener("change", (event) => {
      const value = Number(event.target.value || 1); // An empty scale leaves the demand as it is.
      explorer.edit((state) => {
        state[key] = value;
      });
    });
  }
  control("node").addEventListener("change", (event) => explorer.goTo(event.target.value));
  find(".loads").addEventListener("click", (event) => {
    const link = event.target.closest("tr")?.dataset.link;
    if (link) explorer.click({ link: Number(link) });
  });
  document.addEventListener("keydown", (event) => undoOrRedo(explorer, event));
}

function listenToButtons(explorer) {
  const { edits, server } = explorer;
  const actions = {
    undo: () => explorer.undo(),
    redo: () => explorer.redo(),
    reset: () => explorer.edit((state) => Object.assign(state, structuredClone(edits.start))),
    worst: () =>
      explorer.edit((state) => Object.assign(state, structuredClone(explorer.price?.worst_case))),
    replan: () => replan(explorer),
    stop: () => server.ask("stop"),
    job: () => server.download("job", "plan-and-job.zip"),
    workbook: () => server.download("workbook", "plan.xlsx"),
  };
  for (const [name, action] of Object.entries(actions)) {
    control(name).onclick = () => action().catch(complain);
  }
}

// Undo on Ctrl-Z, and redo with Shift too. A field that is being typed in has its own undo.
function undoOrRedo(explorer, event) {
  const isCtrlZ = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  if (!isCtrlZ || event.target.matches("input")) return;
  if (event.shiftKey) {
    explorer.redo();
  } else {
    explorer.undo();
  }
}

// Make the controls agree with the present state.
function showControls(explorer) {
  const { data, edits, price } = explorer;
  const state = edits.now;
  control("undo").disabled = !edits.past.length;
  control("redo").disabled = !edits.future.length;
  control("worst").disabled = !price?.worst_case;
  showScale(state.scale);
  if (control("year")) control("year").value = state.year ?? data.years.at(-1);
  if (control("period")) control("period").value = state.period;
  control("count").placeholder = data.choosesCount ? "any" : state.caches.length;
  const mendButtons = state.failed.map((failure) => mendButton(explorer, failure));
  find(".failed").replaceChildren(...mendButtons);
}

// Show the scale of the demand, unless it is as before and the reader may be typing a new one.
function showScale(scale) {
  const input = control("scale");
  const isAsBefore = input.dataset.shown === String(scale);
  if (!isAsBefore || input !== document.activeElement) input.value = scale;
  input.dataset.shown = scale;
}

function mendButton(explorer, { kind, ends }) {
  const mend = () => explorer.edit((state) => toggleFailure(state, kind, ends));
  return button(`${kind} ${ends.join("–")} ✕`, mend, "Mend it");
}
