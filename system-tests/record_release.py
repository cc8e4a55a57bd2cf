"""Records what a release stores and answers, for test_releases.py. A recording is never remade.

Run it with a name for the release, under scripts/with-postgres, with KEYWARD_TEST_BINARY set to its binary.
"""

import gzip
import json
import os
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pyotp
from harness import PASSWORD, PUBLIC, READER, ROOT, Api, Server, ensure_admin, keyward
from passkey import Passkey
from provider import RECORDED_ADDRESS, SECRET, Provider

COMMANDS = ("serve", "ensure-admin", "demo", "dump", "restore")
# In the year 2200, so that the recording does not go off.
FAR_OFF = 7258118400000
NEW_TOKEN = {"name": "script", "days": 1, "read_only": False}


def token_of(server, name):
    return server.call("create_token", {"token": NEW_TOKEN}, by=server.browser(name)).json()


def live(server):
    """Gives the samples a past that is easy to misread. Returns what the tests refer to."""
    root = server.api()
    acme, gone = root.ok("GET /customers/?code=ACME")[0]["uuid"], root.customer("GONE")
    tenant_admin = root.ok("GET /users/tenant-admin")["acl"]
    for name in ("tina", "sam", "kim", "olga"):
        root.user(name, password=PASSWORD, acl=tenant_admin, customers=[acme, gone])
    made = {"tokens": {name: token_of(server, name) for name in ("kim", "olga")}}
    made["by_sam"] = server.api("sam").ok("POST /objects/", {"name": "sams", "uuid_customer": acme})["uuid"]
    root.ok(f"DELETE /customers/{gone}")
    made["deletion"] = root.ok("GET /audit/?limit=1")[0]["id"]
    root.ok("DELETE /users/sam")
    root.user("sam", customers=[acme])
    root.ok("PUT /users/olga", {"active": False})
    root.user("00000000-0000-4000-8000-000000000000", customers=[acme])
    root.ok("POST /downtimes/", {"code": "for ever", "end": "9999-12-31T23:59:59-05:00"})

    reserved = {"name": "reserved", "data_profile": {"$serde_json::private::RawValue": "x"}}
    made["reserved"] = root.ok("POST /objects/", reserved)["uuid"]
    rules = {"probes": {"fields": [{"key": "data_profile", "default": "hunter2"}]}}
    made["profile"] = root.ok("POST /acl_overrides/", {"code": "secret", "acl_override": rules})["uuid"]
    return {**made, "ways_in": add_ways_in(server, acme), **add_teams_and_time(server, acme)}


def add_ways_in(server, acme):
    """Users with an authenticator app, a passkey and a provider."""
    root = server.api()
    users = {
        name: root.user(name, password=PASSWORD, acl=READER, customers=[acme]) for name in ("ada", "pia")
    }
    ada = server.api("ada")
    secret = ada.ok("POST /login/current_user/totp", {"current_password": PASSWORD})["secret"]
    confirmed = ada.ok("POST /login/current_user/totp/confirm", {"otp": pyotp.TOTP(secret).now()})

    pia, passkey = server.browser("pia"), Passkey(users["pia"]["uuid"], b"recorded")
    made = passkey.answer("create", server.call("begin_passkey", by=pia).json())
    server.call("add_passkey", {"name": "Laptop", **made}, by=pia).raise_for_status()

    provider = Provider(RECORDED_ADDRESS)
    client = {"issuer": provider.issuer, "client_id": "keyward", "client_secret": SECRET}
    newcomers = {"uuid_customer": acme, "create_users": True, "acl": READER}
    root.ok("POST /identity_providers/", {"code": "acme", "label": "Acme", **client, **newcomers})
    browser = provider.sign_in(server, "acme", preferred_username="vera", email="vera@example.com")
    provider.stop()
    token = server.call("create_token", {"token": NEW_TOKEN}, by=browser).json()
    return {"app": secret, **confirmed, "passkey_user": users["pia"]["uuid"], "provider_token": token}


def add_teams_and_time(server, acme):
    """A team, a grant, a request, a review, and service tokens whose makers stay, leave and lose cover."""
    root, tenant_admin = server.api(), server.api().ok("GET /users/tenant-admin")["acl"]
    root.ok(f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}", {"access_requests": True})
    root.user("theo", password=PASSWORD, customers=[acme])
    team = root.ok("POST /teams/", {"name": "Desk", "uuid_customer": acme, "acl": READER})["uuid"]
    root.ok(f"POST /teams/{team}/users/theo")
    asked = {"acl": {"tracking": {"read": True}}, "minutes": 60, "reason": "An incident"}
    root.ok(f"POST /access_requests/{server.api('theo').ok('POST /access_requests/', asked)['uuid']}/approve")

    root.ok("POST /users/", {"name": "robot", "kind": "service", "acl": tenant_admin, "customers": [acme]})
    tokens = {}
    for maker in ("staying", "disabled", "deleted", "narrowed"):
        root.user(maker, password=PASSWORD, acl=tenant_admin, customers=[acme])
        tokens[maker] = server.api(maker).ok("POST /users/robot/tokens", {**NEW_TOKEN, "name": maker})[
            "token"
        ]
    Api(server, tokens["staying"]).ok("POST /scim/v2/Users", {"userName": "dora@example.com"})
    root.ok("PUT /users/disabled", {"active": False})
    root.ok("DELETE /users/deleted")
    root.ok("PUT /users/narrowed", {"acl": READER})

    browser, due = server.browser(), "2200-01-01T00:00:00Z"
    review = server.call("start_review", {"review": {"name": "Recorded", "due_at": due}}, by=browser).json()
    page = server.call("review_page", {"uuid": review, "done": False, "skip": 0}, by=browser).json()
    kept = [(item["uuid"], item["seen"]) for item in page["items"] if item["name"] == "staying"]
    decision = {"decide": {"review": review, "users": kept, "decision": "keep"}}
    server.call("write", {"write": decision}, by=browser).raise_for_status()
    # A directory's calls are stored a moment later.
    time.sleep(2)
    return {"service_tokens": tokens, "review": review}


def answers(server):
    root = server.api()
    document = root.ok("GET /openapi.json")
    lists = [path.split("/")[3] for path in document["paths"] if path.endswith("/bulk/export/")]
    paths = [f"/{name}/?limit=1000" for name in lists]
    paths += ["/audit/?limit=1000", "/users/restricted/access", "/who_can/?section=objects&operation=delete"]
    paths += ["/users/theo/grants", "/users/theo/teams"]
    return {"answers": {path: root.ok(f"GET {path}") for path in paths}, "openapi": document}


def record(target, scratch):
    file, dump = scratch / "keyward.db", scratch / "dump"
    sqlite, postgres = f"sqlite://{file}", f"{os.environ['KEYWARD_TEST_POSTGRES']}/release?sslmode=disable"
    keyward("demo", "--database", sqlite, check=True)
    ensure_admin(sqlite)
    server = Server(sqlite, scratch / "log", "--public-url", PUBLIC).wait()
    try:
        made = {**live(server), "token": token_of(server, "root")}
        with closing(sqlite3.connect(file)) as db, db:
            db.execute("UPDATE grants SET ends_at = ?", [FAR_OFF])
        made.update(answers(server))
    finally:
        server.kill()
    with closing(sqlite3.connect(file)) as db:
        db.execute("UPDATE credentials SET expires_at = ?", [FAR_OFF])
        db.commit()
        db.execute("VACUUM")
    keyward("dump", dump, "--database", sqlite, check=True)
    keyward("restore", dump, "--database", postgres, check=True)
    sql = subprocess.check_output(["pg_dump", "--no-owner", "--no-privileges", postgres], text=True)
    helps = {command: keyward(command, "--help", check=True).stdout for command in COMMANDS}
    made["options"] = {
        command: sorted(set(re.findall(r"--[a-z-]+|KEYWARD_\w+", text))) for command, text in helps.items()
    }
    target.mkdir()
    for name, content in {
        "sqlite.db": file.read_bytes(),
        # Only the newest psql knows these two lines.
        "postgres.sql": re.sub(r"(?m)^\\(un)?restrict .*\n", "", sql).encode(),
        "dump": dump.read_bytes(),
        "recording.json": json.dumps(made).encode(),
    }.items():
        (target / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        record(ROOT / "system-tests/releases" / sys.argv[1], Path(scratch))
