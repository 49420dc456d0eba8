// These functions fill tables, and let the reader sort and filter them.

const ROWS_WORTH_A_FILTER = 8;

// Replace all that a table holds. A cell is a text or an element.
function fillTable(table, headers, rows) {
  const head = html("thead", html("tr", ...headers.map((text) => html("th", text))));
  const body = html("tbody");
  for (const row of rows) {
    body.append(html("tr", ...row.map((cell) => html("td", cell))));
  }
  table.replaceChildren(head, body);
  addSortingAndFilter(table);
}

// Have a table's headers sort it, and put a filter above it if it is long.
function addSortingAndFilter(table) {
  const holder = table.parentElement;
  const rows = [...table.tBodies[0].rows];
  if (holder.previousElementSibling?.matches(".filter")) {
    holder.previousElementSibling.remove();
  }
  if (rows.length > ROWS_WORTH_A_FILTER && holder.matches(".scroll")) {
    holder.before(filterFor(rows));
  }
  for (const header of table.tHead.rows[0].cells) {
    header.tabIndex = 0;
    header.onclick = () => sortBy(table, header, rows);
    header.onkeydown = (event) => {
      if (event.key === "Enter") header.click();
    };
  }
}

// Make a box that hides the rows in which no cell has its text.
function filterFor(rows) {
  const filter = htmlWith("input", {
    type: "search",
    className: "filter",
    placeholder: "Filter rows",
    ariaLabel: "Filter rows",
  });
  filter.addEventListener("input", () => {
    const wanted = filter.value.toLowerCase();
    for (const row of rows) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  });
  return filter;
}

// Sort the rows by a header's column: upward, or downward if they are so sorted already.
function sortBy(table, header, rows) {
  const isDownward = header.ariaSort === "ascending";
  const compare = orderOfColumn(header.cellIndex, rows);
  const sorted = rows.toSorted(isDownward ? (a, b) => compare(b, a) : compare);
  for (const other of header.parentElement.cells) {
    other.ariaSort = null;
  }
  header.ariaSort = isDownward ? "descending" : "ascending";
  table.tBodies[0].append(...sorted);
}

// Give a function that compares rows: as numbers if the whole column has them, or else as text.
function orderOfColumn(column, rows) {
  // A date such as "by 2027 Q4" belongs before "2028 Q1".
  const textOf = (row) => row.cells[column].textContent.replace(/^by (?=\d)/, "");
  const numberOf = (row) => (textOf(row) ? parseFloat(textOf(row).replaceAll(",", "")) : -Infinity);
  const byText = (a, b) => textOf(a).localeCompare(textOf(b), "en", { numeric: true });
  if (rows.some((row) => Number.isNaN(numberOf(row)))) return byText;
  return (a, b) => numberOf(a) - numberOf(b) || byText(a, b);
}
