"""Measure tables, and write each between its two marks in docs/."""

import argparse
import re
import warnings

from . import (
    accuracy,
    audit,
    confidence,
    lbfgs,
    learning_curve,
    nested,
    papers,
    picrf,
    raw_text,
    real_text,
    retraining,
    scaling,
    selection,
    skip_chain,
    slow_peers,
    spark,
    tag_command,
    training_time,
    transfer,
    two_phase,
    vocabularies,
    vocabulary_costs,
)
from .measure import ROOT, Table

TABLES = {
    "accuracy": accuracy.by_config,
    "gains": accuracy.gains,
    "tokenizers": accuracy.by_tokenizer,
    "nested": nested.accuracy,
    "spancat": nested.peer,
    "nested-speed": nested.speed,
    "structures": picrf.structures,
    "chinese": picrf.chinese,
    "real-text": real_text.bc5cdr,
    "curve": learning_curve.bc5cdr,
    "vocabularies": vocabularies.accuracy,
    "vocabulary-costs": vocabulary_costs.costs,
    "vocabulary-memory": vocabulary_costs.memory,
    "transfer": transfer.to_ncbi,
    "skipchain": skip_chain.set_ups,
    "skipchain-seeds": skip_chain.by_seed,
    "skipchain-edges": skip_chain.kinds_of_edge,
    "twophase": two_phase.set_ups,
    "twophase-ablations": two_phase.ablations,
    "papers": papers.step_by_step,
    "papers-ablations": papers.ablations,
    "papers-phases": two_phase.each_phase,
    "papers-baselines": two_phase.baselines,
    "audit": audit.planted_mistakes,
    "selection": selection.one_round,
    "selection-rounds": selection.several_rounds,
    "selection-pools": selection.large_pools,
    "calibration": confidence.calibration,
    "partial": confidence.partial,
    "retraining": retraining.fitting_again,
    "raw-text": raw_text.against_the_recipe,
    "tag": tag_command.rates,
    "training-time": training_time.by_trainer,
    "memory": training_time.memory,
    "slow-peers": slow_peers.on_jnlpba,
    "lbfgs": lbfgs.iteration,
    "start-up": scaling.start_up,
    "growth": scaling.growth,
    "new-words": scaling.new_words,
    "pruning": scaling.pruning,
    "spark": spark.rate,
}


def markdown(table: Table) -> str:
    header, *rows = table
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def write(name: str, text: str) -> None:
    marks = re.compile(f"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in (ROOT / "docs").rglob("*.md"):
        content, n_found = marks.subn(lambda m: m[1] + text + m[2], page.read_text("utf8"))
        if n_found:
            page.write_text(content, "utf8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=[*TABLES, "all"])
    names = parser.parse_args().tables
    warnings.simplefilter("ignore", UserWarning)
    for name in TABLES if "all" in names else names:
        text = markdown(TABLES[name]())
        print(f"{name}\n{text}", flush=True)
        write(name, text)


if __name__ == "__main__":
    main()
