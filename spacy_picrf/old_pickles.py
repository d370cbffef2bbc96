"""Lets earlier releases' pickles load. They name classes by modules that have since moved."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and where the names that a pickle can take from it are now.
_MOVED = {
    "components.confidence": "components.annotations.confidence",
    "components.lexicons": "features.sources",
    "components.nested": "components.variants",
    "components.skip_chain": "components.variants",
    "components.two_phase": "components.variants",
    "confidence": "components.annotations.confidence",
    "corpus.errors": "support.errors",
    "corpus.record": "records.record",
    "corpus.vocabularies.file": "features.sources",
    "crf.trainers": "crf.trainer_settings",
    "explanation": "workflows.explanation",
    "explanation.pipeline": "workflows.explanation",
    "explanation.results": "workflows.explanation.results",
    "features.span_templates": "features.templates",
    "privacy": "components.privacy",
    "tokenizer": "text.tokenizer_v1",
    "trainers": "crf.trainer_settings",
    "training": "workflows.training",
    "workflows.cross_validation": "workflows.scoring.cross_validation",
    "workflows.entity_rows": "workflows.tagging.entity_rows",
    "workflows.n_best": "workflows.explanation.n_best",
}


class _MovedModules(MetaPathFinder, Loader):
    """Python asks this last, about a module that it has not found."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        is_ours = package == __package__ and old in _MOVED
        return ModuleSpec(name, self, is_package=True) if is_ours else None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f".{_MOVED[module.__name__.partition('.')[2]]}", __package__)
        vars(module).update({name: value for name, value in vars(new).items() if name[:2] != "__"})


sys.meta_path.append(_MovedModules())
