"""Write one hospital's exports and its truth.json."""

import argparse
import json
from pathlib import Path

from . import Hospital, draw


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hospitals", description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--small", action="store_true", help="about a thousand operations a year")
    parser.add_argument("--futures", type=int, default=12, help="played for each decision (default: 12)")
    arguments = parser.parse_args()
    if arguments.futures < 1:
        parser.error("--futures must be at least 1")
    hospital = Hospital(draw(arguments.seed, arguments.small))
    hospital.write(arguments.folder)
    truth = json.dumps(hospital.truth(arguments.futures), indent=1)
    (arguments.folder / "truth.json").write_text(truth + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
