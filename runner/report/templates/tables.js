// Tables that sort and filter. Names only ever enter the page as text nodes.
// A format takes far longer to make than to use, so there is one for each number of digits.
const formats = [];
function fixed(value, digits = 2) {
  formats[digits] ??= new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return formats[digits].format(value);
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const ROWS_WORTH_A_FILTER = 8;

// The tag may be followed by classes, as in "div.legend".
function html(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  element.append(...children);
  return element;
}

function button(text, action, title = "") {
  return Object.assign(html("button", text), { type: "button", onclick: action, title });
}

// `figures` has each link's figures, as the solver's `link_figures` gives them.
function fillLinks(table, data, figures, limit, lost) {
  const hasCapacities = figures.some(([, used]) => used >= 0);
  const order = [...figures.keys()].sort((a, b) => figures[b][1] - figures[a][1] || figures[b][0] - figures[a][0]);
  const rows = order.map((link) => {
    const [gbps, used, , , side, load, capacity] = figures[link];
    const ids = data.links[link].map((node) => data.nodes[node].id);
    const state = lost.includes(link) ? "failed" : used > limit * (1 + 1e-4) ? "over its limit" : "";
    const way = [`${ids[side]} → ${ids[1 - side]}`, state, fixed(load)];
    const sized = used < 0 ? ["", ""] : [fixed(capacity, capacity % 1 ? 2 : 0), `${fixed(100 * used, 0)}%`];
    return [...way, ...(hasCapacities ? sized : []), fixed(gbps)];
  });
  const headers = hasCapacities ? ["Fuller direction", "", "Gb/s", "Capacity", "Used"] : ["Busier direction", "", "Gb/s"];
  fillTable(table, [...headers, "Both ways"], rows);
  for (const [at, row] of [...table.tBodies[0].rows].entries()) row.dataset.link = order[at];
}

// `users` are [node, source, is a cache, Gb/s, provider]. The rest of the `total` is not video.
function fillUsers(table, data, users, total = 0) {
  const rows = [...users].sort((a, b) => b[3] - a[3]).map(([node, source, isCache, gbps, provider]) => [
    data.nodes[node].label,
    `${data.providers[provider] ?? ""} ${isCache ? "cache" : "gateway"} at ${data.nodes[source].label}`.trim(),
    fixed(gbps),
  ]);
  const other = total - users.reduce((sum, user) => sum + user[3], 0);
  if (other > 0.005) rows.push(["other traffic", "", fixed(other)]);
  fillTable(table, ["To", "From", "Gb/s"], rows);
}

function fillTable(table, headers, rows) {
  const body = html("tbody");
  for (const row of rows) body.append(html("tr", ...row.map((cell) => html("td", cell))));
  table.replaceChildren(html("thead", html("tr", ...headers.map((text) => html("th", text)))), body);
  enliven(table);
}

function enliven(table) {
  const holder = table.parentElement, rows = [...table.tBodies[0].rows];
  if (holder.previousElementSibling?.matches(".filter")) holder.previousElementSibling.remove();
  if (rows.length > ROWS_WORTH_A_FILTER && holder.matches(".scroll")) {
    const filter = Object.assign(html("input"), { type: "search", className: "filter", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    filter.addEventListener("input", () => {
      for (const row of rows) row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(filter.value.toLowerCase()));
    });
    holder.before(filter);
  }
  for (const header of table.tHead.rows[0].cells) {
    header.tabIndex = 0;
    header.onclick = () => sortBy(table, header, rows);
    header.onkeydown = (event) => event.key === "Enter" && header.click();
  }
}

function sortBy(table, header, rows) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  const text = (row) => row.cells[header.cellIndex].textContent;
  const number = (row) => (text(row) ? parseFloat(text(row).replaceAll(",", "")) : -Infinity);
  const areNumbers = rows.every((row) => !Number.isNaN(number(row)));
  const order = (a, b) => (areNumbers && number(a) - number(b)) || text(a).localeCompare(text(b), "en", { numeric: true });
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  table.tBodies[0].append(...[...rows].sort((a, b) => sign * order(a, b)));
}
