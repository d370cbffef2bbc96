"""The command line: thin commands over the library."""

import gc
import io
import re
import sys
import warnings
from contextlib import suppress
from importlib import metadata
from typing import Annotated

import typer

from ..support.files import release_reserved
from .audit import audit
from .convert import convert
from .cross_validate import cross_validate
from .evaluate import evaluate
from .explain import explain
from .options import name_flags
from .select import select
from .signals import ending_on_signals
from .tag import tag
from .train import train
from .training_options import CommandWithOverrides
from .warmup import warmup

app = typer.Typer(
    help="CRF taggers for biomedical and clinical named entities.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (convert, train, tag, evaluate, explain, warmup, cross_validate, audit, select):
    trains = command in (train, cross_validate, audit)
    app.command(no_args_is_help=True, cls=CommandWithOverrides if trains else None)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(metadata.version("spacy_picrf"))
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    shown: set[str] = set()

    def format_once(message: Warning | str, *_: object, **__: object) -> str:
        line = "" if str(message) in shown else f"Warning: {name_flags(str(message))}\n"
        shown.add(str(message))
        return line

    warnings.formatwarning = format_once


def main() -> None:
    """Run the command line. An error that the user can mend is one line, with no traceback."""
    # At Python's threshold of 700, a batch's spans set off searches through all of spaCy and numba.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A code page lacks most letters.
            stream.reconfigure(errors="backslashreplace")
    try:
        with ending_on_signals():
            app(prog_name="spacy-picrf")
    # An ImportError is a language or tokenizer that is not installed.
    except (ValueError, OSError, FloatingPointError, ImportError) as error:
        _drop_unwritable_output()
        message = re.sub(r"^\[Errno \d+\] ", "", " ".join(str(error).split()))
        sys.exit(f"Error: {name_flags(message)}")
    except MemoryError:
        sys.exit(
            "Error: There is not enough memory. Close other programs, or use less data, shorter "
            "documents or a lower --n-process."
        )
    finally:
        release_reserved()
        gc.freeze()  # or Python would search all of spaCy and numba for garbage as it exits


def _drop_unwritable_output() -> None:
    """Close a standard output that has no room, or Python would fail on it again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()
