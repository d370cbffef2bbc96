"""The `tag` command on a large file, and the share of its time that is in kernels."""

import cProfile
import json
import pstats
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import spacy
from numba.extending import is_jitted

import spacy_picrf
from spacy_picrf.cli import app

from .corpora import load
from .measure import Table, configured, timed
from .raw_text import abstracts

_N_TOKENS = 8_000_000


def _kernel_share(arguments: list[str]) -> float:
    """Of the command's time in this process, where all is loaded already."""
    profile = cProfile.Profile()
    profile.runcall(app, arguments, standalone_mode=False)
    modules = [each for name, each in sys.modules.items() if name.startswith("spacy_picrf.")]
    codes = [x.py_func.__code__ for each in modules for x in vars(each).values() if is_jitted(x)]
    kernels = {(code.co_filename, code.co_firstlineno, code.co_name) for code in codes}
    own_seconds = {place: row[2] for place, row in pstats.Stats(profile).stats.items()}
    return sum(own_seconds.get(place, 0) for place in kernels) / sum(own_seconds.values())


def rates(n_rounds: int = 5) -> Table:
    texts, nlp = abstracts(), configured("picrf")
    sizes = [*map(len, spacy.blank("en").pipe(texts))]
    n_texts = len(texts) * _N_TOKENS // sum(sizes)
    n_tokens = sum(islice(cycle(sizes), n_texts))
    spacy_picrf.fit(nlp, load("BC5CDR").train, verbose=False)
    with tempfile.TemporaryDirectory() as scratch:
        model, source, output = (Path(scratch, name) for name in ("m", "in.jsonl", "out.jsonl"))
        nlp.to_disk(model)
        lines = (json.dumps({"text": text}) + "\n" for text in islice(cycle(texts), n_texts))
        source.write_text("".join(lines), "utf8")
        on_all = ["tag", str(model), str(source), "--output", str(output)]
        on_one = [*on_all, "--n-process", "1"]

        def seconds(arguments: list[str]) -> float:
            command = [sys.executable, "-m", "spacy_picrf", *arguments]
            return timed(subprocess.run, command, check=True, capture_output=True)

        share = _kernel_share(on_one)
        rounds = [(seconds(on_one), seconds(on_all)) for _ in range(n_rounds)]
    one, both = (f"{round(n_tokens / median(each), -3):,.0f}" for each in zip(*rounds, strict=True))
    return [
        ["`tag`, from JSON Lines to JSON Lines", "Figure"],
        ["Tokens a second on one thread, start-up included", one],
        ["The same with a thread on each core", both],
        ["Time in kernels, start-up left out", f"{share:.0%}"],
    ]
