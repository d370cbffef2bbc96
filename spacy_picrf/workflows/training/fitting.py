"""Training a pipeline's CRF components in one call, and calibrating their confidences."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from spacy.language import Language
from spacy.training import Example

from ...components.calibration import Calibration
from ...components.recognizer import CRFRecognizer
from ...corpus import Reading
from ...records import Record
from ...records.matching import inner_recall
from ...records.overlaps import ALL_SPANS, NESTED, gold_for
from ...reports.measures.counts import match_counts, precision_recall_f1
from ...reports.measures.reliability import CalibrationData
from ...support.threads import sharing
from ...text.batch import Batch, DocBatch, TextBatch
from ..folds.dealing import deal, require_entities_outside
from ..folds.groups import GoldData, GoldItem, Group, as_record, with_groups
from ..folds.related import warn_of_near_duplicates
from ..pipelines.batches import BatchMaker
from ..pipelines.loading import stream_records
from ..pipelines.recognizers import as_received, recognizers
from .calibrating import calibrate, calibration_data, calibration_of
from .copies import Job, run_on_copies
from .scope import Scope, choice_of, completed, scope_of

_MANY_OVERLAPPED = 0.05  # of a corpus's spans


def fit(
    nlp: Language,
    train: GoldData,
    dev: GoldData | None = None,
    *,
    components: Sequence[str] | None = None,
    verbose: bool = True,
    calibrate: bool = False,
    group: Group = None,
    keep_old_labels: bool = False,
) -> dict[str, dict[str, float]]:
    """Train the pipeline's CRF components, in order. One that is trained already goes on learning.

    train: Gold Docs, whose text `nlp` tokenizes again, or Examples, which are taken as they are.
    dev: Held-out data to calibrate the confidences and to score on. It changes no weight.
    components: The names to train; by default, every enabled CRF component.
    verbose: Whether to show progress on standard error.
    calibrate: Without `dev`, calibrate the confidences by cross-validation on `train`.
    group: The documents that this keeps together, as in `cross_validate`.
    keep_old_labels: Take the labels that a trained component has and `train` lacks to be not
        annotated there. They are then not forgotten, and count in no score or calibration.
    RETURNS: For each component its `loss` and, with `dev`, `ents_p`, `ents_r` and `ents_f`.
        A nested component's cover all its spans, as do its `spans_sc_p`, `_r`, `_f` and `_inner_r`.
    """
    if not isinstance(nlp, Language):
        raise TypeError(f"fit takes the pipeline first, not {type(nlp).__name__}: fit(nlp, train).")
    names = names_to_train(nlp, components)
    if calibrate and dev is not None:
        raise ValueError("`dev` already calibrates the confidences. Leave out `calibrate`.")
    if group is not None and not calibrate:
        raise ValueError("`group` has an effect only with calibrate=True. Add that, or drop it.")
    choice, groups = choice_of(train), None
    if calibrate:
        train, groups = with_groups(train, group)
    items = _items(train, "train", verbose)
    scope = scope_of(nlp, names, map(as_record, items), choice, keep_old_labels)
    return fit_in_scope(nlp, items, dev, names, scope, verbose, calibrate, groups)


def fit_in_scope(
    nlp: Language,
    train: Sequence[Example | Record],
    dev: GoldData | None,
    names: Sequence[str],
    scope: Scope,
    verbose: bool = True,
    calibrate: bool = False,
    groups: Sequence[Hashable] | None = None,
) -> dict[str, dict[str, float]]:
    """The same as `fit`, for training data that has been read and whose scope is known."""
    held_out = [] if dev is None else _items(dev, "dev", verbose)
    with sharing():
        calibrations = {}
        if calibrate:
            calibrations = _cross_calibrations(nlp, train, groups, names, scope, verbose)
        scope = scope._replace(choice=choice_of(dev))
        return _fit(nlp, train, held_out, names, scope, verbose, calibrations)


def _fit(
    nlp: Language,
    train: Sequence[Example | Record],
    dev: Sequence[Example | Record],
    names: Sequence[str],
    scope: Scope,
    verbose: bool,
    calibrations: dict[str, Calibration],
) -> dict[str, dict[str, float]]:
    maker = BatchMaker(nlp, names)
    others_will_run = nlp.pipe_names[:1] != names  # and write to the Docs
    batch, records = _prepare(train, maker, copy=others_will_run)
    dev_batch, dev_records = _prepare(dev, maker, copy=True)
    if scope.unannotated:
        dev_records = [*map(Scope(None, scope.unannotated).scored, dev_records)]
    if dev_records:
        warn_of_near_duplicates(records, dev_records, "the held-out data")
    if not any(recognizers(nlp)[name].labels for name in names):
        _warn_if_swapped(records, dev_records)
    results = {}
    turns = zip(as_received(nlp, batch, names), as_received(nlp, dev_batch, names), strict=True)
    for (component, received), (_, dev_received) in turns:
        name = component.name
        if component.calibration != Calibration() and not (dev or calibrations):
            warnings.warn(
                f"Further training discards the calibration of {name!r}, which moves its "
                "confidences and what a threshold keeps. Give dev data to calibrate again.",
                stacklevel=4,
            )
        gold = completed(component, received, records, scope)
        results[name] = {"loss": component.fit(received, gold, verbose)}
        if calibrations:
            component.calibration = calibrations[name]
        if dev:
            component.review(dev_records, filter(None, map(scope.name_of, component.labels)))
            data = calibration_data(component, dev_received, dev_records, scope.name_of)
            component.calibration = calibration_of(data)
            results[name].update(_exact_scores(component, dev_received, dev_records, scope))
    return results


def _cross_calibrations(
    nlp: Language,
    train: Sequence[Example | Record],
    groups: Sequence[Hashable] | None,
    names: Sequence[str],
    scope: Scope,
    verbose: bool,
) -> dict[str, Calibration]:
    """Each component's calibration, fitted to what its copies find in the folds held out."""
    records = [as_record(item) for item in train]
    folds = deal(records, groups=groups, remedy="Add documents, or train without calibrating")
    warn_if_trained_on(nlp, records, "confidences")

    def run(fold: int, copy: Language) -> dict[str, CalibrationData]:
        inside = set(folds.held_out[fold])
        _fit(copy, [x for i, x in enumerate(train) if i not in inside], [], names, scope, False, {})
        batch, gold = _prepare([train[i] for i in sorted(inside)], BatchMaker(copy, names), True)
        turns = as_received(copy, batch, names)
        return {x.name: calibration_data(x, received, gold, scope.name_of) for x, received in turns}

    require_entities_outside(folds, gold_to_learn(nlp, names, records))
    jobs = [Job(nlp, names, partial(run, fold)) for fold in range(len(folds.held_out))]
    by_fold = run_on_copies(jobs, title="Calibrating", verbose=verbose)
    return {name: calibration_of(*(each[name] for each in by_fold)) for name in names}


def gold_to_learn(nlp: Language, names: Sequence[str], records: Sequence[Record]) -> list[Record]:
    """The records, with the spans that the last of these components learns as their entities."""
    return recognizers(nlp)[names[-1]].targets(records)


def warn_if_trained_on(nlp: Language, records: Sequence[Record], figures: str = "scores") -> None:
    """Warn if a component has learned from these texts already, so that none can be held out."""
    for name, component in recognizers(nlp).items():
        if overlap := component.training_texts.overlap(record.text for record in records):
            warnings.warn(
                f"{name!r} was trained already on {'about ' * overlap.is_estimate}"
                f"{overlap.n_shared:,} of these {overlap.n_texts:,} texts. No fold can hold those "
                f"out, so {figures} will be too high. Use a base that has not seen them.",
                stacklevel=1,
            )


def _warn_if_swapped(train: Sequence[Record], dev: Sequence[Record]) -> None:
    n_train, n_dev = (sum(len(record.text) for record in part) for part in (train, dev))
    if n_dev > 2 * n_train:
        warnings.warn(
            f"The dev data has {n_dev:,} characters, and the training data only {n_train:,}. "
            "If they are swapped, give the training data first.",
            stacklevel=5,
        )


def _exact_scores(
    component: CRFRecognizer, batch: Batch, records: Sequence[Record], scope: Scope
) -> dict[str, float]:
    """The component's exact-match precision, recall and F1. The batch stays as it is."""
    if isinstance(batch, TextBatch) and not batch.is_tagged:
        found = component.find(batch).records(batch.texts)
    else:
        docs = component.pipe(doc.copy() for doc in batch.docs)
        found = component.targets(Record.from_doc(doc, layout=False) for doc in docs)
    gold, predicted = component.targets(records), [*map(scope.scored, found)]
    values = precision_recall_f1(match_counts(gold, predicted).sum(axis=0))
    scores = {name: float(value) for name, value in zip("prf", values, strict=True)}
    named = {f"ents_{name}": score for name, score in scores.items()}
    if component.learns_overlaps:
        if (recall := inner_recall(gold, predicted)) is not None:
            scores["inner_r"] = recall
        named.update({f"spans_{component.group}_{name}": score for name, score in scores.items()})
    return named


def names_to_train(nlp: Language, wanted: Sequence[str] | None) -> list[str]:
    """The CRF components among `wanted`, or all of them, in the pipeline's order."""
    names = list(recognizers(nlp))
    if not names:
        raise ValueError('The pipeline has no CRF component. Call nlp.add_pipe("picrf_ner") first.')
    if wanted is None:
        return names
    if not wanted or not set(wanted) <= set(names):
        raise ValueError(f"`components` is {wanted!r}, but it must list some of {names}.")
    return [name for name in names if name in wanted]


def _items(data: GoldData, argument: str, verbose: bool = False) -> list[Example | Record]:
    """Gold data without its own tokens, since the pipeline's are the ones that count."""
    if isinstance(data, Reading):
        data = stream_records(data) if verbose else data.records()
    items: list[Example | Record] = []
    for item in data:
        if not isinstance(item, GoldItem):
            raise TypeError(
                f"fit takes gold Docs or Examples, not {type(item).__name__}. For a file, pass "
                "spacy_picrf.read(path, nlp); for a text and its offsets, Example.from_dict."
            )
        items.append(item if isinstance(item, Example) else replace(as_record(item), tokens=None))
    if not items:
        raise ValueError(
            f"`{argument}` has no documents. What spacy_picrf.read returns can be used only "
            "once: read the file again, or keep list(spacy_picrf.read(...))."
        )
    return items


def _prepare(
    items: Sequence[Example | Record], maker: BatchMaker, copy: bool
) -> tuple[Batch, list[Record]]:
    """The texts to tag, and the gold Record for each. `copy` spares an Example's own Doc."""
    records = [*map(as_record, items)]
    batch = maker([each.text for each in items if isinstance(each, Record)])
    if len(batch) == len(items):
        return batch, records
    made = iter(batch.docs)
    docs = [each.predicted if isinstance(each, Example) else next(made) for each in items]
    return DocBatch([doc.copy() for doc in docs] if copy else docs), records


def calibrate_learners(nlp: Language, dev: Iterable[Example]) -> None:
    """Fit the confidences of the CRF components that `update` is training to held-out data."""
    # spaCy also saves after a failure, whose error must not be hidden by another.
    if names := [name for name, each in recognizers(nlp).items() if each.is_learning]:
        calibrate(nlp, *_prepare(list(dev), BatchMaker(nlp, names), copy=True), names)


def warn_unless_held_out(data: Path, dev: Path | None) -> None:
    """Warn if the training data's path includes the dev data, or a dev or test file."""
    inside = [*data.glob("dev.*"), *data.glob("test.*")] if data.is_dir() else []
    if dev is not None and dev.resolve().is_relative_to(data.resolve()):
        inside = [dev]
    if inside:
        message = f"Training on {data} includes {inside[0]}, so scores on that will be too high."
        warnings.warn(message, stacklevel=1)


def warn_of_overlaps(nlp: Language, records: Iterable[Record]) -> None:
    """Warn if the pipeline loses many spans of the training data to overlaps."""
    own = list(recognizers(nlp).values())
    if not own or any(each.learns_overlaps for each in own):
        return
    lost = kept = 0
    for record in records:
        gold = gold_for(record, own[-1].group or ALL_SPANS)
        lost, kept = lost + len(gold.spans.get(NESTED, ())), kept + len(gold.entities)
    if lost and lost >= _MANY_OVERLAPPED * (lost + kept):
        warnings.warn(
            f"{lost:,} of {lost + kept:,} training spans ({lost / (lost + kept):.0%}) overlap "
            "another, and this pipeline cannot learn them. To learn them all, train with "
            "--config nested.",
            stacklevel=1,
        )


def record_scores(nlp: Language, results: dict[str, dict[str, float]]) -> None:
    """Put the dev scores that `fit` returned in the pipeline's meta. The last component's stay."""
    for scores in results.values():
        if "ents_f" in scores:
            measures = {key: value for key, value in scores.items() if key != "loss"}
            nlp.meta.setdefault("performance", {}).update(measures)
