"""What `tag` and `select` share: the flags for texts to read and tagged texts to write."""

import io
import sys
from collections.abc import Iterable, Iterator
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from ..corpus import writers
from ..corpus.texts import STANDARD_INPUT, InputFormat, TextOptions, read_texts
from ..corpus.writers import Schema, Writer, is_gzipped, label_studio, write
from ..corpus.writers.conll import require_no_overlap
from ..records.columns import Tagged
from ..reports.pages.entities import write_page
from ..support.files import write_text
from ..support.progress import progress
from ..workflows.outputs import guard_files, guard_folder
from ..workflows.pipelines.loading import files_of, require_pipeline_first
from ..workflows.tagging.streaming import TagOptions, entity_labels
from .options import CodeOption, with_options

WRITERS = {**writers.WRITERS, "html": Writer(write_page, (".html", ".htm"))}
OutputFormat = Enum("OutputFormat", {name: name for name in WRITERS}, type=str)  # type: ignore[misc]

_OTHER_SUFFIXES = (".spacy", ".ann", ".xml", ".xls")
_OTHER_PACKINGS = (".zip", ".bz2", ".xz", ".zst", ".7z", ".tar")


def _field_flag(metavar: str, help: str) -> OptionInfo:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Tables and JSON")


class TextJob:
    """A pipeline, the texts to give it, and where its results go. Paths are checked at once."""

    def __init__(
        self,
        model: Annotated[
            str, typer.Argument(help="A pipeline's folder, or an installed pipeline.")
        ],
        inputs: Annotated[
            list[Path] | None,
            typer.Argument(help="Texts, tables, JSON files or folders. None, or -, is stdin."),
        ] = None,
        output: Annotated[
            Path | None,
            typer.Option(
                "--output", "-o", help="The file, or brat's folder.", show_default="stdout"
            ),
        ] = None,
        output_format: Annotated[
            OutputFormat | None,
            typer.Option("--to", help="The format to write: by default the extension's, or jsonl."),
        ] = None,
        input_format: Annotated[
            InputFormat | None,
            typer.Option(
                "--from",
                help="A document is a whole text, a line, a JSON line, an item of a JSON array, "
                "or a table's row. JSON and tables are detected; otherwise the default is text for "
                "a file and lines for stdin.",
            ),
        ] = None,
        encoding: Annotated[
            str | None,
            typer.Option(help="For input that is neither UTF-8 nor UTF-16, such as cp1252."),
        ] = None,
        spans_key: Annotated[
            str | None,
            typer.Option(metavar="KEY", help="Write this span group instead of doc.ents."),
        ] = None,
        threshold: Annotated[
            float | None,
            typer.Option(min=0, max=1, help="Drop entities with a lower confidence."),
        ] = None,
        text_field: Annotated[
            str | None, _field_flag("NAME", "The column or field to tag; text by default.")
        ] = None,
        id_field: Annotated[
            str | None, _field_flag("NAME", "The column or field with each document's id.")
        ] = None,
        keep: Annotated[
            str | None, _field_flag("A,B", "The columns or fields to copy. No other is copied.")
        ] = None,
        sheet: Annotated[
            str | None, _field_flag("NAME", "The sheet to read from a workbook.")
        ] = None,
        code: CodeOption = None,
    ) -> None:
        require_pipeline_first(model, inputs or ())
        self.model, self.code, self._output = model, code, output
        self.format = format = _choose_format(output_format and output_format.value, output)
        writer = WRITERS[format]
        kept = () if keep is None else tuple(dict.fromkeys(map(str.strip, keep.split(","))))
        if kept and not writer.keeps_fields:
            raise ValueError(f"The {format} format has no place for --keep. Write JSON or a table.")
        if not inputs and sys.stdin.isatty():
            raise ValueError("There is no input. Name a file or folder, or pipe text in.")
        text_options = TextOptions(input_format, encoding, sheet, text_field, id_field, kept)
        self.texts = read_texts(inputs or [STANDARD_INPUT], text_options)
        self._config = None
        if output and format == "label-studio":
            self._config = label_studio.config_path(output)
        self.protect([*(inputs or [STANDARD_INPUT]), code, *files_of(model)])
        labels = entity_labels(model, code) if writer.needs_labels else ()
        self._schema = Schema(labels, kept)
        self.tag_options = TagOptions(spans_key, threshold, writer.needs_layout)

    def protect(self, inputs: list[Path | None]) -> None:
        """Refuse an output that would harm one of these."""
        if self._output and self.format == "brat":
            # An earlier output cannot be told from one that someone has corrected since.
            guard_folder(self._output, inputs, "an empty folder")
        else:
            guard_files([self._output, self._config], inputs)

    def write(self, tagged: Iterable[Tagged]) -> None:
        """Write the tagged texts as they come, and say what was saved."""
        output, format, schema = self._output, self.format, self._schema
        if self.tag_options.spans_key is not None and format == "conll":
            tagged = (Tagged.of([*map(require_no_overlap, each.records())]) for each in tagged)
        if output is None:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", newline="")
            # A bar would be drawn in among the output.
            tagged = tagged if sys.stdout.isatty() else _with_progress(tagged)
            summary = write(tagged, sys.stdout, format, schema, WRITERS)
            sys.stdout.flush()  # Here, a closed pipe still ends the command quietly.
        else:
            summary = write(_with_progress(tagged), output, format, schema, WRITERS)
            counts = f"documents: {summary.documents:,}, entities: {summary.entities.total():,}"
            typer.echo(f"Saved {output} ({counts})")
        if format == "label-studio":
            _give_labelling_config(sorted({*schema.labels, *summary.entities}), self._config)


# Gives a command the flags of a TextJob, in place of its parameter `job`.
with_text_job = with_options("job", TextJob)


def _with_progress(tagged: Iterable[Tagged]) -> Iterator[Tagged]:
    return progress(tagged, "Tagging", lambda batch: len(batch.documents))


def _give_labelling_config(labels: list[str], path: Path | None) -> None:
    config = label_studio.labelling_config(labels)
    if path is None:
        typer.echo(f"Paste this into the project's labelling interface:\n{config}", err=True)
    elif path.exists() and label_studio.is_edited(path):
        typer.echo(f"Kept {path}, which was edited. It needs these labels:\n{config}", err=True)
    else:
        write_text(path, config)
        typer.echo(f"Saved {path} (paste it into the project's labelling interface)")


def _choose_format(wanted: str | None, output: Path | None) -> str:
    """The format that `--to` or the extension names, checked against the output's path."""
    if output is None:
        if wanted and not WRITERS[wanted].streams:
            kind = "folder" if wanted == "brat" else "file"
            raise ValueError(f"--to {wanted} writes a {kind}. Name it with --output.")
        return wanted or "jsonl"
    suffix = Path(output.stem if is_gzipped(output) else output).suffix.lower()
    if suffix in _OTHER_PACKINGS:
        raise ValueError(f"A {suffix} file cannot be written. To compress, end the name in .gz.")
    if suffix in _OTHER_SUFFIXES:
        raise ValueError(
            f"A {suffix} file cannot be written. Use .jsonl, .csv, .xlsx, or another format "
            "of --to; `convert` turns .jsonl into .spacy."
        )
    implied = [name for name, writer in WRITERS.items() if suffix in writer.suffixes]
    if wanted and implied and wanted not in implied:
        raise ValueError(f"--to {wanted} contradicts the extension of {output}. Change one.")
    format = wanted or next(iter(implied), "jsonl")
    if is_gzipped(output) and not WRITERS[format].streams:
        raise ValueError(f"The {format} format cannot be gzipped. Leave out the .gz.")
    return format
