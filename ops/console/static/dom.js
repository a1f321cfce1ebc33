// Building and updating elements. A string only ever becomes a text node, so nothing that a firm wrote is markup.

const SVG = "http://www.w3.org/2000/svg";
const HANDLERS = ["onclick", "onchange", "oninput", "onsubmit"];

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (isGiven(value)) setAttribute(element, name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;
const asNode = (child) => (child instanceof Node ? child : document.createTextNode(child));
const nodes = (children) => children.flat(Infinity).filter(isGiven).map(asNode);

function setAttribute(element, name, value) {
  if (name === "style")
    element.style.cssText = value; // The page's policy forbids the attribute.
  else element.setAttribute(name, value);
}

// Changes only what differs, so that focus, selection and scrolling survive. An element with a `data-key` is
// never reused for another key: a button that has the focus must not come to stand for a different order.
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  for (const old of [...parent.children]) if (keyOf(old) && !keys.has(keyOf(old))) old.remove();
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (old?.nodeName === node.nodeName && keyOf(old) === keyOf(node)) update(old, node);
    else if (old && !keyOf(old)) old.replaceWith(node);
    else parent.insertBefore(node, old ?? null);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const keyOf = (node) => node.dataset?.key;

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) setAttribute(old, name, value);
  for (const name of HANDLERS) old[name] = node[name];
  patch(old, [...node.childNodes]);
}
