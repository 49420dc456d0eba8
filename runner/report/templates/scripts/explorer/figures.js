// These functions show a plan's slow figures. An answer that has not come yet is left out.

const PENDING = "Working it out…";

function showFiguresNow({ price, verdict, forecast }) {
  // The advice at the end of the line is about flags, which the page does not have.
  const forecastLine = forecast?.lines.Forecast.split(" To plan for that")[0];
  showColumn("now", verdict?.status, {
    plan: price?.plan,
    result: price?.result,
    worst: price?.worst_day,
    verdict: verdict?.lines.Verdict,
    forecast: forecastLine,
  });
}

function showFiguresAtStart({ price, verdict, forecast }) {
  showColumn("start", verdict.status, {
    plan: price.plan,
    result: price.result,
    worst: price.worst_level,
    verdict: verdict.brief,
    forecast: forecast.forecast ?? "–",
  });
}

function isStartPending() {
  return cellOf("forecast", "start").classList.contains("pending");
}

// Fill a column with its `texts`, by row. The `status` colours the verdict.
function showColumn(column, status, texts) {
  for (const [row, text] of Object.entries(texts)) {
    const cell = cellOf(row, column);
    cell.textContent = text ?? PENDING;
    cell.classList.toggle("pending", !text);
  }
  cellOf("verdict", column).dataset.status = status ?? "";
}

function cellOf(row, column) {
  return find(`.figures [data-row=${row}] .${column}`);
}

function showPurchases({ headers, rows }) {
  if (rows.length) fillTable(find(".purchases"), headers, rows);
}
