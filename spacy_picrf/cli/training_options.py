"""The flags of every command that trains: which pipeline, and how to divide the data."""

import json
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from spacy.language import Language
from typer.core import TyperCommand

from ..corpus import Reading
from ..records import Record
from ..workflows.folds.dealing import Folds, deal
from ..workflows.pipelines.building import lexicon_paths, pipeline_to_train
from ..workflows.pipelines.configs import find_config
from ..workflows.pipelines.loading import files_of, import_code
from .options import CodeOption, with_options

OVERRIDES = "spacy_picrf.overrides"
_DOTTED_FLAG = re.compile(r"--([^.=\s]+(?:\.[^.=\s]+)+)(?:=(.*))?", re.DOTALL)


@dataclass
class Training:
    """The pipeline that the flags describe. Its command needs the class `CommandWithOverrides`."""

    configs: list[Path]
    code: Path | None
    settings: dict[str, Any]
    keep_old_labels: bool

    @property
    def inputs(self) -> list[Path | None]:
        """The files that no output may replace."""
        return [self.code, *self.configs]

    def inputs_of(self, nlp: Language) -> list[Path | None]:
        """The same with the base, and the vocabularies of a pipeline that was built from it."""
        return [*self.inputs, *files_of(self.settings["base"]), *lexicon_paths(nlp)]

    def pipelines(self) -> list[tuple[Language, list[str] | None]]:
        """For each config, a pipeline and the names of its components to train."""
        import_code(self.code)
        return [self._build(config) for config in self.configs] or [self._build(None)]

    def pipeline(self) -> tuple[Language, list[str] | None]:
        """The same for a command that takes one config."""
        if len(self.configs) > 1:
            message = "Only the last --config is used. To compare configs, run cross-validate."
            warnings.warn(message, stacklevel=1)
        import_code(self.code)
        return self._build(self.configs[-1] if self.configs else None)

    def _build(self, config: Path | None) -> tuple[Language, list[str] | None]:
        return pipeline_to_train(config=config, **self.settings, log=typer.echo)


def _bind_training(
    context: typer.Context,
    component: Annotated[
        str | None,
        typer.Option(help="The component to train.", show_default="that of --base, or picrf_ner"),
    ] = None,
    lang: Annotated[
        str | None,
        typer.Option(
            help="The language of a new pipeline.", show_default="that of --config, or en"
        ),
    ] = None,
    base: Annotated[
        str | None,
        typer.Option(help="A pipeline to train further, or to add to in place of its own ner."),
    ] = None,
    keep_old_labels: Annotated[
        bool,
        typer.Option(
            "--keep-old-labels",
            help="Take the labels of --base that the data lacks to be not annotated in it.",
        ),
    ] = False,
    config: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE|NAME",
            help="A config file, or a name such as accurate. It sets the components.",
        ),
    ] = None,
    lexicon: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="A vocabulary: a list, table, OBO, RRF or ruler patterns. Repeat it for several. "
            "Options follow the path: FILE,term=COLUMN,category=COLUMN or FILE,language=SPA.",
        ),
    ] = None,
    code: CodeOption = None,
) -> Training:
    if config and component is not None:
        raise ValueError("--config already decides what --component would. Leave out one of them.")
    if base is not None and lang is not None:
        raise ValueError("--base already decides what --lang would. Leave out one of them.")
    settings = {"lang": lang, "base": base, "component": component, "lexicons": lexicon or ()}
    configs = [find_config(each) for each in config or ()]
    return Training(
        configs, code, settings | {"overrides": context.meta[OVERRIDES]}, keep_old_labels
    )


_PANEL = "Folds"

GroupOption = Annotated[
    str | None,
    typer.Option(
        metavar="FIELD|PATTERN",
        help="Keep documents in one fold that share a field or column, such as patient_id, or the "
        "bracketed part of a pattern for their id or file name, such as '^(.+)_'.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass
class Folding:
    """How the flags divide a corpus into folds, and how many of those are trained at once."""

    folds: Annotated[
        int, typer.Option(min=2, help="How many parts to divide into.", rich_help_panel=_PANEL)
    ] = 5
    group: GroupOption = None
    seed: Annotated[
        int, typer.Option(min=0, help="Decides the division.", rich_help_panel=_PANEL)
    ] = 0
    n_process: Annotated[
        int,
        typer.Option(
            help="How many folds to train at once, or -1 for one on each core.",
            rich_help_panel=_PANEL,
        ),
    ] = -1

    def read(self, reading: Reading) -> tuple[list[Record], Folds]:
        """A corpus's documents, and their folds."""
        from ..workflows.folds.groups import read_grouped  # loads numba

        records, groups = read_grouped(reading, self.group)
        return records, deal(records, self.folds, self.seed, groups)


# Each stands in for a command's parameter: `training: Training` and `folding: Folding`.
with_training_options = with_options("training", _bind_training)
with_fold_options = with_options("folding", Folding)


class CommandWithOverrides(TyperCommand):
    """Puts flags such as `--a.b 3` in the context's `meta`. Any other unknown flag is an error."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        overrides, others, waiting = {}, [], list(args)
        while waiting:
            argument = waiting.pop(0)
            if not (flag := _DOTTED_FLAG.fullmatch(argument)):
                others.append(argument)
                continue
            value = flag[2]
            if value is None:
                value = waiting.pop(0) if waiting and not waiting[0].startswith("--") else "true"
            overrides[flag[1].replace("-", "_")] = _parse_value(value)
        ctx.meta[OVERRIDES] = overrides
        return super().parse_args(ctx, others)


def _parse_value(value: str) -> Any:
    try:
        return json.loads(value.lower() if value in ("True", "False") else value)
    except ValueError:
        return value
