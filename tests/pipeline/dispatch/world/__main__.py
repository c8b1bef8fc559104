"""`python -m tests.pipeline.dispatch.world --stories 2000` plays many more stories than the tests do."""

import argparse
import sys
import time
from collections import Counter, defaultdict

import pytest

from tests.pipeline.dispatch.world.office import opened_office
from tests.pipeline.dispatch.world.planted import FAULTS
from tests.pipeline.dispatch.world.story import Failed, Story


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stories", type=int, default=100, help="How many to play.")
    parser.add_argument("--first", type=int, default=0, help="The seed of the first one.")
    parser.add_argument("--show", type=int, default=3, help="How many of those that fail to print whole.")
    parser.add_argument("--plant", choices=FAULTS, help="A fault to plant in each.")
    arguments = parser.parse_args()
    tally, failed, began = Counter(), defaultdict(list), time.process_time()
    with opened_office() as office:
        for seed in range(arguments.first, arguments.first + arguments.stories):
            with pytest.MonkeyPatch.context() as patch:
                if arguments.plant:
                    FAULTS[arguments.plant].plant(patch)
                try:
                    tally += Story(office, seed).play().tally
                except Failed as failure:
                    failed[failure.check].append(seed)
                    if sum(map(len, failed.values())) <= arguments.show:
                        print(failure, end="\n\n", flush=True)
    for kind, number in sorted(tally.items()):
        print(f"- {kind}: {number:,}")
    for check, seeds in failed.items():
        print(f"Failed on {check}: {', '.join(map(str, seeds))}")
    each = (time.process_time() - began) / arguments.stories
    print(f"{sum(map(len, failed.values()))} of {arguments.stories:,} stories failed. Each took {each:.2f} s of CPU.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
