"""Runs many stories, and prints the seed and a timeline of each that breaks a guarantee."""

import argparse
import sys
import time
from collections import Counter
from multiprocessing import Pool

from tests.simulation.trial import timeline, try_seed


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--years", type=float, default=100, help="chamber-years to simulate")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--seed", type=int, help="only this one")
    parser.add_argument("--most", type=int, default=5, help="timelines to print")
    asked, totals, failed, began = parser.parse_args(), Counter(), [], time.monotonic()
    seeds = [asked.seed] if asked.seed is not None else range(asked.first, asked.first + round(asked.years * 100) + 1)
    with Pool() as pool:
        for outcome in pool.imap(try_seed, seeds):
            totals += outcome.counts
            if outcome.broken:
                failed.append(outcome.seed)
                print(timeline(outcome) if len(failed) <= asked.most else timeline(outcome).split("\n")[0], flush=True)
            if totals["chamber-days"] >= asked.years * 365.25:
                break
    for name, count in totals.items():
        print(f"{count:>12,}  {name}")
    outcome = f"{len(failed)} stories broke a guarantee: {failed}" if failed else "No guarantee was broken"
    print(
        f"{outcome}. That was {totals['chamber-days'] / 365.25:.1f} chamber-years, in {time.monotonic() - began:.0f} s."
    )
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
