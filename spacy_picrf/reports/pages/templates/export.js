// As `needs_guard` in Python: a spreadsheet would run such a cell, unless it follows an apostrophe.
const FORMULA = /^'*(?!-[0-9]+([.,][0-9]+)?$)([\s\x1c-\x1f\x85]*[-=+@＝＋－＠]|[\t\r])/;

function exported(error) {
  const entities = (side) =>
    spansOf(error, side).map(({ start, end, phrase, confidence }) => ({
      start, end, label: phrase.label, text: quote(error, start, end),
      ...(side === "predicted" && { confidence }),
    }));
  const { id, start, end, kind, text, confidence } = error;
  return {
    id, start, end, kind, text, gold: entities("gold"), predicted: entities("predicted"),
    confidence, context: error.before + text + error.after,
  };
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${FORMULA.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function asCsv(chosen) {
  const header =
    "id,start,end,kind,text,gold_text,gold_label,predicted_text,predicted_label,confidence,context";
  const cells = (entities) =>
    ["text", "label"].map((key) => entities.map((entity) => entity[key]).join(" | "));
  const rows = chosen.map(exported).map((row) =>
    [
      row.id, row.start, row.end, row.kind, row.text, ...cells(row.gold), ...cells(row.predicted),
      row.confidence, row.context,
    ].map(csvCell).join(","),
  );
  // Without the byte order mark, Excel assumes the system's legacy encoding.
  return `\ufeff${[header, ...rows].join("\r\n")}\r\n`;
}

const asJsonLines = (chosen) => chosen.map((error) => `${JSON.stringify(exported(error))}\n`).join("");

function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
