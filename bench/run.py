"""Prints the tables of docs/performance.md. Run by `make bench`.

Arguments narrow the run: `sqlite` or `postgres`, and any of `reads`, `million`, `writes`, `additions`,
`places`, `hooks`, `fairness` and `evidence`.
"""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import additions
import baseline
import evidence
import fairness
import hooks
import places
import reads
import rows
import writes
from keyward import Keyward
from pocketbase import PocketBase
from report import table


def chosen(*names: str) -> list[str]:
    return [name for name in names if name.lower() in sys.argv[1:]] or list(names)


def beside_others(kind: str, parts: list[str], url: str, folder: Path) -> None:
    keyward, first = Keyward(url.format("small")), Keyward(url.format("first"), baseline.binary())
    peer = PocketBase(folder / "small")
    if "reads" in parts:
        reads.beside_the_peer(keyward, peer)
        reads.beside_the_baseline(keyward, first)
        with keyward.serve() as server:
            reads.deciding(keyward, server)
            reads.seeing_access(keyward, server)
            reads.changing_many(keyward, server)
            if kind == "SQLite":
                reads.assets(keyward, server)
    if "million" in parts:
        large, large_peer = Keyward(url.format("large")), PocketBase(folder / "large")
        large.add_objects(rows.OBJECTS, reads.MILLION)
        large_peer.add_objects(rows.OBJECTS, reads.MILLION)
        reads.at_ten_times(keyward, large, large_peer)
        places.at_a_million(large)
    if "writes" in parts:
        writes.importing(keyward, first)
        writes.reverting(keyward)
        writes.waiting(keyward)
        if kind == "Postgres":
            writes.beside_an_import(keyward)
        writes.creating(keyward, peer)


def main() -> None:
    postgres = os.environ["KEYWARD_TEST_POSTGRES"]
    parts = chosen("reads", "million", "writes", "additions", "places", "hooks", "fairness", "evidence")
    for kind in chosen("SQLite", "Postgres"):
        with TemporaryDirectory() as folder:
            url = f"sqlite://{folder}/{{}}.db" if kind == "SQLite" else f"{postgres}/{{}}?sslmode=disable"
            table(kind, "Work", "Keyward", "Against", "Ratio")
            if {"reads", "million", "writes"} & set(parts):
                beside_others(kind, parts, url, Path(folder))
            if "additions" in parts:
                additions.measure(Keyward(url.format("additions")))
            if "places" in parts:
                places.measure(Keyward(url.format("places")))
            if "hooks" in parts:
                hooks.measure(Keyward(url.format("hooked")), Keyward(url.format("plain")))
            if "fairness" in parts:
                fairness.measure(url)
            if "evidence" in parts:
                evidence.measure(url)


if __name__ == "__main__":
    if not shutil.which("wrk"):
        sys.exit("wrk is missing; run `make bench`")
    main()
