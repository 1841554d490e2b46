"""Score the default on the wide tasks, and draw each against its best peer.

python bench/wide_figure.py docs/wide.png
"""

import sys

import matplotlib.pyplot as plt
import pandas as pd

from measure import shared_benchmarks


def draw(ratios, best_peers):
    figure, axes = plt.subplots(figsize=(7.5, 6.5), layout="constrained")
    names = ratios.index.str.replace("_", " ")
    axes.hlines(names, ratios, 1, color="0.8")
    axes.plot(ratios, names, "o", color="#1f5f9e")
    axes.axvline(1, color="0.3", linewidth=1)
    axes.set_xscale("log")
    ticks = [0.15, 0.2, 0.3, 0.5, 0.7, 1]
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.set_xlabel(
        "Interval score of the default, as a ratio to the best peer's (lower is better)"
    )
    axes.set_ylim(len(names) - 0.4, -0.6)
    peers = axes.secondary_yaxis("right")
    peers.set_yticks(range(len(names)), best_peers[ratios.index], color="0.35")
    peers.set_ylabel("Best peer")
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def main(path):
    suite, wide = shared_benchmarks()
    scores = pd.DataFrame({each.name: wide.evaluate(each) for each in wide.catalogue()}).T
    scores = wide.compare(scores)
    print(scores.round(3).to_string(), wide.overall(scores).round(3).to_string(), sep="\n\n")
    peers = pd.read_csv(suite.HERE / "wide_peers.csv")
    peers = peers[~peers["method"].str.startswith("release")].sort_values("wis")
    best_peers = peers.groupby("task")["method"].first()
    draw(scores["of_peer"].sort_values(), best_peers).savefig(path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["wide.png"])
