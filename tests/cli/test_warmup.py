import os
import subprocess
import sys

import pytest
import spacy

from spacy_picrf.workflows.training.warming import warm_up


@pytest.mark.slow
@pytest.mark.parametrize("name", ["accurate", "format2/picrf"])
def test_after_warmup_no_text_needs_a_compilation(name, root, sample, tmp_path):
    def stderr_of(*arguments):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-m", "spacy_picrf", *map(str, arguments)]
        run = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return run.stderr

    model = root / "tests" / "fixtures" / name
    assert "compiling" in stderr_of("warmup", model)
    assert "compiling" not in stderr_of("tag", model, sample / "note.txt", sample / "README.md")


def test_training_is_warmed_up_too(root):
    nlp = spacy.load(root / "tests" / "fixtures" / "picrf_ner")
    before = nlp.get_pipe("picrf_ner").to_bytes()
    warm_up(nlp)
    assert nlp.get_pipe("picrf_ner").to_bytes() == before
    warm_up(nlp, training=True)
    assert nlp.get_pipe("picrf_ner").to_bytes() != before


def test_a_pipeline_without_kernels_is_refused():
    with pytest.raises(ValueError, match="no CRF component"):
        warm_up(spacy.blank("xx"))
