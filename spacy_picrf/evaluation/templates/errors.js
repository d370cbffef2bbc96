"use strict";

const PAGE_SIZE = 50;
const byId = (id) => document.getElementById(id);
const { kinds, errors } = JSON.parse(byId("error-data").textContent);
let matching = errors;
let first = 0;

// `append` makes text nodes of strings, so the corpus's text is never parsed as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function piece([text, label]) {
  return label === null
    ? element("b", "", text)
    : element("mark", "", text, element("small", "", label));
}

function item(error) {
  const lines = ["gold", "predicted"].flatMap((side) =>
    error[side].map((pieces) =>
      element(
        "div",
        `line ${side}`,
        element("span", "side", side),
        element("span", "text", error.before, ...pieces.map(piece), error.after),
      ),
    ),
  );
  const place = element("span", "place", `${error.document}, ${error.offsets.join("–")}`);
  const about = element("div", "about", element("strong", "", kinds[error.kind]), place);
  return element("li", "", about, element("div", "", ...lines));
}

function showFrom(index) {
  first = index;
  const page = matching.slice(first, first + PAGE_SIZE);
  const [from, to, total] = [first + 1, first + page.length, matching.length].map((count) =>
    count.toLocaleString("en"),
  );
  byId("error-list").replaceChildren(...page.map(item));
  byId("shown").textContent = page.length ? `${from}–${to} of ${total}` : "No errors";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_SIZE >= matching.length;
}

function searchable(error) {
  return [error.document, error.gold[0].map(([text]) => text).join("")].join("\n").toLowerCase();
}

function filter() {
  const [type, kind] = [byId("type"), byId("kind")];
  const query = byId("search").value.trim().toLowerCase();
  matching = errors.filter(
    (error) =>
      (type.selectedIndex === 0 || error.types.includes(type.value)) &&
      (kind.selectedIndex === 0 || error.kind === kind.value) &&
      searchable(error).includes(query),
  );
  showFrom(0);
}

function turn(step) {
  showFrom(first + step * PAGE_SIZE);
  byId("in-context").scrollIntoView();
}

for (const id of ["type", "kind", "search"]) byId(id).addEventListener("input", filter);
byId("previous").addEventListener("click", () => turn(-1));
byId("next").addEventListener("click", () => turn(1));
// A browser restores the controls of a page that is reopened only after this script has run.
addEventListener("pageshow", filter);
filter();
