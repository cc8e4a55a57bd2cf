"""Which binary `make run` starts."""

import os
import shutil
import subprocess
from pathlib import Path


def test_the_tuned_binary_is_used_only_while_it_is_current(tmp_path):
    def program(path, says):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f'#!/bin/sh\necho {says} "$1"\n')
        (tmp_path / path).chmod(0o755)

    def run():
        path = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
        done = subprocess.run([tmp_path / "scripts/run", "serve"], env=path, capture_output=True, text=True)
        return done.stdout.split(), "make build" in done.stderr

    for folder in [".cargo", "app", "migrations", "public", "scripts", "server/tests", "src", "style"]:
        (tmp_path / folder).mkdir(parents=True)
    for file in ["Cargo.toml", "Cargo.lock", "src/lib.rs", "server/tests/main.rs"]:
        (tmp_path / file).touch()
    shutil.copy(Path(__file__).parent.parent / "scripts/run", tmp_path / "scripts")
    program("bin/cargo", "cargo")
    program("target/quick/keyward", "quick")
    quick, tuned = (["cargo", "build", "quick", "serve"], True), (["tuned", "serve"], False)
    assert run() == quick

    program("target/release/keyward", "tuned")
    later = (tmp_path / "target/release/keyward").stat().st_mtime + 10
    for file, expected in [("server/tests/main.rs", tuned), ("src/lib.rs", quick)]:
        os.utime(tmp_path / file, (later, later))
        assert run() == expected
