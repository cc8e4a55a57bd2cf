"""Who Can as of an earlier moment, and what sealing the log costs."""

import os
import subprocess
import time
from datetime import UTC, datetime

import rows
from fairness import company
from keyward import READ, Keyward
from measure import milliseconds
from report import race, row


def verifying(keyward: Keyward) -> tuple[float, float]:
    """The peak memory of `keyward audit verify` in MiB, and its time in seconds."""
    start = time.perf_counter()
    command = [keyward.binary, "audit", "verify", "--database", keyward.database]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        peak = 0
        # The kernel's own peak would count SQLite's mapped file, and this script's pages before the exec.
        while process.poll() is None:
            with open(f"/proc/{process.pid}/status") as status:
                peak = max([peak, *(int(line.split()[1]) for line in status if line.startswith("RssAnon"))])
            time.sleep(0.005)
        said = process.communicate()[0]
    if process.returncode != os.EX_OK or "not sealed" in said:
        raise RuntimeError(f"the chain is not the one that was meant: {said}")
    return peak / 1024, time.perf_counter() - start


def as_of(keyward: Keyward) -> None:
    with keyward.serve() as server:
        then = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        question = "who_can/?section=objects&operation=read&limit=50&count=true"
        live, earlier = (keyward.api(server, "root", question + more) for more in ("", f"&at={then}"))
        total = live.send().headers["x-num-items"]
        users = keyward.api(server, "root", "users/?limit=1000000&name=user").send().json()
        narrowed = [{"uuid": user["uuid"], "acl": {**READ, "main": {}}} for user in users]
        tenth = len(narrowed) // 10
        for changed, some in (("a tenth of the", narrowed[:tenth]), ("all", narrowed[tenth:])):
            keyward.api(server, "root", "users/bulk/update/", some).send()
            keyward.seal()
            if earlier.send().headers["x-num-items"] != total or live.send().headers["x-num-items"] == total:
                raise RuntimeError("the answers are not the ones that were meant")
            now, past = milliseconds(live, earlier)
            work = f"Who Can as of an earlier moment, with {changed} {rows.USERS:,} users changed since"
            row(work, f"{past:.0f} ms", f"now: {now:.0f} ms", f"{past / now:.2f}× the time")


def measure(url: str) -> None:
    sealing, idle = Keyward(url.format("sealing")), Keyward(url.format("idle"))
    sealing.seal()
    few, _ = verifying(sealing)
    # With a seal beyond every id, nothing ever waits to be sealed.
    idle.run("INSERT INTO audit_seals VALUES (1000000000000, 0, '', '')")
    with sealing.serve() as one, idle.serve() as other:
        race("Creates while the log is sealed", sealing.create(one), "with no sealing", idle.create(other))

    long = company(url.format("sealed"), 1_000_000)
    many, seconds = verifying(long)
    figures = (f"{many:.1f} MiB, {seconds:.0f} s", f"10,000 entries: {few:.1f} MiB", f"{many / few:.2f}×")
    row("Peak memory verifying 1,000,000 entries", *figures)
    as_of(long)
