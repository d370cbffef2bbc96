"""Precision, recall and F1, under each idea of a match."""

from ...records.matching import unknown_characters
from ..measures.counts import counts_by_label
from ..measures.outcome import Outcome
from .figures import ALL_TYPES, Bar, BarPlot, Scores, Section, Table, score_table, scores_of, share


def by_type(outcome: Outcome) -> Section:
    """Exact, left and right match, for each entity type and for all."""
    data = {"exact": exact_scores(outcome)}
    data |= {criterion: _with_types(outcome, criterion) for criterion in ("left", "right")}
    overall = list(data.values())
    named = [(label, [match["per_type"][label] for match in overall]) for label in outcome.labels]
    rows = [
        (name, exact, left["f"], right["f"])
        for name, (exact, left, right) in [*named, (ALL_TYPES, overall)]
    ]
    bars = [Bar(label, scores["f"]) for label, scores in data["exact"]["per_type"].items()]
    return Section(
        "Exact, left and right match",
        "An exact match has the gold type and both gold edges. A left or right match has the type "
        "and that edge.",
        data,
        [score_table("Type", rows, "Left F1", "Right F1", has_total=True)],
        [BarPlot("Exact F1", sorted(bars, key=lambda bar: -bar.value), limit=1.0)],
    )


def exact_scores(outcome: Outcome) -> Scores:
    """Exact match, overall and `per_type`, each with the 95% `interval` of its F1."""
    scores = _with_types(outcome, "exact")
    for label, row in [(None, scores), *scores["per_type"].items()]:
        row["interval"] = outcome.intervals[label]
    return scores


def official(outcome: Outcome) -> Section | None:
    """BioCreative II's official score, if the data has alternative spans."""
    counts = outcome.official_counts()
    if counts is None:
        return None
    scores = scores_of(counts)
    found = scores["correct"]
    data = {key: scores[key] for key in "prf"}
    data.update(tp=found, fp=scores["predicted"] - found, fn=scores["gold"] - found)
    header = ["Match", "Precision", "Recall", "F1", "TP", "FP", "FN"]
    return Section(
        "BioCreative's official score",
        "It accepts the annotators' alternative spans, so it is not comparable with exact match.",
        data,
        [Table(header, [["With alternatives", *data.values()]])],
    )


def boundaries(outcome: Outcome) -> Section:
    """Scores of the spans alone, and how often a right span has the right type."""
    scores = scores_of(outcome.counts("boundaries"))
    accuracy = share(scores_of(outcome.counts())["correct"], scores["correct"])
    return Section(
        "Boundaries and types",
        "Type accuracy is the share of predictions with both gold edges that also have the type.",
        {**scores, "type_accuracy": accuracy},
        [score_table("Match", [("Both edges, any type", scores, accuracy)], "Type accuracy")],
    )


def by_tag(outcome: Outcome) -> Section:
    """Scores of tokens, for each IOB2 tag."""
    gold, predicted = [], []
    for record, segmentation, pair in zip(
        outcome.gold, outcome.segmentations, outcome.pairs, strict=True
    ):
        truth, guess = map(segmentation.tags, pair)
        if record.unknown:
            unknown = unknown_characters(record)
            known = [not unknown[start:end].any() for start, end in segmentation.tokens]
            truth, guess = ({tag for tag in tags if known[tag[0]]} for tags in (truth, guess))
        gold.append(truth)
        predicted.append(guess)
    counts = counts_by_label(gold, predicted)
    order = [f"{prefix}-{label}" for label in outcome.labels for prefix in "BI"] + ["O"]
    data = {tag: scores_of(counts[tag]) for tag in order if tag in counts}
    note = "Scores of tokens rather than entities, for each IOB2 tag."
    return Section("Tags", note, data, [score_table("Tag", data.items())])


def _with_types(outcome: Outcome, criterion: str) -> Scores:
    by_label = outcome.counts_by_type(criterion)
    per_type = {label: scores_of(counts) for label, counts in by_label.items()}
    return {**scores_of(outcome.counts(criterion)), "per_type": per_type}
