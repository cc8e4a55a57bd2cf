"""Writes in parts, and the kills that they have to survive."""

import contextlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from harness import eventually

ROWS = 1500
FILE = "name\n" + "".join(f"o{number}\n" for number in range(ROWS))


def count(api, query=""):
    return int(api(f"GET /objects/?limit=0&count=true&{query}").headers["x-num-items"])


def kill_during(start, database, server, api, write, has_got_far_enough):
    """Returns the next server."""

    def send():
        with contextlib.suppress(requests.RequestException):
            write(api.on(server))

    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send)
        eventually(
            lambda: sending.done() or any(map(has_got_far_enough, api.on(server).ok("GET /progress/")))
        )
        server.kill()
    return start(database)


def wait_for_the_undoing(api):
    eventually(lambda: api.ok("GET /progress/") == [], seconds=120)


def import_in_parts(api):
    return api.ok("POST /objects/bulk/import/?in_parts=true", data=FILE)


def test_a_killed_import_is_undone_though_the_undoing_is_killed_too(start, database):
    server = start(database)
    api = server.api()
    server = kill_during(start, database, server, api, import_in_parts, lambda own: own["done"] > ROWS // 3)
    stored = count(api.on(server))
    assert stored > 0

    if stored < ROWS:
        eventually(lambda: count(api.on(server)) < stored)
        server.kill()
        server = start(database)
        wait_for_the_undoing(api.on(server))
        assert count(api.on(server)) == 0
        assert import_in_parts(api.on(server))["created"] == ROWS
    assert count(api.on(server)) == ROWS


def test_a_killed_revert_leaves_all_or_nothing(start, database):
    server = start(database)
    api = server.api()
    import_in_parts(api)
    entries = api.ok("GET /audit/?section=objects&limit=1000000")
    (batch,) = {entry["batch"] for entry in entries}
    route = f"POST /audit/batches/{batch}/revert?in_parts=true"

    server = kill_during(start, database, server, api, lambda api: api.ok(route), lambda own: own["done"] > 0)
    api = api.on(server)
    wait_for_the_undoing(api)
    if count(api) > 0:
        assert {one["uuid"] for one in api.ok("GET /objects/?limit=1000000")} == {
            one["uuid"] for one in entries
        }
        api.ok(route)
    assert count(api) == 0


def is_let_in_during_a_change_of_all(api, description):
    uuids = [one["uuid"] for one in api.ok("GET /objects/?limit=1000000")]
    items = [{"uuid": uuid, "description": description} for uuid in uuids]
    with ThreadPoolExecutor(1) as pool:
        changing = pool.submit(api.ok, "POST /objects/bulk/update/?in_parts=true", items)
        eventually(lambda: changing.done() or api.ok("GET /progress/"))
        api.ok("POST /objects/", {"name": f"during {description}"})
        assert changing.result()["success"] == len(items)
    assert count(api, f"description={description}") == len(items)
    actions = [entry["action"] for entry in api.ok(f"GET /audit/?changes_only=true&limit={len(items) + 1}")]
    return "create" in actions[1:-1]


def test_others_write_between_the_parts_of_a_bulk_change(server):
    api = server.api()
    # A quick server ends a small change before anyone else arrives, and is then given a larger one.
    for rows in (ROWS, 10 * ROWS):
        file = "name\n" + "".join(f"{number} of {rows}\n" for number in range(rows))
        lines = api(
            "POST /objects/bulk/import/?in_parts=true", data=file, headers={"Accept": "application/x-ndjson"}
        ).text.splitlines()
        assert len(lines) > 2 and json.loads(lines[-1])["finished"]["created"] == rows
        if is_let_in_during_a_change_of_all(api, f"round{rows}"):
            return
    pytest.fail("The other write waited for the whole change.")
