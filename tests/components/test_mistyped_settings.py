"""Old and new confection validate in different ways, and give the same line."""

import pytest
import spacy
from pipelines import FACTORIES, misc

from spacy_picrf.workflows.pipelines.building import pipeline_to_train

MISTAKES = [
    ({"treshold": 0.5}, "no setting 'treshold'. Did you mean 'threshold'?"),
    ({"epochs": 5}, "no setting 'epochs'. It has "),
    ({"scheme": "bilu"}, "Did you mean 'bilou'?"),
    ({"trainer": {"epoch": 5}}, "no setting 'epoch'. Did you mean 'epochs'?"),
    ({"trainer": misc("LBFGS", sigm=1)}, "Did you mean 'sigma'?"),
    ({"trainer": misc("AdaGard")}, "Did you mean 'spacy_picrf.AdaGrad.v3'?"),
    ({"trainer": misc("Newton")}, "The trainers are spacy_picrf.AdaGrad.v1"),
    ({"trainer": {"@misc": "LBFGS"}}, "Did you mean 'spacy_picrf.LBFGS.v1'?"),
    ({"trainer": {"@msic": "spacy_picrf.LBFGS.v1"}}, "Did you mean 'misc'?"),
    ({"trainer": "lbfgs"}, "Did you mean 'spacy_picrf.LBFGS.v1'?"),
    ({"trainer": misc("TokenFeatures")}, "must be a block such as"),
    ({"features": misc("TokenFeaturs")}, "Did you mean 'spacy_picrf.TokenFeatures.v"),
    ({"features": "TokenFeatures"}, "Did you mean 'spacy_picrf.TokenFeatures.v"),
    (
        {"features": misc("BiomedicalFeatures", attributes={"drug": misc("Lexicon", term=["a"])})},
        "Did you mean 'terms'?",
    ),
]


def line_of(call, *arguments, **options):
    with pytest.raises(ValueError) as caught:
        call(*arguments, **options)
    (line,) = str(caught.value).splitlines()
    return line


def dotted(prefix, config):
    for key, value in config.items():
        if isinstance(value, dict) and not any(name.startswith("@") for name in value):
            yield from dotted(f"{prefix}.{key}", value)
        else:
            yield f"{prefix}.{key}", value


@pytest.mark.parametrize("factory", FACTORIES)
@pytest.mark.parametrize(("config", "expected"), MISTAKES, ids=str)
def test_the_commands_name_the_nearest(factory, config, expected):
    overrides = dict(dotted(f"components.{factory}", config))
    assert expected in line_of(pipeline_to_train, component=factory, overrides=overrides, lang="xx")


@pytest.mark.parametrize("config", [config for config, _ in MISTAKES], ids=str)
def test_add_pipe_refuses_them_too(config):
    with pytest.raises(ValueError):
        spacy.blank("xx").add_pipe("picrf_ner", config=config)
