"""Whether pretraining helps the ResNet to find walking, with few labels and with many."""

import numpy as np
import pandas as pd
from sklearn.metrics import cohen_kappa_score, f1_score

from benchmarks._common import corpus_folder, print_table
from sksteps import ResNetClassifier, SelfSupervisedPretrainer, make_windows
from sksteps.datasets import load_corpus

RATE = 15.0  # Clemson's, and the lowest in the corpus


def pretraining(folder):
    """Hold out a third of each data set's people, and pretrain on the rest without labels."""
    wrists = ["wrist", "left_wrist", "right_wrist"]
    data = load_corpus(folder, placement=wrists, truth=["video", "leg", "zero"])
    X, labels, groups = make_windows(
        data.X, data.y, data.groups, length=10.0, min_steps=4, sample_rate=RATE
    )
    people = data.index.groupby("dataset")["participant"].unique()
    is_test = np.isin(groups, np.concatenate([np.sort(names)[::3] for names in people]))
    pretrainer = SelfSupervisedPretrainer(max_epochs=15, sample_rate=RATE, random_state=0)
    pretrainer.fit(X[~is_test], groups=groups[~is_test])
    print(f"\nWindows: {np.sum(~is_test)} to train on, {is_test.sum()} to test on", end="; ")
    print(f"people: {len(set(groups[~is_test]))} and {len(set(groups[is_test]))}")
    print(f"Pretext loss: {min(row['valid_loss'] for row in pretrainer.history_):.3f}")

    rows = []
    for n_labelled, n_repeats in ((100, 3), (500, 3), (2500, 1)):
        for seed in range(n_repeats):
            chosen = np.random.default_rng(seed).permutation(np.flatnonzero(~is_test))[:n_labelled]
            for start, encoder in (("scratch", None), ("pretrained", pretrainer.encoder_)):
                network = ResNetClassifier(pretrained=encoder, sample_rate=RATE, random_state=seed)
                predicted = network.fit(X[chosen], labels[chosen], groups[chosen]).predict(
                    X[is_test]
                )
                rows.append(
                    {
                        "labelled windows": n_labelled,
                        "start": start,
                        "kappa": cohen_kappa_score(labels[is_test], predicted),
                        "F1": f1_score(labels[is_test], predicted),
                    }
                )
    table = pd.DataFrame(rows).groupby(["labelled windows", "start"]).agg(["mean", "min", "max"])
    print_table("ResNet: walking or not, at the wrist", table)


if __name__ == "__main__":
    pretraining(corpus_folder())
