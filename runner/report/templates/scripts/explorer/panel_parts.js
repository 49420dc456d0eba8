// These functions make the parts that the panels of a node and of a link share.

// Make a row of those of these elements that are not null.
function panelRow(...elements) {
  return html("div.row", ...elements.filter((element) => element !== null));
}

// Make a field for a number, of which the function `change` is told.
function numberField(label, value, change, properties = {}) {
  const usual = { type: "number", step: "any", min: 0, value: value ?? "" };
  const input = htmlWith("input", { ...usual, ...properties });
  input.addEventListener("change", () => {
    if (input.value !== "") change(Number(input.value));
  });
  return html("label", label, input);
}

function choiceField(label, options, value, change) {
  const select = html("select", ...options.map((each) => html("option", String(each))));
  select.ariaLabel = label;
  select.selectedIndex = options.indexOf(value);
  select.addEventListener("change", () => change(options[select.selectedIndex]));
  return select;
}

function checkbox(label, isOn, change) {
  const input = htmlWith("input", { type: "checkbox", checked: isOn, onchange: change });
  return html("label.toggle", input, label);
}

function failureCheckbox(explorer, kind, ends) {
  const isOn = hasFailed(explorer.edits.now, kind, ends);
  const change = () => explorer.edit((state) => toggleFailure(state, kind, ends));
  return checkbox(`Fail the ${kind}`, isOn, change);
}

// Make a place for an answer that is still to come, whose elements the function `show` lists.
// An answer that comes after a later edit finds its place gone.
function awaitedAnswer(explorer, topic, ends, show) {
  const place = html("div", html("p.pending", PENDING));
  explorer.server
    .askIfStillWanted(topic, { ends }, () => place.isConnected)
    .then((answer) => {
      if (answer) place.replaceChildren(...show(answer));
    })
    .catch((error) => place.replaceChildren(html("p.note", error.message)));
  return place;
}

function usersTable(data, users, totalGbps) {
  const table = html("table.users");
  table.dataset.textColumns = 2;
  // The table needs its holders first, since its filter goes between them.
  const holder = html("div", html("div.scroll", table));
  fillUsers(table, data, users, totalGbps);
  return holder;
}
