const PAGE_SIZE = 50;
const PHRASES_AT_FIRST = 10;
const MORE_PHRASES = 40;
const byId = (id) => document.getElementById(id);
const number = (count) => count.toLocaleString("en");
let chosenPhrase = null;
let phraseLimit = PHRASES_AT_FIRST;
let matching = errors;
let first = 0;

// `append` makes text nodes of strings, so the corpus's text is never parsed as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

// Moving the focus too lets the keyboard carry on from there.
function goTo(id) {
  byId(id).querySelector("h2").focus({ preventScroll: true });
  byId(id).scrollIntoView();
}

// By position, since a type may have any name, even that of the first option.
const chosenType = () => (byId("type").selectedIndex > 0 ? byId("type").value : null);

function phraseRow(phrase) {
  const button = element("button", "link", phrase.text);
  button.addEventListener("click", () => choosePhrase(phrase));
  const wrong = element("strong", "", number(phrase.wrong));
  const count = element("td", "count", wrong, ` of ${number(phrase.total)}`);
  count.style.setProperty("--share", phrase.wrong / phrase.total);
  return element("tr", "", element("th", "", button), element("td", "", phrase.label), count);
}

function showPhrases() {
  const type = chosenType();
  const ofType = phrases.filter((phrase) => type === null || phrase.label === type);
  let hasMore = false;
  for (const side of ["gold", "predicted"]) {
    const listed = ofType.filter((phrase) => phrase.side === side);
    const rows = listed.slice(0, phraseLimit).map(phraseRow);
    const none = element("tr", "", element("td", "", "None"));
    byId(`${side}-phrases`).replaceChildren(...(rows.length ? rows : [none]));
    hasMore ||= listed.length > phraseLimit;
  }
  byId("more-phrases").hidden = !hasMore;
}

// Spans that overlap go on lines of their own, the longest first. No spans give one plain line.
function layers(spans) {
  const lines = [[]];
  for (const span of [...spans].sort((a, b) => a.start - b.start || b.end - a.end)) {
    const line = lines.find((each) => !each.length || each.at(-1).end <= span.start);
    if (line) line.push(span);
    else lines.push([span]);
  }
  return lines;
}

function line(error, side, spans) {
  const pieces = [];
  let position = error.start;
  for (const { start, end, phrase } of spans) {
    pieces.push(element("b", "", quote(error, position, start)));
    pieces.push(element("mark", "", quote(error, start, end), element("small", "", phrase.label)));
    position = end;
  }
  pieces.push(element("b", "", quote(error, position, error.end)));
  const text = element("span", "text", error.before, ...pieces, error.after);
  return element("div", `line ${side}`, element("span", "side", side), text);
}

function item(error) {
  const lines = ["gold", "predicted"].flatMap((side) =>
    layers(spansOf(error, side)).map((spans) => line(error, side, spans)),
  );
  const place = element("span", "place", `${error.id}, ${error.start}–${error.end}`);
  const about = element("div", "about", element("strong", "", kinds[error.kind]), place);
  if (error.confidence !== null) {
    about.append(element("span", "sure", `confidence ${error.confidence.toFixed(3)}`));
  }
  return element("li", "", about, element("div", "", ...lines));
}

function showFrom(index) {
  first = index;
  const page = matching.slice(first, first + PAGE_SIZE);
  const [from, to, total] = [first + 1, first + page.length, matching.length].map(number);
  byId("error-list").replaceChildren(...page.map(item));
  byId("shown").textContent = page.length ? `${from}–${to} of ${total}` : "No errors";
  // A button that was really disabled would drop the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", first === 0);
  byId("next").setAttribute("aria-disabled", first + PAGE_SIZE >= matching.length);
}

function turn(step) {
  const index = first + step * PAGE_SIZE;
  if (index < 0 || index >= matching.length) return;
  showFrom(index);
  byId("in-context").scrollIntoView();
}

const simplified = (text) => text.trim().replace(/\s+/g, " ").toLowerCase();
const searchable = (error) => (error.words ??= [error.id, error.text].map(simplified).join("\n"));

// The sort is stable, and errors with no confidence come last either way.
const ORDERS = {
  document: () => 0,
  confident: (a, b) => (b.confidence ?? -1) - (a.confidence ?? -1),
  doubtful: (a, b) => (a.confidence ?? 2) - (b.confidence ?? 2),
};

function filter() {
  const [type, kind, query] = [chosenType(), byId("kind").value, simplified(byId("search").value)];
  matching = errors.filter(
    (error) =>
      (type === null || error.spans.some((span) => span.phrase.label === type)) &&
      (chosenPhrase === null || error.spans.some((span) => span.phrase === chosenPhrase)) &&
      (!kind || error.kind === kind) &&
      (!query || searchable(error).includes(query)),
  );
  matching.sort(ORDERS[byId("order").value]);
  byId("phrase-filter").hidden = chosenPhrase === null;
  if (chosenPhrase) {
    const { side, text, label } = chosenPhrase;
    const name = side === "gold" ? "Misses" : "False finds";
    byId("phrase-name").textContent = `${name} of “${text}” as ${label}`;
  }
  showFrom(0);
}

// The other filters could hide some of the errors that the phrase's row counts.
function choosePhrase(phrase) {
  chosenPhrase = phrase;
  byId("kind").value = byId("search").value = "";
  filter();
  goTo("in-context");
}

function chooseType(index) {
  byId("type").selectedIndex = byId("phrase-type").selectedIndex = index;
  chosenPhrase = null;
  phraseLimit = PHRASES_AT_FIRST;
  showPhrases();
  filter();
}

const on = (id, event, action) => byId(id)?.addEventListener(event, action);
for (const id of ["kind", "search", "order"]) on(id, "input", filter);
for (const id of ["type", "phrase-type"]) on(id, "input", () => chooseType(byId(id).selectedIndex));
for (const button of document.querySelectorAll("#type-scores button")) {
  button.addEventListener("click", () => {
    chooseType(Number(button.value));
    goTo("by-phrase");
  });
}
on("all-types", "click", ({ target }) => {
  target.setAttribute("aria-expanded", !byId("type-scores").classList.toggle("shortened"));
});
on("more-phrases", "click", () => {
  const firstNew = `#by-phrase tbody tr:nth-child(${phraseLimit + 1}) button`;
  phraseLimit += MORE_PHRASES;
  showPhrases();
  document.querySelector(firstNew).focus();
});
on("any-phrase", "click", () => choosePhrase(null));
on("previous", "click", () => turn(-1));
on("next", "click", () => turn(1));
on("save-csv", "click", () => download("errors.csv", "text/csv", asCsv(matching)));
on("save-jsonl", "click", () => download("errors.jsonl", "application/jsonl", asJsonLines(matching)));
chooseType(0);
