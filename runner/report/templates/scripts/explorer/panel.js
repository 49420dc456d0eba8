// The panel shows the node or the link that was clicked: what it is, its controls, and answers.
//
// Its controls are not replaced under a reader who is typing in one, or pressing one. Nor do they
// move during a press: what stands above them keeps its height until that is over.

class Panel {
  constructor(root, above) {
    this.root = root;
    this.above = above;
    this.editing = root.querySelector(".editing");
    this.isPressed = false;
    this.dueControls = null; // These wait to be shown until the present ones are out of use.
    this.editing.addEventListener("pointerdown", () => this.beginPress());
    this.editing.addEventListener("focusout", () => this.catchUpSoon());
    document.addEventListener("pointerup", () => this.endPress());
    document.addEventListener("pointercancel", () => this.endPress());
  }

  // Show three lists of elements. If it `isForced`, even controls that are in use are replaced.
  show({ about = [], editing = [], answers = [] }, isForced) {
    this.root.querySelector(".about").replaceChildren(...about);
    this.root.querySelector(".answers").replaceChildren(...answers);
    this.dueControls = editing;
    if (isForced) {
      this.replaceControls();
    } else {
      this.catchUp();
    }
  }

  beginPress() {
    this.isPressed = true;
    this.above.style.height = `${this.above.offsetHeight}px`;
  }

  endPress() {
    this.isPressed = false;
    setTimeout(() => {
      this.above.style.height = "";
    });
    this.catchUpSoon();
  }

  // Catch up once the browser has sent the click, or moved the focus, that is under way.
  catchUpSoon() {
    setTimeout(() => this.catchUp());
  }

  // Show the controls that are due, unless the present ones are in use. The focus keeps its place.
  catchUp() {
    const focused = this.controls().indexOf(document.activeElement);
    const isTyping = focused >= 0 && document.activeElement.type === "number";
    if (!this.dueControls || this.isPressed || isTyping) return;
    this.replaceControls();
    this.controls()[focused]?.focus({ preventScroll: true });
  }

  replaceControls() {
    const due = this.dueControls;
    this.dueControls = null;
    this.editing.replaceChildren(...due);
  }

  controls() {
    return [...this.editing.querySelectorAll("input, select, button")];
  }
}
