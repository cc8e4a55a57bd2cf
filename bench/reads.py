"""Pages, records, decisions and the download."""

import re

import requests
import rows
from baseline import BASELINE
from keyward import READ, Keyward
from measure import Request, Server, compare, milliseconds
from pocketbase import PocketBase
from report import race, row

MILLION = 10 * rows.OBJECTS


def check_same_records(ours: requests.Response, theirs: requests.Response) -> None:
    def shown(records: list[dict[str, object]]) -> list[list[object]]:
        fields = ("name", "profile", "status", "description", "data_profile", "ip_cidr")
        return [[record.get(field, "absent") for field in fields] for record in records]

    page = theirs.json()
    if shown(ours.json()) != shown(page["items"]) or int(ours.headers["x-num-items"]) != page["totalItems"]:
        raise RuntimeError("the two products return different records")
    if len(page["items"]) != 50 or "ip_cidr" in page["items"][0]:
        raise RuntimeError("the page is not the one that was meant")


def weigh(work: str, own: float, other: float) -> None:
    row(work, f"{own:.1f} MiB", f"PocketBase: {other:.1f} MiB", f"{own / other:.2f}×")


def beside_the_peer(keyward: Keyward, peer: PocketBase) -> None:
    with keyward.serve() as ours, peer.serve() as theirs:
        check_same_records(keyward.page(ours).send(), peer.page(theirs).send())
        race("Scoped page of 50, sorted, with total", keyward.page(ours), "PocketBase", peer.page(theirs))
        race("One record", keyward.one(ours), "PocketBase", peer.one(theirs))
        check_same_records(keyward.search(ours).send(), peer.search(theirs).send())
        race("Scoped search for three words", keyward.search(ours), "PocketBase", peer.search(theirs))
        weigh("Peak memory under those three", ours.peak_mib(), theirs.peak_mib())
        rendered = keyward.browser(ours, "caller", "/main/objects")
        if rendered.send().text.count('<th scope="row">') != 50:
            raise RuntimeError("the rendered page is not the one that was meant")
        race("The same list as a rendered page", rendered, "PocketBase", peer.page(theirs))
        weigh("Peak memory under all four", ours.peak_mib(), theirs.peak_mib())
        weigh("The same, without program code", ours.peak_data_mib(), theirs.peak_data_mib())


def beside_the_baseline(keyward: Keyward, baseline: Keyward) -> None:
    with keyward.serve() as ours, baseline.serve() as theirs:
        race("Scoped page of 50, sorted, with total", keyward.page(ours), BASELINE, baseline.page(theirs))
        race("One record", keyward.one(ours), BASELINE, baseline.one(theirs))
        rendered = keyward.browser(ours, "caller", "/main/objects")
        race("The rendered page", rendered, BASELINE, baseline.browser(theirs, "caller", "/main/objects"))


def deciding(keyward: Keyward, server: Server) -> None:
    of_customer, of_record, health = compare(
        keyward.decision(
            server, "caller", {"id": "*", "properties": {"uuid_customer": rows.uuid("customer", 0)}}
        ),
        keyward.decision(server, "root", {"id": rows.uuid("object", 0)}),
        Request(f"{server.url}/healthz"),
    )
    for about, load in (("a customer's objects", of_customer), ("one object", of_record)):
        figures = (f"{load.rate:,.0f}/s", f"`/healthz`: {health.rate:,.0f}/s")
        row(f"One AuthZEN decision about {about}", *figures, f"{load.rate / health.rate:.2f}×")


def seeing_access(keyward: Keyward, server: Server) -> None:
    change: dict[str, object] = {"values": {"acl_override": {}}}
    write = {"write": {"update": {"section": "acl_overrides", "key": keyward.profile, "change": change}}}
    previewing = keyward.browser(server, "root", "/api/ui/preview", write)
    if sum(group["count"] for group in previewing.send().json()["groups"]) != rows.USERS:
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
        row(work, f"{own:.0f} ms", f"listing them: {listing:.0f} ms", f"{own / listing:.2f}×")


def changing_many(keyward: Keyward, server: Server) -> None:
    listing = keyward.api(server, "root", "users/?limit=1000&name=user")
    users = listing.send().json()
    acl = {**READ, "tracking": {"read": True, "create": True}}
    action = {"toggles": {"add": {"tracking": {"create": True}}, "remove": {}}}
    bulk = {"section": "users", "keys": [user["uuid"] for user in users], "action": action}
    console = keyward.browser(server, "root", "/api/ui/preview_selected", {"bulk": bulk})
    items = [{"uuid": user["uuid"], "acl": acl} for user in users]
    script = keyward.api(server, "root", "users/bulk/update/?dry_run=true", items)
    if console.send().json()["changed"] != 1000 or len(script.send().json()["impact"]) != 1000:
        raise RuntimeError("the preview is not the one that was meant")
    listed, *previews = milliseconds(listing, console, script)
    for work, own in zip(
        ("Preview of a toggle for 1,000 users", "The same over REST"), previews, strict=True
    ):
        row(work, f"{own:.0f} ms", f"listing them: {listed:.0f} ms", f"{own / listed:.2f}×")


def at_ten_times(small: Keyward, large: Keyward, peer: PocketBase) -> None:
    with large.serve() as ours, peer.serve() as theirs:
        check_same_records(large.page(ours).send(), peer.page(theirs).send())
        race("Scoped page with total at 1,000,000 objects", large.page(ours), "PocketBase", peer.page(theirs))

    with small.serve() as before, large.serve() as after:
        for user, links in (("caller", "one link"), ("fifty", "fifty links"), ("root", "no link")):
            few, many = compare(small.page(before, user, count=False), large.page(after, user, count=False))
            figures = (
                f"{many.rate:,.0f}/s",
                f"at 100,000: {few.rate:,.0f}/s",
                f"{few.rate / many.rate:.2f}× the time",
            )
            row(f"Page without total at 1,000,000 objects, {links}", *figures)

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
    row("Peak memory streaming 1,000,000 rows", *figures)


def assets(keyward: Keyward, server: Server) -> None:
    page = keyward.browser(server, "root", "/admin/users").send().text
    folder = server.url + re.findall(r'href="(/assets/[^"]+/)keyward\.css"', page)[0]
    loader = requests.get(folder + "__wasm_split.js", timeout=30).text
    # The loader says in a comment which bundles share each chunk.
    chunks = re.findall(r"/\* ([\w, ]+) \*/\nconst __(chunk_\d+)", loader)

    def size(names: list[str], encoding: str) -> str:
        heads = [
            requests.head(folder + name, headers={"Accept-Encoding": encoding}, timeout=30) for name in names
        ]
        if any("immutable" not in head.headers["cache-control"] for head in heads):
            raise RuntimeError("an asset is missing, or is not cached for good")
        return f"{sum(int(head.headers['content-length']) for head in heads) / 1000:.0f} KB"

    downloads = {
        "Wasm, JS and CSS of the Users page": [
            "keyward_bg.wasm",
            "keyward.js",
            "__wasm_split.js",
            "keyward.css",
        ]
    }
    for bundle in re.findall(r"\./split_(\w+)\.wasm", loader):
        shared = [f"{chunk}.wasm" for bundles, chunk in chunks if bundle in bundles.split(", ")]
        downloads[f"The bundle `{bundle}`"] = [f"split_{bundle}.wasm", *shared]
    for title, names in downloads.items():
        row(title, f"{size(names, 'br')} brotli", f"gzip: {size(names, 'gzip')}", "")
