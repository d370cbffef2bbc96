"use strict";

// The rows are the fields of Phrase and Error in evaluation.py, without names to save space.
const data = JSON.parse(document.getElementById("error-data").textContent);
const kinds = data.kinds;
const phrases = data.phrases.map(([text, label, side, wrong, total]) => ({
  text, label, side, wrong, total,
}));
const errors = data.errors.map(([id, kind, start, end, before, text, after, rows]) => {
  const spans = rows.map(([start, end, index, confidence]) => ({
    start, end, phrase: phrases[index], confidence,
  }));
  const known = spans.map((span) => span.confidence).filter((value) => value !== null);
  const confidence = known.length ? Math.max(...known) : null;
  return { id, kind, start, end, before, text, after, spans, confidence };
});

const spansOf = (error, side) => error.spans.filter((span) => span.phrase.side === side);

// Part of an error's text. Offsets count characters, where a string's indices count UTF-16 units.
const quote = (error, start, end) =>
  Array.from(error.text).slice(start - error.start, end - error.start).join("");
