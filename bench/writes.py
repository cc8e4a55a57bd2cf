"""Creates, imports, and what others wait for meanwhile."""

import itertools
import statistics
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import requests
import rows
from baseline import BASELINE
from keyward import Keyward
from measure import SECONDS, Request, Server, wrk
from pocketbase import PocketBase
from report import race, row

ROWS = 100_000
FILES = itertools.count()


def creating(keyward: Keyward, peer: PocketBase) -> None:
    with keyward.serve() as ours, peer.serve() as theirs:
        race("Scoped creates", keyward.create(ours), "PocketBase", peer.create(theirs))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def import_of(keyward: Keyward, server: Server, count: int, query: str = "") -> Callable[[], None]:
    """New objects for the importer's customer."""
    mark = next(FILES)
    lines = (f'{o.name}-{mark},{o.profile},"{o.description}"\n' for o in rows.objects(0, count))
    route = keyward.api(server, "importer", f"objects/bulk/import/?{query}")
    request = Request(route.url, route.headers, "name,profile,description\n" + "".join(lines))

    def send() -> None:
        if request.send().json()["created"] != count:
            raise RuntimeError("the import was not whole")

    return send


def importing(keyward: Keyward, baseline: Keyward) -> None:
    def measured(product: Keyward, count: int) -> tuple[float, float]:
        with product.serve() as server:
            return count / seconds(import_of(product, server, count)), server.peak_mib()

    (rate, peak), (old, _) = measured(keyward, ROWS), measured(baseline, ROWS)
    row(
        "Importing 100,000 rows",
        f"{rate:,.0f} rows/s",
        f"{BASELINE}: {old:,.0f} rows/s",
        f"{rate / old:.1f}×",
    )
    _, small = measured(keyward, ROWS // 10)
    row("Its peak memory", f"{peak:.0f} MiB", f"10,000 rows: {small:.0f} MiB", f"{peak / small:.2f}×")


def longest(work: Callable[[], object], during: Future[None]) -> float:
    waits = [seconds(work)]
    while not during.done():
        time.sleep(0.1)
        waits.append(seconds(work))
    return max(waits)


def waiting(keyward: Keyward) -> None:
    with keyward.serve() as server, ThreadPoolExecutor(3) as pool:
        credentials = {"username": "caller", "password": rows.PASSWORD}
        user, states = keyward.api(server, "root", "users/user9"), itertools.cycle((False, True))

        def sign_in() -> None:
            requests.post(
                f"{server.url}/api/v0/login/access-token", credentials, timeout=600
            ).raise_for_status()

        def switch() -> None:
            requests.put(
                user.url, json={"active": next(states)}, headers=user.headers, timeout=600
            ).raise_for_status()

        idle = statistics.median(seconds(sign_in) for _ in range(15))
        for during, query in (("an import in parts", "in_parts=true"), ("its dry run", "dry_run=true")):
            start, running = time.perf_counter(), pool.submit(import_of(keyward, server, ROWS, query))
            waits = [pool.submit(longest, work, running) for work in (sign_in, switch)]
            running.result()
            took = time.perf_counter() - start
            for work, wait in zip(("a sign-in", "disabling a user"), waits, strict=True):
                figures = (
                    f"{wait.result() * 1000:,.0f} ms of {took:.0f} s",
                    f"an idle sign-in: {idle * 1000:.0f} ms",
                )
                row(f"Longest wait of {work} during {during}", *figures, f"{wait.result() / idle:.1f}×")


def reverting(keyward: Keyward) -> None:
    with keyward.serve() as server:
        importing = seconds(import_of(keyward, server, ROWS // 5))
        batch = keyward.api(server, "root", "audit/?section=objects&limit=1").send().json()[0]["batch"]
        took = seconds(keyward.api(server, "root", f"audit/batches/{batch}/revert", {}).send)
        figures = (f"{took:.2f} s", f"the import: {importing:.2f} s", f"{took / importing:.1f}× the time")
        row("Reverting an import of 20,000 rows", *figures)


def beside_an_import(keyward: Keyward) -> None:
    with keyward.serve() as server, ThreadPoolExecutor(1) as pool:
        create = keyward.create(server)
        idle = statistics.median(wrk(create, SECONDS).rate for _ in range(3))
        running = pool.submit(import_of(keyward, server, ROWS))
        rates = []
        while rate := wrk(create, SECONDS).rate:
            if running.done():
                break
            rates.append(rate)
        running.result()
        busy = statistics.median(rates)
        row(
            "Another customer's creates during it",
            f"{busy:,.0f}/s",
            f"idle: {idle:,.0f}/s",
            f"{busy / idle:.2f}×",
        )
