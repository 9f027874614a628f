"""`make bench`: prints one table of measures. docs/performance.md has the method."""

import argparse
import contextlib
import os
import sys
from functools import partial
from pathlib import Path

from spanloom.local.environment import confine_to_emulator
from tests.bench import bill, phoenix, race, scaling, startup
from tests.support.emulated import bare_emulator

PARTS = ("bill", "race", "startup", "scaling")


@contextlib.contextmanager
def _logs_discarded():
    """Handlers that run in this process log to the standard output that they found on import."""
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--phoenix", type=Path, metavar="VENV", help="where Phoenix is installed")
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    options = parser.parse_args()
    confine_to_emulator("http://127.0.0.1:9")
    rows = []
    with bare_emulator() as url, _logs_discarded():
        for part in options.only or PARTS:
            if part == "race":
                rows += race.rows(
                    options.phoenix and partial(phoenix.measure_apart, options.phoenix)
                )
            else:
                rows += {"bill": bill, "startup": startup, "scaling": scaling}[part].rows(url)
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    for row in rows:
        met = {True: "yes", False: "**no**", None: ""}[row.met]
        print(f"| {row.measure} | {row.result} | {row.target} | {met} |")


if __name__ == "__main__":
    main()
