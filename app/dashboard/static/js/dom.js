// Builds elements. Strings only ever become text nodes, so an ID or a message cannot be markup.

const SVG = "http://www.w3.org/2000/svg";

/** An HTML element: `h("a.button", { href, onclick }, "text", child)`. Attributes are optional. */
export function h(selector, ...content) {
  return build((tag) => document.createElement(tag), selector, content);
}

/** An SVG element, written as for `h`. */
export function svg(selector, ...content) {
  return build((tag) => document.createElementNS(SVG, tag), selector, content);
}

function build(create, selector, content) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The security policy forbids style attributes, but allows this.
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(content));
  return element;
}

/**
 * Set an element's children, unless they would look the same. A live view calls this every
 * second, and must not drop the reader's selection or make a screen reader repeat itself.
 * For content without listeners: an equal copy is thrown away.
 */
export function fill(element, ...content) {
  const fresh = nodes(content);
  const same = (node, index) => node.isEqualNode(element.childNodes[index]);
  if (fresh.length !== element.childNodes.length || !fresh.every(same)) {
    element.replaceChildren(...fresh);
  }
}

/** Put long-lived elements in order, keeping the keyboard's focus. */
export function arrange(parent, children) {
  const inPlace = (child, index) => child === parent.children[index];
  if (children.length === parent.children.length && children.every(inPlace)) return;
  const focused = document.activeElement;
  parent.replaceChildren(...children);
  if (parent.contains(focused)) focused.focus({ preventScroll: true });
}

/** Text that somebody else chose. Its direction cannot leak into the sentence around it. */
export function verbatim(text) {
  return h("bdi", text);
}

function nodes(content) {
  return content
    .flat(Infinity)
    .filter(isPresent)
    .map((part) => (part instanceof Node ? part : document.createTextNode(part)));
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false && value !== "";
}
