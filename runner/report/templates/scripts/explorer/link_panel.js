// These functions make the panel of a link.

function linkPanel(explorer, link) {
  const { data, loads } = explorer;
  const ends = explorer.endsOf(link);
  const { gbps, used } = linkFigures(loads.figures[link]);
  let note = `${fixed(gbps)} Gb/s both ways.`;
  if (used >= 0) note += ` The fuller way is at ${percent(used)} of capacity.`;
  const showUsers = ({ users }) => [usersTable(data, users, gbps)];
  return {
    about: [html("h3", linkName(data, link)), html("p.note", note)],
    editing: [panelRow(failureCheckbox(explorer, "link", ends)), linkFields(explorer, link)],
    answers: [html("h4", "Who loads it"), awaitedAnswer(explorer, "users", ends, showUsers)],
  };
}

// Make the row of a link's capacity and weight, and of its own ports if ports have a size.
function linkFields(explorer, link) {
  const { data, edits, loads } = explorer;
  const ends = explorer.endsOf(link);
  const edit = editOfLink(edits.now, ends) ?? {};
  const setter = (key) => (value) =>
    explorer.edit((state) => editLink(state, ends, { [key]: value }));

  // The server's capacity has the reader's own ports in it, so it is not what this field sets.
  const unedited = edit.ports ? null : loads.capacities[link];
  const capacity = edit.capacity_gbps ?? unedited;
  const placeholder = edit.ports ? "as it is" : "";
  const row = panelRow(
    numberField("Capacity, Gb/s", capacity, setter("capacity_gbps"), { placeholder }),
    numberField("Weight", loads.weights[link], setter("weight")),
  );
  if (data.portSize) {
    row.append(numberField("Ports of your own", edit.ports ?? 0, setter("ports"), { step: 1 }));
  }
  return row;
}
