"""`python -m tests.benchmarks [SUITE ...]`. Each suite prints Markdown tables. Run it on an idle machine."""

import argparse
import platform
import tempfile
from pathlib import Path

from feedroute.pipeline.studies.executors import cores
from tests.benchmarks import (
    ageing,
    claims,
    clock,
    field,
    flocks,
    loads,
    overheads,
    replanning,
    routing,
    sharing,
    witnesses,
)

SUITES = {
    "peers": routing.peers,
    "large": routing.large,
    "rules": routing.rules,
    "published": routing.published,
    "clock": clock.clock,
    "multitrip": clock.multitrip,
    "making": loads.making,
    "weights": loads.weights,
    "replan": replanning.replan,
    "flocks": flocks.flocks,
    "field": flocks.field_flocks,
    "many-flocks": flocks.many_flocks,
    "many-sensors": flocks.many_sensors,
    "claims": claims.claims,
    "startup": overheads.startup,
    "reading": overheads.reading,
    "workbooks": overheads.workbooks,
    "desk": overheads.desk,
    "sharing": sharing.sharing,
    "witnesses": witnesses.witnesses,
    "year": overheads.year,
    "ageing": ageing.years,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}. Default: peers.")
    parser.add_argument("--days", type=Path, help="A folder of projects with an orders.csv each. Default: generated.")
    parser.add_argument("--against", metavar="COMMIT", help="An earlier feedroute to run beside this, in 'clock'.")
    parser.add_argument("--seconds", type=float, default=5, help="For PyVRP and OR-Tools in 'peers'.")
    parser.add_argument("--minutes", type=float, default=5, help="How long 'sharing' runs.")
    parser.add_argument("--published", type=Path, help="A CSV of file, method, value and round, for 'published'.")
    parser.add_argument("--count", type=int, default=5000, help="How many days 'claims' draws.")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="The mills that 'flocks' simulates.")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="For 'flocks'.")
    parser.add_argument("--read", nargs="+", choices=field.READINGS, help="How the bins of 'field' are read.")
    parser.add_argument("--conditions", nargs="*", choices=field.CONDITIONS, help="Default: all but mix-ups.")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite '{unknown.pop()}'")
    if "published" in arguments.suites and not arguments.published:
        parser.error("'published' needs --published")
    if "multitrip" in arguments.suites and not arguments.days:
        parser.error("'multitrip' needs --days")
    print(f"{platform.system()}, {cores()} cores, Python {platform.python_version()}")
    for name in arguments.suites or ["peers"]:
        print(f"\n## {name}\n")
        with tempfile.TemporaryDirectory() as scratch:
            SUITES[name](arguments, Path(scratch))


if __name__ == "__main__":
    main()
