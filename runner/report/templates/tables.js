// Tables that sort and filter. Names only ever enter the page as text nodes.
const fixed = (value, digits = 2) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const ROWS_WORTH_A_FILTER = 8;

function html(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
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
  if (rows.length > ROWS_WORTH_A_FILTER) {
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
