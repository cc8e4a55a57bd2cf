"""Given places.cedar, Cedar's engine agrees with the real routes for random users, places and records."""

import random
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

import cedarpy

POLICIES = (Path(__file__).parent / "places.cedar").read_text()
OPERATIONS = ["read", "update", "delete"]
TOGGLES = [(domain, operation) for domain in ["main", "tracking"] for operation in OPERATIONS]
NOBODY = "00000000-0000-4000-8000-000000000000"
TRACKING = ["calendars", "downtimes", "dispatchers"]


def uid(kind, key):
    return {"type": kind, "id": key}


def reference(entity):
    return {"__entity": entity["uid"]}


def key(entity):
    return entity["uid"]["id"]


def acl(toggles):
    domains = ["main", "tracking", "admin"]
    values = {d: {o: (d, o) in toggles for o in [*OPERATIONS, "create"]} for d in domains}
    values["admin"] |= {"super": False, "customer": False}
    return values


class Company:
    """Writes each thing to the server, and describes it to Cedar."""

    def __init__(self, api, seed):
        self.api, self.random, self.entities, self.records, self.sites = api, random.Random(seed), [], [], {}
        self.customers = [self.customer(code) for code in "AB"]
        self.record("objects", None, {"name": "Of no customer"})

    def entity(self, kind, name, parents=(), tags=None, **attrs):
        parents = [parent["uid"] for parent in parents]
        self.entities.append({"uid": uid(kind, name), "attrs": attrs, "parents": parents, "tags": tags or {}})
        return self.entities[-1]

    def some(self, of, most):
        return self.random.sample(of, self.random.randint(0, most))

    def record(self, section, customer, values, within=(), **attrs):
        """`within` are the records that put it in their sites."""
        uuid = self.api.ok(f"POST /{section}/", values)["uuid"]
        sites = [site for parent in within for site in self.sites[key(parent)]]
        if customer:
            attrs["customer"] = reference(customer)
        record = self.entity(section, uuid, [*within, *filter(None, [customer])], **attrs)
        self.sites[uuid] = sites = [record] if section == "sites" else sites
        if sites:
            record["attrs"] |= {"firstSite": reference(sites[0]), "lastSite": reference(sites[-1])}
        self.records.append(record)
        return record

    def link(self, record, others):
        for other in others:
            self.api.ok(f"POST /{record['uid']['type']}/{key(record)}/{other['uid']['type']}/{key(other)}")

    def customer(self, code):
        customer = self.record("customers", None, {"company_name": code, "code": code})
        owned = {"uuid_customer": key(customer)}

        def children(section, field, parents, count):
            chosen = enumerate(self.random.choices(parents, k=count))
            return [
                self.record(section, customer, {"name": f"r{n}", field: key(of)}, [of]) for n, of in chosen
            ]

        def linked(section, values, ends):
            record = self.record(section, customer, values | owned, ends)
            self.link(record, ends)
            return record

        sites = [self.record("sites", customer, {"code": f"r{n}"} | owned) for n in range(3)]
        groups = children("groups", "uuid_site", sites, 4)
        objects = [linked("objects", {"name": f"r{n}"}, self.some(groups, 2)) for n in range(6)]
        types = children("metric_types", "uuid_object", objects, 3)
        metrics = children("metrics", "uuid_metric_type", types, 3)
        for n in range(3):
            linked("contacts", {"name": f"r{n}", "surname": "r"}, self.some(sites, 2))
        service = self.record("services", customer, {"name": "r"} | owned)
        any_site = self.entity("AnySite", code, sites)
        self.record("calendars", customer, {"name": "r"} | owned, anySite=reference(any_site))
        for n in range(10):
            ends = self.some([*groups, *objects, *types, *metrics, service], 2)
            attrs = {"firstLink": reference(ends[0]), "lastLink": reference(ends[-1])} if ends else {}
            self.link(self.record(TRACKING[1 + n % 2], customer, {"code": f"r{n}"} | owned, **attrs), ends)
        return customer

    def give(self, user, name, toggles, **places):
        """By a team or by a grant, as chance has it."""
        values = {"acl": acl(toggles), **places}
        if self.random.random() < 0.5:
            ends_at = (datetime.now(UTC) + timedelta(hours=1)).isoformat()
            self.api.ok(
                f"POST /users/{user}/grants?confirm=super_user", values | {"ends_at": ends_at, "reason": "r"}
            )
        else:
            team = self.api.ok("POST /teams/", values | {"name": name})["uuid"]
            self.api.ok(f"POST /teams/{team}/users/{user}?confirm=super_user")

    def profile(self, name):
        """Returns its uuid, what it allows and what it denies."""
        rights = [(section, operation) for section in ["objects", "downtimes"] for operation in OPERATIONS]
        allowed, denied = self.random.sample(rights, 2)
        rules = {section: {"acl": dict.fromkeys([*OPERATIONS, "create"], "inherit")} for section, _ in rights}
        rules[allowed[0]]["acl"][allowed[1]], rules[denied[0]]["acl"][denied[1]] = True, False
        uuid = self.api.ok("POST /acl_overrides/", {"code": name, "acl_override": rules})["uuid"]
        return uuid, [":".join(allowed)], [":".join(denied)]

    def user(self, name):
        """Returns the API as them."""
        toggles, links = self.some(TOGGLES, 2), self.some(self.customers, 1)
        profile, allowed, denied = self.profile(name) if self.random.random() < 0.4 else (None, [], [])
        values = {"acl": acl(toggles), "customers": [*map(key, links)], "uuid_acl_override": profile}
        self.api.ok("POST /users/?confirm=super_user", {"name": name, "kind": "service", **values})
        customers, tags = list(links), {".".join(toggle): [] for toggle in TOGGLES}
        if self.random.random() < 0.3:
            more, joined = self.random.choice(TOGGLES), self.some(self.customers, 1)
            self.give(name, name, [more], customers=[*map(key, joined)])
            toggles, customers = [*toggles, more], customers + joined
        for number in range(self.random.randint(1, 3)):
            given, role = self.random.sample(TOGGLES, 4), self.entity("Role", f"{name}-{number}")
            whole = self.some(self.customers, int(number == 1))
            sites = self.random.sample(self.of("sites"), self.random.randint(1, 2))
            self.give(
                name, key(role), given, applies="here", customers=[*map(key, whole)], sites=[*map(key, sites)]
            )
            for place in whole + sites:
                place["parents"].append(role["uid"])
            for toggle in given:
                tags[".".join(toggle)].append(reference(role))
        own = {"toggles": [*map(".".join, toggles)], "customers": [*map(reference, customers)]}
        self.entity("User", name, tags=tags, isSuperUser=not links, allowed=allowed, denied=denied, **own)
        token = self.api.ok(f"POST /users/{name}/tokens", {"name": "test", "days": 1})["token"]
        return type(self.api)(self.api, token)

    def of(self, section):
        return [record for record in self.records if record["uid"]["type"] == section]

    def cedar_allows(self, user):
        """The pairs of an operation and a record's uuid."""

        def question(operation, record):
            section = record["uid"]["type"]
            toggle = f"{'tracking' if section in TRACKING else 'main'}.{operation}"
            return {
                "principal": f'User::"{user}"',
                "action": f'Action::"{operation}"',
                "resource": f'{section}::"{key(record)}"',
                "context": {"toggle": toggle, "right": f"{section}:{operation}"},
            }

        asked = [(operation, record) for operation in OPERATIONS for record in self.records]
        answers = cedarpy.is_authorized_batch([question(*pair) for pair in asked], POLICIES, self.entities)
        assert [error for answer in answers for error in answer.diagnostics.errors] == []
        return {
            (operation, key(record))
            for (operation, record), a in zip(asked, answers, strict=True)
            if a.allowed
        }


def test_cedar_agrees_with_the_routes(server):
    company, seen = Company(server.api(), seed=25), set()
    for name in [f"user{number}" for number in range(12)]:
        api = company.user(name)
        allowed = company.cedar_allows(name)
        for section in {record["uid"]["type"] for record in company.records}:
            listed = api(f"GET /{section}/?limit=1000")
            uuids = {item["uuid"] for item in listed.json()} if listed.ok else set()
            assert uuids == {key(r) for r in company.of(section) if ("read", key(r)) in allowed}, (
                name,
                section,
            )

        for record in company.records:
            section, path = record["uid"]["type"], f"/{record['uid']['type']}/{key(record)}"
            is_known = any((operation, key(record)) in allowed for operation in OPERATIONS)
            is_read = ("read", key(record)) in allowed
            routes = [f"GET {path}", f"PUT {path}?dry_run=true", f"DELETE {path}?dry_run=true"]
            for operation, route in zip(OPERATIONS, routes, strict=True):
                answer, is_allowed = (
                    api(route, {} if operation == "update" else None),
                    (operation, key(record)) in allowed,
                )
                # A deletion that is allowed may still be refused for what depends on the record.
                expected = [200, 204, 409] if is_allowed else [403] if is_read else [403, 404]
                assert answer.status_code in expected, (name, route, answer.text)
                if not is_known and operation == "update":
                    assert answer.text == api(route.replace(key(record), NOBODY), {}).text, (name, route)
                seen.add((section, operation, is_allowed))
    # Each operation was both allowed and refused in each section. No place lets anyone delete a customer.
    every = set(product({section for section, *_ in seen}, OPERATIONS, [True, False]))
    assert every - seen <= {("customers", "delete", True)}
