"""Measures Keyward beside PocketBase, and prints the tables of docs/performance.md. Run by `make bench`."""

import os
import re
import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
import rows
from keyward import Keyward
from measure import Request, Server, compare, milliseconds
from pocketbase import PocketBase

MILLION = 10 * rows.OBJECTS


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def table(title: str, *headings: str) -> None:
    print(f"\n### {title}\n")
    row(*headings)
    print("|" + "---|" * len(headings))


def check_same_records(ours: requests.Response, theirs: requests.Response) -> None:
    def shown(records: list[dict[str, object]]) -> list[list[object]]:
        fields = ("name", "profile", "status", "description", "data_profile", "ip_cidr")
        return [[record.get(field, "absent") for field in fields] for record in records]

    page = theirs.json()
    if shown(ours.json()) != shown(page["items"]) or int(ours.headers["x-num-items"]) != page["totalItems"]:
        raise RuntimeError("the two products return different records")
    if len(page["items"]) != 50 or "ip_cidr" in page["items"][0]:
        raise RuntimeError("the page is not the one that was meant")


def race(work: str, ours: Request, theirs: Request, target: str) -> None:
    own, other = compare(ours, theirs)
    figures = [f"{load.rate:,.0f}/s, p99 {load.p99_ms:.1f} ms" for load in (own, other)]
    row(work, figures[0], f"PocketBase: {figures[1]}", f"{own.rate / other.rate:.2f}×", target)


def weigh(work: str, own: float, other: float, target: str) -> None:
    row(work, f"{own:.1f} MiB", f"PocketBase: {other:.1f} MiB", f"{own / other:.2f}×", target)


def beside_the_peer(keyward: Keyward, peer: PocketBase) -> None:
    with keyward.serve() as ours, peer.serve() as theirs:
        check_same_records(keyward.page(ours).send(), peer.page(theirs).send())
        race("Scoped page of 50, sorted, with total", keyward.page(ours), peer.page(theirs), "≥ 5×")
        race("One record", keyward.one(ours), peer.one(theirs), "≥ 2×")
        weigh("Peak memory under those two", ours.peak_mib(), theirs.peak_mib(), "≤ 0.25×")
        rendered = keyward.browser(ours, "caller", "/main/objects")
        if rendered.send().text.count('<th scope="row">') != 50:
            raise RuntimeError("the rendered page is not the one that was meant")
        race("The same list as a rendered page", rendered, peer.page(theirs), "≥ 1×")
        weigh("Peak memory under all three", ours.peak_mib(), theirs.peak_mib(), "≤ 0.25×")
        weigh("The same, without program code", ours.peak_data_mib(), theirs.peak_data_mib(), "")


def deciding(keyward: Keyward, server: Server) -> None:
    def question(asker: str, resource: dict[str, object]) -> Request:
        subject, action = {"type": "user", "id": "caller"}, {"name": "read"}
        body = {"subject": subject, "action": action, "resource": {"type": "objects", **resource}}
        request = keyward.api(server, asker, "/access/v1/evaluation", body)
        if request.send().json()["decision"] is not True:
            raise RuntimeError("the decision is not the one that was meant")
        return request

    of_customer, of_record, health = compare(
        question("caller", {"id": "*", "properties": {"uuid_customer": rows.uuid("customer", 0)}}),
        question("root", {"id": rows.uuid("object", 0)}),
        Request(f"{server.url}/healthz"),
    )
    for about, load in (("a customer's objects", of_customer), ("one object", of_record)):
        figures = (f"{load.rate:,.0f}/s", f"`/healthz`: {health.rate:,.0f}/s")
        row(f"One AuthZEN decision about {about}", *figures, f"{load.rate / health.rate:.2f}×", "≥ 0.5×")


def seeing_access(keyward: Keyward, server: Server) -> None:
    change: dict[str, object] = {"values": {"acl_override": {}}}
    write = {"write": {"update": {"section": "acl_overrides", "key": keyward.profile, "change": change}}}
    previewing = keyward.browser(server, "root", "/api/ui/preview", write)
    if previewing.send().json()["groups"][0]["count"] != rows.USERS:
        raise RuntimeError("the impact is not the one that was meant")
    listing, impact, who_can = milliseconds(
        keyward.api(server, "root", "users/?limit=1000000"),
        previewing,
        keyward.api(server, "root", "who_can/?section=objects&operation=read&limit=1000000"),
    )
    for work, own in (
        ("Impact of a profile with 10,000 holders", impact),
        ("Who can, over 10,000 users", who_can),
    ):
        row(work, f"{own:.0f} ms", f"listing them: {listing:.0f} ms", f"{own / listing:.2f}×", "≤ 1×")


def at_ten_times(small: Keyward, large: Keyward, peer: PocketBase) -> None:
    with large.serve() as ours, peer.serve() as theirs:
        check_same_records(large.page(ours).send(), peer.page(theirs).send())
        race("Scoped page with total at 1,000,000 objects", large.page(ours), peer.page(theirs), "")

    with small.serve() as before, large.serve() as after:
        for user, links in (("caller", "one link"), ("fifty", "fifty links"), ("root", "no link")):
            few, many = compare(small.page(before, user, count=False), large.page(after, user, count=False))
            figures = (
                f"{many.rate:,.0f}/s",
                f"at 100,000: {few.rate:,.0f}/s",
                f"{few.rate / many.rate:.2f}× the time",
            )
            row(f"Page without total at 1,000,000 objects, {links}", *figures, "≤ 1.5×")

    peaks = []
    for limit in (rows.OBJECTS, MILLION):
        with large.serve() as server:
            request = large.api(server, "root", f"objects/?limit={limit}")
            with requests.get(request.url, headers=request.headers, stream=True, timeout=600) as response:
                # Each record holds one brace of its own, and one in its data profile.
                braces = sum(chunk.count(b"{") for chunk in response.iter_content(1 << 20))
            if braces != 2 * limit:
                raise RuntimeError("the stream was cut short")
            peaks.append(server.peak_mib())
    figures = (f"{peaks[1]:.0f} MiB", f"100,000 rows: {peaks[0]:.0f} MiB", f"{peaks[1] / peaks[0]:.2f}×")
    row("Peak memory streaming 1,000,000 rows", *figures, "flat")


def importing(keyward: Keyward) -> None:
    figures = []
    for count in (10_000, 100_000):
        lines = (
            f'{o.name}-{count},C{o.customer},{o.profile},"{o.description}"\n' for o in rows.objects(0, count)
        )
        with keyward.serve() as server:
            request = keyward.api(server, "root", "objects/bulk/import/")
            start = time.perf_counter()
            report = Request(
                request.url, request.headers, "name,customer,profile,description\n" + "".join(lines)
            ).send()
            if report.json()["created"] != count:
                raise RuntimeError("the import was not whole")
            figures.append((time.perf_counter() - start, server.peak_mib()))
    (few, few_peak), (many, many_peak) = figures
    ratio = f"{many / few:.1f}× the time, {many_peak / few_peak:.1f}× the memory"
    against = f"10,000 rows: {few:.1f} s, {few_peak:.0f} MiB"
    row("Importing 100,000 rows", f"{many:.1f} s, {many_peak:.0f} MiB", against, ratio, "≤ 10×")


def assets(keyward: Keyward, server: Server) -> None:
    page = keyward.browser(server, "root", "/admin/users").send().text
    paths = sorted(set(re.findall(r'href="(/assets/[^"]+\.(?:wasm|js|css))"', page)))
    sizes = {}
    for encoding in ("br", "gzip"):
        heads = [
            requests.head(server.url + path, headers={"Accept-Encoding": encoding}, timeout=30)
            for path in paths
        ]
        if len(heads) != 3 or any("immutable" not in head.headers["cache-control"] for head in heads):
            raise RuntimeError("the assets are not the three that were meant, cached for good")
        sizes[encoding] = sum(int(head.headers["content-length"]) for head in heads) / 1000
    row(
        "Wasm, JS and CSS of the Users page",
        f"{sizes['br']:.0f} KB brotli",
        f"gzip: {sizes['gzip']:.0f} KB",
        "",
        "≤ 450 KB",
    )


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        peer, large_peer = PocketBase(folder / "small"), PocketBase(folder / "large")
        large_peer.add_objects(rows.OBJECTS, MILLION)
        postgres = os.environ["KEYWARD_TEST_POSTGRES"]
        databases = {"SQLite": f"sqlite://{folder}/{{}}.db", "Postgres": f"{postgres}/{{}}?sslmode=disable"}
        for kind, url in databases.items():
            if sys.argv[1:] and kind.lower() not in sys.argv[1:]:
                continue
            keyward = Keyward(url.format("small"))
            table(kind, "Work", "Keyward", "Against", "Ratio", "Target")
            beside_the_peer(keyward, peer)
            with keyward.serve() as server:
                deciding(keyward, server)
                seeing_access(keyward, server)
                if kind == "SQLite":
                    assets(keyward, server)
            large = Keyward(url.format("large"))
            large.add_objects(rows.OBJECTS, MILLION)
            at_ten_times(keyward, large, large_peer)
            importing(keyward)


if __name__ == "__main__":
    if not shutil.which("wrk"):
        sys.exit("wrk is missing; run `make bench`")
    main()
