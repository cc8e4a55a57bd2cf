"""Large records and large answers, in memory that follows neither."""

import json

from harness import MEMORY_CAP, PASSWORD

# The allocator usually returns freed memory after a delay, so the peak would follow the machine's speed.
FREED_AT_ONCE = {"MIMALLOC_PURGE_DELAY": "0"}


def test_heavy_records_are_read_a_few_at_a_time(start, database):
    filling = start(database)
    api = filling.api()
    heavy = json.dumps([0] * 150_000, separators=(",", ":"))
    uuids = [api.ok("POST /objects/", data=f'{{"name":"o{n}","ip_cidr":{heavy}}}')["uuid"] for n in range(30)]

    server = start(database, wrapper=MEMORY_CAP, env=FREED_AT_ONCE)
    api, browser = api.on(server), server.browser()
    before = server.peak_mib()
    assert len(api.ok("GET /objects/")) == 30
    assert len(api.ok("POST /objects/bulk/read/", uuids[:1] * 40)) == 40
    assert len(api.ok("GET /audit/?section=objects")) == 30
    for page in ("/main/objects", "/review/audit"):
        reply = browser.get(server.url + page, timeout=120)
        assert reply.ok and len(reply.content) < 1_000_000
    # One record takes 10 MiB once it is parsed, and all of them 300.
    assert server.peak_mib() - before < 80


def test_the_impact_on_thousands_is_sent_as_it_is_written(start, database):
    server = start(database, wrapper=MEMORY_CAP)
    api = server.api()
    everything = dict.fromkeys(["read", "create", "update", "delete"], True)
    acl = dict.fromkeys(["main", "tracking"], everything)
    users = [{"name": f"u{n}", "email": "a@example.com", "acl": acl} for n in range(4000)]
    before = server.peak_mib()
    assert len(api.ok("POST /users/bulk/create/?dry_run=true", users)["impact"]) == 4000
    assert server.peak_mib() - before < 50


def test_a_long_line_of_parents_and_stray_passwords(server):
    api = server.api()
    api.customer("A")
    rows = "".join(f"s{n},A,{f's{n - 1}' if n else ''}\n" for n in range(800))
    assert api.ok("POST /services/bulk/import/", data="name,customer,parent\n" + rows)["created"] == 800
    first, last = (api.ok(f"GET /services/?name=s{n}&like=false")[0]["uuid"] for n in (0, 799))
    assert "own ancestor" in api(f"PUT /services/{first}", {"uuid_parent": last}).text
    stray = [{"name": f"o{n}", "password": PASSWORD} for n in range(3000)]
    assert api.ok("POST /objects/bulk/create/?best_effort=true", stray)["failed"] == 3000
