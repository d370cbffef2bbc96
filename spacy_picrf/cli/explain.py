"""The `explain` command."""

import os
import re
import warnings
from typing import Annotated

import typer

from ..workflows.pipelines.loading import import_code, load_pipeline
from .options import CodeOption


def _question(phrase: str | None, offsets: str | None) -> str | tuple[int, int] | None:
    if offsets is None:
        return phrase
    if phrase is not None:
        raise ValueError("Give either --span or --offsets, not both.")
    if not (match := re.fullmatch(r"(\d+):(\d+)", offsets)):
        raise ValueError(
            f"--offsets is {offsets!r}, but it must be a start and an end, as in 8:16."
        )
    return int(match[1]), int(match[2])


def explain(
    model: Annotated[str, typer.Argument(help="The pipeline: a folder or a package.")],
    text: Annotated[str | None, typer.Argument(help="The text to tag and explain.")] = None,
    span: Annotated[
        str | None, typer.Option(help="A phrase of the text to explain, whether found or missed.")
    ] = None,
    offsets: Annotated[
        str | None, typer.Option(help="The span to explain, in characters, such as 8:16.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(help="The label to ask about; by default, the span's likeliest.")
    ] = None,
    top: Annotated[
        int, typer.Option(min=0, help="How many contributions to list for, and how many against.")
    ] = 5,
    component: Annotated[
        str | None, typer.Option(help="The name of the one CRF component to explain.")
    ] = None,
    precursors: Annotated[
        bool, typer.Option("--precursors", help="Show the weight of each type after each type.")
    ] = False,
    code: CodeOption = None,
) -> None:
    """Show what spoke for and against each entity in a text, or why a span was missed."""
    from ..workflows import explanation  # loads numba

    question = _question(span, offsets)
    if text is None and (question is not None or label is not None):
        raise ValueError("There is no text to find the span in. Give it after the pipeline.")
    if text is None and not precursors:
        raise ValueError("There is nothing to explain. Give a text, or --precursors.")
    if text is not None and os.path.isfile(text):  # noqa: PTH113 (Path raises on a long name)
        warnings.warn(f"{text} is taken as the text itself, not as a file to read.", stacklevel=1)
    import_code(code)
    nlp = load_pipeline(model)
    parts: list[object] = []
    if text is not None:
        parts.append(
            explanation.explain(nlp, text, span=question, label=label, component=component, top=top)
        )
    if precursors:
        parts.append(explanation.precursor_table(nlp, component=component))
    typer.echo("\n\n".join(map(str, parts)))
