import pytest

from spacy_picrf.corpus import read


class Loaded:
    def __init__(self, reading):
        self.records = list(reading.records())
        self.summary = reading.summary
        self.changes = {kind: change.count for kind, change in self.summary.changes.items()}
        self.mentions = [
            (record.text[start:end], label)
            for record in self.records
            for start, end, label in record.entities
        ]


@pytest.fixture
def load_files(tmp_path):
    """Write files, given by name, and read the first."""

    def load_files(files, **options):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Loaded(read(tmp_path / next(iter(files)), **options))

    return load_files


@pytest.fixture
def load_file(load_files):
    return lambda content, **options: load_files({"corpus": content}, **options)
