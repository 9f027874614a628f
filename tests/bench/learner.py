"""Prints the learner's figures: `python -m tests.bench.learner [LABELS.jsonl]`.

Each line of the file has `input`, `output`, `rating` and perhaps `prompt_id`. With no file, the
figures are for synthetic sets.
"""

import argparse
import json
import random
import time
from pathlib import Path
from statistics import mean, stdev

from spanloom.learner import Example, learn
from tests.support import labelled


def read_prompts(path):
    prompts = {}
    for row in map(json.loads, path.read_text(encoding="utf-8").strip().split("\n")):
        example = Example(labelled.trace(row["input"], row["output"]), row["rating"] == "positive")
        prompts.setdefault(row.get("prompt_id", row["input"]), []).append(example)
    return list(prompts.values())


def split(prompts, size, seed):
    training, unseen = [], []
    for group in random.Random(seed).sample(prompts, len(prompts)):
        (training if len(training) < size else unseen).extend(group)
    return training[:size], unseen


def on_unseen_prompts(prompts, size, seeds):
    actual, baselines, holdouts = [], [], []
    for seed in seeds:
        training, unseen = split(prompts, size, seed)
        learned = learn("bench", training)
        actual.append(labelled.accuracy(learned, unseen))
        share = mean(each.passed for each in unseen)
        baselines.append(max(share, 1 - share))
        holdouts += filter(None, [learned.holdout])
    print(f"{len(seeds)} splits, {size} labels each")
    print(f"  unseen prompts: mean {mean(actual):.1%}, sd {stdev(actual):.1%}, ", end="")
    print(f"worst {min(actual):.1%}; majority guess {mean(baselines):.1%}")
    if holdouts:
        print(f"  holdout said: mean {mean(each.accuracy for each in holdouts):.1%}; ", end="")
        print(f"beats_baseline in {sum(each.beats_baseline for each in holdouts)}")


def on_shuffled_labels(prompts, size, shuffles):
    claims = 0
    for seed in range(shuffles):
        training, _ = split(prompts, size, seed)
        labels = random.Random(seed).sample([each.passed for each in training], len(training))
        if len(set(labels)) == 2:
            shuffled = map(Example, [each.trace for each in training], labels)
            holdout = learn("bench", list(shuffled)).holdout
            claims += bool(holdout and holdout.beats_baseline)
    print(f"  shuffled labels: beats_baseline in {claims} of {shuffles}")


def on_synthetic_sets(seeds):
    settings = {
        "6 labels": {"count": 6},
        "20": {"count": 20},
        "100": {"count": 100},
        "10% noise": {"count": 100, "noise": 0.1},
        "5% bad": {"count": 200, "bad": 0.05},
    }
    print(" " * 18, *(f"{name:>10}" for name in settings))
    for kind in labelled.KINDS:
        unseen = labelled.examples(kind, 200, seed=-1000, bad=0.5)
        scores = [
            mean(
                labelled.accuracy(learn("bench", labelled.examples(kind, seed=seed, **how)), unseen)
                for seed in seeds
            )
            for how in settings.values()
        ]
        print(f"{kind.__name__:18}", *(f"{score:10.1%}" for score in scores))


def on_long_texts():
    def long_answer(rng, good):
        answer = labelled.prose(rng, not good and "out of stock", length=(2000, 2000))
        return labelled.trace(labelled.prose(rng), answer)

    examples = labelled.examples(long_answer, 2000, noise=0.1)
    started = time.process_time()
    holdout = learn("bench", examples).holdout
    took = time.process_time() - started
    print(f"2,000 answers of 2,000 words, 10% noise: {took:.0f} s of CPU, {holdout.accuracy:.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labels", nargs="?", type=Path)
    parser.add_argument("--size", type=int, default=200, help="labels to learn from")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--shuffles", type=int, default=100)
    options = parser.parse_args()
    if options.labels is None:
        on_synthetic_sets(range(options.seeds))
        on_long_texts()
        return
    prompts = read_prompts(options.labels)
    if options.size >= sum(map(len, prompts)):
        parser.error("--size leaves no labels to test on")
    on_unseen_prompts(prompts, options.size, range(options.seeds))
    on_shuffled_labels(prompts, options.size, options.shuffles)


if __name__ == "__main__":
    main()
