"""Pages for users whose access applies in sites, beside those of users who have whole customers."""

import rows
from keyward import READ, Keyward
from measure import Server, compare
from report import race, row

SITES = 10
GROUPS = 2 * SITES


def add_sites(keyward: Keyward, objects: int) -> None:
    """Each customer gets ten sites of two groups, and each object is in one of its customer's groups."""

    def key(kind: str, customer: int, number: int) -> str:
        return rows.uuid(kind, customer * GROUPS + number)

    owners = [(c, rows.uuid("customer", c)) for c in range(rows.CUSTOMERS)]
    sites = ((key("site", c, n), f"S{n}", owner, "A") for c, owner in owners for n in range(SITES))
    keyward.insert("sites", "uuid, code, uuid_customer, status", sites)
    groups = (
        (key("group", c, n), f"G{n}", key("site", c, n % SITES), owner, "A")
        for c, owner in owners
        for n in range(GROUPS)
    )
    keyward.insert('"groups"', "uuid, name, uuid_site, uuid_customer, status", groups)
    links = (
        (rows.uuid("object", n), key("group", n % rows.CUSTOMERS, n // rows.CUSTOMERS % GROUPS))
        for n in range(objects)
    )
    keyward.copy("objects_groups", "uuid_object, uuid_group", links)
    keyward.settle()


def add_contractors(keyward: Keyward, server: Server) -> None:
    """Each team gives the first site of a customer."""
    for name, customers in (
        ("one-site", [0]),
        ("one-site-fifty", [0] * 50),
        ("fifty-sites", list(range(50))),
    ):
        user = {**keyward.user(name, [0]), "acl": {}, "password": rows.PASSWORD}
        keyward.api(server, "root", "users/", user).send()
        for number, customer in enumerate(customers):
            terms = {"acl": READ, "applies": "here", "sites": [rows.uuid("site", customer * GROUPS)]}
            team = keyward.api(server, "root", "teams/", {"name": f"{name} {number}", **terms}).send().json()
            keyward.api(server, "root", f"teams/{team['uuid']}/users/{name}", {}).send()
        keyward.sign_in(server, name)


def measure(keyward: Keyward) -> None:
    add_sites(keyward, rows.OBJECTS)
    with keyward.serve() as server:
        add_contractors(keyward, server)
        page = {name: keyward.page(server, name) for name in keyward.tokens}
        for name, total in (("one-site", 100), ("one-site-fifty", 100), ("fifty-sites", 5000)):
            answer = page[name].send()
            if (len(answer.json()), int(answer.headers["x-num-items"])) != (50, total):
                raise RuntimeError("the page is not the one that was meant")
        race("Page of one site, with total", page["one-site"], "its customer's", page["caller"])
        race("That page, by fifty teams", page["one-site-fifty"], "by one", page["one-site"])
        race("Page of fifty sites, by fifty teams", page["fifty-sites"], "their customers'", page["fifty"])


def at_a_million(keyward: Keyward) -> None:
    add_sites(keyward, 10 * rows.OBJECTS)
    with keyward.serve() as server:
        add_contractors(keyward, server)
        for count, total in ((False, "without"), (True, "with")):
            site, whole = compare(*(keyward.page(server, name, count) for name in ("one-site", "caller")))
            figures = (
                f"{site.rate:,.0f}/s",
                f"its customer's: {whole.rate:,.0f}/s",
                f"{site.rate / whole.rate:.2f}×",
            )
            row(f"Page of one site {total} total at 1,000,000 objects", *figures)
