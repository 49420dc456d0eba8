// Gestures turn the mouse and the fingers on a map into clicks, drops, pans and zooms.

const DRAG_PIXELS = 5; // A press that moves no farther than this is a click.
const WHEEL_PIXELS_PER_ZOOM = 400;

class Gestures {
  constructor(map, on) {
    this.map = map;
    this.on = on;
    this.pointers = new Map(); // Where each pointer that is down is, by its id.
    this.press = undefined; // What the latest one went down on, and whether it has moved since.
    const { svg } = map;
    svg.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
    svg.addEventListener("pointerdown", (event) => this.begin(event));
    svg.addEventListener("pointermove", (event) => this.move(event));
    svg.addEventListener("pointerup", (event) => this.end(event));
    svg.addEventListener("pointercancel", (event) => this.end(event));
  }

  // Give a pointer's place in pixels from the middle of the map.
  placeOf(event) {
    const box = this.map.svg.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
  }

  turnWheel(event) {
    // Only the explorer takes drops. The report is a long page, which the wheel must still scroll.
    if (!this.on.drop && !event.ctrlKey) return;
    event.preventDefault();
    this.map.zoomBy(Math.exp(-event.deltaY / WHEEL_PIXELS_PER_ZOOM), this.placeOf(event));
  }

  begin(event) {
    const place = this.placeOf(event);
    this.pointers.set(event.pointerId, place);
    this.press = {
      node: event.target.dataset.node,
      link: event.target.dataset.link,
      place,
      isCarrying: this.on.drop && event.target.matches(".node.cache"),
      hasMoved: this.pointers.size > 1,
    };
    this.map.svg.setPointerCapture(event.pointerId);
  }

  move(event) {
    const { map, pointers, press } = this;
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = this.placeOf(event);
    press.hasMoved ||= distance(now, press.place) > DRAG_PIXELS;
    if (!press.hasMoved) return;
    pointers.set(event.pointerId, now);

    const otherFinger = [...pointers.keys()].find((id) => id !== event.pointerId);
    if (otherFinger !== undefined) {
      this.pinch(pointers.get(otherFinger), before, now);
    } else if (press.isCarrying) {
      this.showCarried(now);
    } else {
      const { pixelsPerUnit } = map;
      map.panBy((before[0] - now[0]) / pixelsPerUnit, (now[1] - before[1]) / pixelsPerUnit);
    }
  }

  // Zoom about the finger that stands still, by how much farther off the other has moved.
  pinch(still, before, now) {
    const apartBefore = distance(before, still) || 1;
    const apartNow = distance(now, still) || 1;
    this.map.zoomBy(apartNow / apartBefore, still);
  }

  end(event) {
    const wasDown = this.pointers.delete(event.pointerId);
    if (!wasDown) return;
    this.hideCarried();
    if (event.type === "pointercancel") return;
    if (!this.press.hasMoved) {
      this.click();
    } else if (this.press.isCarrying) {
      this.drop(event);
    }
  }

  click() {
    const { node, link } = this.press;
    if (node) {
      this.on.click?.({ node: Number(node) });
    } else if (link) {
      this.on.click?.({ link: Number(link) });
    }
  }

  drop(event) {
    const target = this.map.nodeNear(event);
    if (target !== undefined) this.on.drop(Number(this.press.node), target);
  }

  showCarried([x, y]) {
    const [width, height] = this.map.size;
    this.hideCarried();
    const carried = { class: "carried", cx: width / 2 + x, cy: height / 2 + y, r: 9 };
    this.map.svg.append(shape("circle", carried));
  }

  hideCarried() {
    this.map.svg.querySelector(".carried")?.remove();
  }
}

function distance([x1, y1], [x2, y2]) {
  return Math.hypot(x1 - x2, y1 - y2);
}
