"""A long audit log, a large team, and one user who floods the dearest pages."""

import statistics
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import requests
import rows
from keyward import READ, Keyward
from measure import ROUNDS, SECONDS, Request, Server, milliseconds, wrk
from report import row
from writes import import_of

CUSTOMERS = 1000
READERS = {"root": "no link", "one": "one link", "many": "500 links"}
DEAREST = ("/review/audit", "/review/audit?search=nothing", "/review/findings", "/review/who-can")
# Single writes to objects, for each customer in turn. They get ids above those that there are.
ENTRIES = """
CREATE TEMP TABLE planted AS
WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count}),
    owners AS (SELECT uuid, row_number() OVER (ORDER BY uuid) - 1 AS place FROM customers)
SELECT n + (SELECT max(id) FROM audit) AS id, uuid AS owner
FROM numbers JOIN owners ON place = n % {customers};
INSERT INTO audit (id, at, actor, uuid_actor, action, section, record_key, uuid_record,
    shared, label, values_after)
SELECT id, '{moment}', 'root', (SELECT uuid FROM users WHERE name = 'root'), 'create', 'objects',
    'record-' || id, 'record-' || id, FALSE, 'host-' || id,
    '{{"name":"host-' || id || '","status":"A","uuid_customer":"' || owner || '"}}' FROM planted ORDER BY id;
INSERT INTO audit_customers (id_entry, uuid_customer) SELECT id, owner FROM planted ORDER BY id
"""


def company(database: str, entries: int) -> Keyward:
    """Its log has about that many entries: single writes, and last an import of a hundredth as many."""
    keyward = Keyward(database, customers=CUSTOMERS)
    keyward.run(ENTRIES.format(count=entries - rows.USERS, customers=CUSTOMERS, moment=rows.MOMENT))
    if not database.startswith("sqlite"):
        keyward.run("SELECT setval('audit_ids', max(id)) FROM audit; ANALYZE")
    with keyward.serve() as server:
        for name, links in (("one", [2]), ("many", range(500))):
            admin = {"acl": {**READ, "admin": {"customer": True}}, "password": rows.PASSWORD}
            keyward.api(server, "root", "users/", {**keyward.user(name, links), **admin}).send()
            keyward.sign_in(server, name)
        import_of(keyward, server, entries // 100)()
    keyward.seal()
    return keyward


def audit_page(short: Keyward, long: Keyward) -> None:
    with short.serve() as few, long.serve() as many:
        for user, links in READERS.items():
            pages = [short.browser(few, user, "/review/audit"), long.browser(many, user, "/review/audit")]
            if any("of more than 50 requests" not in page.send().text for page in pages):
                raise RuntimeError("the page is not the one that was meant")
            before, after = milliseconds(*pages)
            figures = (f"{after:.0f} ms", f"at 100,000: {before:.0f} ms", f"{after / before:.2f}× the time")
            row(f"Audit page at 1,000,000 entries, {links}", *figures)


def rate_during_a_flood(keyward: Keyward, server: Server, decision: Request) -> tuple[float, list[int]]:
    """Sixteen connections of one Tenant Admin each load a page over and over. Also gives their statuses."""
    over = Event()

    def flood(path: str) -> list[int]:
        page, statuses = keyward.browser(server, "many", path), []
        while not over.is_set():
            statuses.append(requests.get(page.url, headers=page.headers, timeout=120).status_code)
        return statuses

    with ThreadPoolExecutor(16) as pool:
        floods = [pool.submit(flood, path) for path in DEAREST * 4]
        try:
            rate = wrk(decision, ROUNDS * SECONDS * 2).rate
            requests.get(f"{server.url}/readyz", timeout=5).raise_for_status()
        finally:
            over.set()
    return rate, [status for one in floods for status in one.result()]


def flooding(keyward: Keyward) -> None:
    with keyward.serve() as server:
        decision = keyward.decision(server, "root", {"id": rows.uuid("object", 0)})
        idle = [wrk(decision, SECONDS).rate for _ in range(3)]
        busy, statuses = rate_during_a_flood(keyward, server, decision)
        idle += [wrk(decision, SECONDS).rate for _ in range(3)]
        if set(statuses) - {200, 429}:
            raise RuntimeError(f"the flood was answered with {set(statuses)}")
        figures = (f"{busy:,.0f}/s, no 503", f"idle: {statistics.median(idle):,.0f}/s")
        row("Decisions while another user floods pages", *figures, f"{busy / statistics.median(idle):.2f}×")


def large_team(keyward: Keyward) -> None:
    with keyward.serve() as server:
        uuid = keyward.api(server, "root", "teams/", {"name": "Everyone"}).send().json()["uuid"]
        users = keyward.api(server, "root", f"users/?limit={rows.USERS}&uuid_acl_override={keyward.profile}")
        links = [{"uuid_team": uuid, "username": user["name"]} for user in users.send().json()]
        keyward.api(server, "root", "teams/bulk/create/users", links).send()

    def measured(customers: int) -> tuple[float, float]:
        with keyward.serve() as server:
            given = [{"uuid": uuid, "customers": [rows.uuid("customer", n) for n in range(customers)]}]
            keyward.api(server, "root", "teams/bulk/update/", given).send()
        change = {"values": {"acl": {"tracking": {"create": True}}}}
        write = {"write": {"update": {"section": "teams", "key": uuid, "change": change}}}
        with keyward.serve() as server:
            previewing = keyward.browser(server, "root", "/api/ui/preview", write)
            if sum(group["count"] for group in previewing.send().json()["groups"]) != rows.USERS:
                raise RuntimeError("the impact is not the one that was meant")
            return milliseconds(previewing)[0], server.peak_mib()

    (quick, light), (time, peak) = measured(1), measured(CUSTOMERS)
    work = "Preview for a team of 10,000 that gives 1,000 customers"
    row(work, f"{time:.0f} ms", f"giving one: {quick:.0f} ms", f"{time / quick:.2f}× the time")
    row("Its peak memory", f"{peak:.0f} MiB", f"giving one: {light:.0f} MiB", f"{peak / light:.2f}×")


def measure(url: str) -> None:
    short, long = company(url.format("short"), 100_000), company(url.format("long"), 1_000_000)
    audit_page(short, long)
    flooding(long)
    large_team(short)
