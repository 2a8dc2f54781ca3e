"""Solve the validation cases, and rewrite their sections of docs/validation.md, with the plots."""

import argparse
import importlib
from pathlib import Path
from unittest import SkipTest

from benchmarks.validation.page import Page

# Each is a module with a function `write(page)`, which writes one or more sections.
TOPICS = [
    "wires",
    "close_wires",
    "close_plates",
    "apertures",
    "scattering",
    "austin",
    "assemblies",
    "coatings",
    "cad_files",
    "testing",
    "three_term",
    "integral_equations",
    "self_terms",
    "default_mesh",
    "tolerance",
    "modes",
]
# These take many minutes, and run only on request.
LONG_TOPICS = ["austin_cad"]
_OPENING = """# Validation

This page compares wiregrid with theory, published results and other programs. Settings are the defaults unless stated,
and lengths are in wavelengths. In the plots, lines are wiregrid's results and open circles are references.

`python -m benchmarks.validation` computes and writes the page, and `--only austin`, for example, rewrites one topic.
The Austin data and the public NEC decks are not distributed with wiregrid: `WIREGRID_SHARED` names their folder."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=TOPICS + LONG_TOPICS, help="rewrite these topics and keep the rest"
    )
    parser.add_argument("--long", action="store_true", help="run the long topics too")
    parser.add_argument("--docs", type=Path, help="the folder to write in (default: the project's docs)")
    options = parser.parse_args()
    docs = options.docs or Path(__file__).parents[2] / "docs"
    docs.mkdir(parents=True, exist_ok=True)
    page, is_complete = Page(docs), options.long and not options.only
    page.text(_OPENING)
    for topic in options.only or TOPICS + LONG_TOPICS * options.long:
        print(topic, flush=True)
        try:
            importlib.import_module(f"benchmarks.validation.{topic}").write(page)
        except SkipTest as missing:
            print(f"  left as it was: {missing}")
            is_complete = False
    page.save(keep_other_sections=not is_complete)


if __name__ == "__main__":
    main()
