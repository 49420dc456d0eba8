// The stage shows the present loads: on the map, in a sentence above it, and in a table.

const TABLE_DELAY_MILLISECONDS = 30;

class Stage {
  constructor(explorer) {
    this.explorer = explorer;
    this.map = new NetworkMap(find(".map"), explorer.data, {
      click: (what) => explorer.click(what),
      drop: (from, to) => explorer.moveCache(from, to),
    });
    this.top = 0; // This is the highest load so far, so that an edit does not shift the colours.
  }

  showMap() {
    const { data, loads, price } = this.explorer;
    const figures = loads.figures.map(linkFigures);
    const gbps = figures.map((each) => each.gbps);
    this.top = Math.max(this.top, largest(gbps));
    const picture = {
      loads: gbps,
      used: figures.map((each) => each.used),
      limit: loads.limit,
      top: this.top,
      lost: loads.lost,
      ...this.marks(),
    };
    this.map.show(picture);
    const isAwaitingPorts = data.buysPorts && !price;
    find(".outcome").textContent = this.outcomeOf(picture, isAwaitingPorts);
    document.body.classList.toggle("awaiting-ports", isAwaitingPorts);
  }

  // Give the parts of the picture that come from the state, in the year that is shown.
  marks() {
    const { explorer } = this;
    const state = explorer.edits.now;
    const numberOf = (id) => explorer.numberOf(id);
    const isInPlace = (year) => year === null || state.year === null || year <= state.year;

    const caches = state.caches.filter(([, , year]) => isInPlace(year));
    const boughtPorts = explorer.ports.filter((port) => isInPlace(port.year));
    const ownPorts = state.links.filter((edit) => edit.ports);
    const upgraded = [...boughtPorts, ...ownPorts].map(({ source, target }) =>
      explorer.linkBetween([source, target]),
    );
    const failedAtNodes = state.failed.filter(({ kind }) => kind !== "link");
    return {
      sites: sitesOf(caches.map(([site]) => numberOf(site))),
      upgraded: upgraded.filter((link) => link !== undefined),
      lostNodes: failedAtNodes.map(({ ends }) => numberOf(ends[0])),
      pinned: state.pinned.map(([site]) => numberOf(site)),
      forbidden: state.forbidden.map(numberOf),
      chosen: explorer.chosen,
    };
  }

  outcomeOf(picture, isAwaitingPorts) {
    const { edits, loads } = this.explorer;
    const when = edits.now.failed.length ? "With these failures" : "With nothing failed";
    const sentences = [`${when}, the busiest link carries ${fixed(largest(picture.loads))} Gb/s.`];
    if (isAwaitingPorts) {
      sentences.push("The ports to buy are being worked out.");
    } else if (!goesByLoad(picture)) {
      sentences.push(`The fullest is at ${percent(largest(picture.used), 1)} of capacity.`);
    }
    if (loads.unserved) sentences.push(`${fixed(loads.unserved, 0)} streams go unserved.`);
    if (loads.lost_gbps) sentences.push(`${fixed(loads.lost_gbps)} Gb/s of other traffic is lost.`);
    return sentences.join(" ");
  }

  // A long table is slow to lay out, so the map is painted first. Until then the table is faint.
  showLinksSoon() {
    const { data, loads } = this.explorer;
    const table = find(".loads");
    table.classList.add("outdated");
    const fill = () => {
      if (loads !== this.explorer.loads) return;
      fillLinks(table, data, loads.figures.map(linkFigures), loads.limit, loads.lost);
      table.classList.remove("outdated");
    };
    requestAnimationFrame(() => setTimeout(fill, TABLE_DELAY_MILLISECONDS));
  }
}
