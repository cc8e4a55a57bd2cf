"""Keyward's release binary, on either database."""

import json
import os
import sqlite3
import subprocess
from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from pathlib import Path

import requests
import rows
from measure import Request, Server, running

BINARY = os.environ.get("KEYWARD_BENCH_BINARY", str(Path(__file__).parent.parent / "target/release/keyward"))
WRITE = {"main": {"read": True, "create": True, "update": True}}
READ = {"main": {"read": True}, "tracking": {"read": True}}


class Keyward:
    def __init__(self, database: str, binary: str = BINARY, customers: int = rows.CUSTOMERS) -> None:
        self.database, self.binary = database, binary
        self.ensure_admin("root")
        companies = ((rows.uuid("customer", n), f"Customer {n}", f"C{n}", "A") for n in range(customers))
        self.insert("customers", "uuid, company_name, code, status", companies)
        self.add_objects(0, rows.OBJECTS)
        self.tokens: dict[str, str] = {}
        self.cookies: dict[str, str] = {}
        with self.serve() as server:
            self.sign_in(server, "root")
            rules = {"/objects/": {"fields": [{"key": "ip_cidr", "hidden": True}]}}
            profile = self.api(server, "root", "acl_overrides/", {"code": "held", "acl_override": rules})
            self.profile = profile.send().json()["uuid"]
            users = [self.user(f"user{n}", [n % customers]) for n in range(4, rows.USERS)]
            callers = [self.user("caller", [0]), self.user("fifty", range(50))]
            callers += [
                {**self.user(name, [n]), "acl": WRITE} for n, name in enumerate(("writer", "importer"), 1)
            ]
            users += [{**caller, "password": rows.PASSWORD} for caller in callers]
            self.api(server, "root", "users/bulk/create/", users).send()
            for name in ("caller", "fifty", "writer", "importer"):
                self.sign_in(server, name)

    def ensure_admin(self, name: str) -> None:
        command = [self.binary, "ensure-admin", name, "--password-stdin", "--database", self.database]
        subprocess.run(command, input=rows.PASSWORD, text=True, check=True, stdout=subprocess.DEVNULL)

    def settle(self) -> None:
        """Opening the database gives inserted rows their sort keys, which rewrites each of them."""
        self.ensure_admin("spare")
        if self.database.startswith("sqlite"):
            with closing(sqlite3.connect(self.database.removeprefix("sqlite://"))) as db:
                db.execute("VACUUM")
        else:
            subprocess.run(
                ["psql", "-q", self.database, "-c", "VACUUM FULL", "-c", "VACUUM ANALYZE"], check=True
            )

    def seal(self) -> None:
        """Otherwise the server would seal planted entries while it is measured."""
        command = [self.binary, "audit", "checkpoint", "--database", self.database]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    def serve(self, *more: str) -> AbstractContextManager[Server]:
        options = ["--database", self.database, "--log", "warn", *more]
        return running(lambda address: [self.binary, "serve", "--listen", address, *options], "/healthz")

    def user(self, name: str, links: Iterable[int]) -> dict[str, object]:
        customers = [rows.uuid("customer", number) for number in links]
        access = {"acl": READ, "customers": customers, "uuid_acl_override": self.profile}
        return {"name": name, "email": f"{name}@example.com", **access}

    def sign_in(self, server: Server, name: str) -> None:
        password = {"password": rows.PASSWORD}
        token = requests.post(
            f"{server.url}/api/v0/login/access-token", {"username": name, **password}, timeout=30
        )
        self.tokens[name] = token.json()["access_token"]
        browser = requests.post(f"{server.url}/api/ui/sign_in", {"user": name, **password}, timeout=30)
        self.cookies[name] = browser.headers["set-cookie"].split(";")[0]

    def add_objects(self, start: int, stop: int) -> None:
        values = (
            (rows.uuid("object", o.number), rows.uuid("customer", o.customer), o.name, o.profile)
            + (o.description, o.ip_cidr, o.data_profile, "A")
            for o in rows.objects(start, stop)
        )
        self.insert(
            "objects",
            "uuid, uuid_customer, name, profile, description, ip_cidr, data_profile, status",
            values,
        )
        self.settle()

    def insert(self, table: str, columns: str, values: Iterable[tuple[str, ...]]) -> None:
        """Straight into the table, as PocketBase's rows go."""
        stamped = ((*row, "1", rows.MOMENT, rows.MOMENT) for row in values)
        self.copy(table, f"{columns}, version, created_at, updated_at", stamped)

    def copy(self, table: str, columns: str, values: Iterable[tuple[str, ...]]) -> None:
        if self.database.startswith("sqlite"):
            with closing(sqlite3.connect(self.database.removeprefix("sqlite://"))) as db, db:
                db.execute("PRAGMA cache_size = -500000")
                db.executemany(
                    f"INSERT INTO {table} ({columns}) VALUES ({'?, ' * columns.count(',')}?)", values
                )
        else:
            command = ["psql", "-q", self.database, "-c", f"COPY {table} ({columns}) FROM STDIN"]
            subprocess.run(
                command, input="".join("\t".join(row) + "\n" for row in values), text=True, check=True
            )

    def run(self, sql: str) -> None:
        """Statements that both databases read alike."""
        if self.database.startswith("sqlite"):
            with closing(sqlite3.connect(self.database.removeprefix("sqlite://"))) as db:
                db.executescript(f"PRAGMA cache_size = -500000; BEGIN; {sql}; COMMIT")
        else:
            command = ["psql", "-qv", "ON_ERROR_STOP=1", self.database, "-c", sql]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    def api(self, server: Server, user: str, path: str, body: object = None) -> Request:
        url = server.url + (path if path.startswith("/") else f"/api/v0/{path}")
        headers = {"Authorization": f"Bearer {self.tokens[user]}"}
        if body is None:
            return Request(url, headers)
        return Request(url, {**headers, "Content-Type": "application/json"}, json.dumps(body))

    def browser(self, server: Server, user: str, path: str, body: object = None) -> Request:
        headers = {"Cookie": self.cookies[user], "Content-Type": "application/json"}
        return Request(server.url + path, headers, None if body is None else json.dumps(body))

    def page(self, server: Server, user: str = "caller", count: bool = True) -> Request:
        return self.api(server, user, f"objects/?limit=50&sort_by=name&count={count}")

    def search(self, server: Server) -> Request:
        return self.api(server, "caller", f"objects/?limit=50&count=true&search={'+'.join(rows.WORDS)}")

    def one(self, server: Server) -> Request:
        return self.api(server, "caller", f"objects/{rows.uuid('object', 0)}")

    def decision(self, server: Server, asker: str, resource: dict[str, object]) -> Request:
        subject, action = {"type": "user", "id": "caller"}, {"name": "read"}
        body = {"subject": subject, "action": action, "resource": {"type": "objects", **resource}}
        request = self.api(server, asker, "/access/v1/evaluation", body)
        if request.send().json()["decision"] is not True:
            raise RuntimeError("the decision is not the one that was meant")
        return request

    def create(self, server: Server) -> Request:
        return self.api(server, "writer", "objects/", rows.NEW_OBJECT)
