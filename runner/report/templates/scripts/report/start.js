// This sets the report going. Each scenario's section carries its own data.

function startReport() {
  document.querySelectorAll("table:has(tbody)").forEach(addSortingAndFilter);
  for (const section of document.querySelectorAll(".scenario")) {
    const data = JSON.parse(section.querySelector("script").textContent);
    new WhatIf(section.querySelector(".what-if"), data).start();
    new OtherCounts(section.querySelector(".explorer"), data).start();
  }
}
