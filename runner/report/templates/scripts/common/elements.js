// These functions make the page's elements. Names only ever enter the page as text nodes.

// Make an HTML element. Its tag may be followed by classes, as in "div.legend".
function html(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  element.append(...children);
  return element;
}

// Make an HTML element with these properties.
function htmlWith(tag, properties, ...children) {
  return Object.assign(html(tag, ...children), properties);
}

function button(text, action, title = "") {
  return htmlWith("button", { type: "button", onclick: action, title }, text);
}

// Make an SVG element with these attributes.
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}
