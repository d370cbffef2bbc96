"""Runs a spacy_picrf command with the files of a corpus in place of {train}, {dev} and {test}.

python scripts/workflow.py assets/jnlpba train {train} --output training/model
"""

import sys
from pathlib import Path

from spacy_picrf.cli import main

# The names that the public corpora give each split's file or folder, without the extension.
TEST = ["test", "Genia4EReval2", "NCBItestset_corpus", "CDR_TestSet"]
STEMS = {
    "{train}": ["train", "Genia4ERtask2", "NCBItrainset_corpus", "CDR_TrainingSet"],
    "{dev}": ["dev", "devel", "NCBIdevelopset_corpus", "CDR_DevelopmentSet", *TEST],
    "{test}": TEST,
}


def find_split(corpus: Path, split: str) -> str:
    paths = [*sorted(corpus.glob("*")), *sorted(corpus.glob("iob/*"))]
    for stem in STEMS[split]:
        for path in paths:
            if path.name.partition(".")[0] == stem:
                print(f"Using {path}", flush=True)
                return str(path)
    sys.exit(
        f"Error: {corpus} has no {split.strip('{}')} file. Fetch the public corpora with "
        "`python -m spacy project assets --extra`, or set --vars.data to the folder above yours."
    )


if __name__ == "__main__":
    corpus = Path(sys.argv[1].strip('"'))  # on Windows, spaCy leaves the quotes on an argument
    given = [each for each in sys.argv[2:] if not each.endswith("=")]  # an unset variable
    sys.argv[1:] = [find_split(corpus, each) if each in STEMS else each for each in given]
    main()
