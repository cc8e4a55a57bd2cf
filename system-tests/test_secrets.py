"""With a key file, no secret is in the database's files or in a dump."""

import re
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pyotp
import pytest
from harness import BINARY, PASSWORD, PUBLIC, keyward
from provider import SECRET, Provider

PLANTED = {"endpoint": "planted-endpoint", "default": "planted-default", "profile": "planted-profile"}
HOOK = {"url": "https://localhost/planted-hook", "secret": "whsec_planted" + "A" * 25}


@pytest.fixture
def keys(tmp_path):
    assert "Added the key" in keyward("secrets", "new-key", path := tmp_path / "keys").stdout
    return path


@pytest.fixture
def provider():
    yield (provider := Provider())
    provider.stop()


def psql(database, sql):
    return subprocess.run(["psql", database, "-Atc", sql], text=True, capture_output=True, check=True).stdout


def files_of(database):
    if database.startswith("sqlite"):
        path = Path(database.removeprefix("sqlite://"))
        return b"".join(file.read_bytes() for file in path.parent.glob(f"{path.name}*"))
    psql(database, "CHECKPOINT")
    tables = "SELECT pg_read_binary_file(pg_relation_filepath(oid)) FROM pg_class WHERE relfilenode > 16384"
    return bytes.fromhex(re.sub(r"\\x|\s", "", psql(database, tables)))


def dump_of(database, folder):
    keyward("dump", folder / "dump", "--database", database, check=True)
    return (folder / "dump").read_bytes()


class Secrets:
    """One of each kind."""

    def __init__(self, server, provider):
        self.provider, root = provider, server.api()
        self.endpoint = {"url": PLANTED["endpoint"]}
        self.gateway = root.ok(
            "POST /notification_providers/", {"app_name": "sms", "endpoint": self.endpoint}
        )
        rule = {"key": "endpoint", "default": {"url": PLANTED["default"]}, "editable": False}
        self.rules = {"/notification_providers/": {"fields": [rule]}}
        self.profile = root.ok("POST /acl_overrides/", {"code": "fixed", "acl_override": self.rules})
        host = root.ok("POST /objects/", {"name": "host"})["uuid"]
        self.probe = root.ok(
            "POST /probes/", {"name": "p", "uuid_host": host, "data_profile": PLANTED["profile"]}
        )
        client = {"issuer": provider.issuer, "client_id": "keyward", "client_secret": SECRET}
        root.ok("POST /identity_providers/", {"code": "sso", "label": "SSO", "link_by": "name", **client})
        root.ok("POST /event_hooks/", {"name": "hook", "active": False, **HOOK})
        root.user("olga")
        root.user("vera", password=PASSWORD)
        vera = server.api("vera")
        self.app = pyotp.TOTP(
            vera.ok("POST /login/current_user/totp", {"current_password": PASSWORD})["secret"]
        )
        self.codes = vera.ok("POST /login/current_user/totp/confirm", {"otp": self.app.now()})[
            "recovery_codes"
        ]

    def found_in(self, content):
        return [
            text
            for text in [*PLANTED.values(), *HOOK.values(), SECRET, self.app.secret]
            if text.encode() in content
        ]

    def give_code(self, server, code):
        form = {"username": "vera", "password": PASSWORD, "otp": code}
        return server.api()("POST /login/access-token", data=form).ok

    def check_they_work(self, server):
        root = server.api()
        assert root.ok(f"GET /notification_providers/{self.gateway['uuid']}") == self.gateway
        assert root.ok(f"GET /acl_overrides/{self.profile['uuid']}") == self.profile
        assert root.ok(f"GET /probes/{self.probe['uuid']}") == self.probe
        assert server.call("viewer", by=self.provider.sign_in(server, "sso")).json()["name"] == "olga"

    def check_the_app_works(self, server):
        assert self.give_code(server, self.app.at(int(time.time()) + 30))


def findings(server):
    return [case["detail"] for case in server.api().ok("GET /findings/?concern=plain_secrets")[0]["cases"]]


def seal(database, keys, *options):
    return keyward("secrets", "seal", "--database", database, "--secret-key-file", keys, *options)


def test_no_secret_is_in_the_files_or_a_dump(start, database, new_database, keys, provider, tmp_path):
    options = "--public-url", PUBLIC, "--secret-key-file", keys
    secrets = Secrets(server := start(database, *options), provider)
    secrets.check_they_work(server)
    assert b"kwsealed:" in files_of(database) and findings(server) == []
    assert secrets.found_in(files_of(database) + dump_of(database, tmp_path)) == []
    refused = server.api()("GET /notification_providers/?endpoint=planted")
    assert refused.status_code == 422 and "encrypted" in refused.text

    other = new_database("postgres" if database.startswith("sqlite") else "sqlite")
    keyward("restore", tmp_path / "dump", "--database", other, check=True)
    keyward("secrets", "new-key", wrong := tmp_path / "wrong")
    key = re.search(r"The key (\w+)", keys.read_text())[1]
    for given, said in ([], "--secret-key-file"), (["--secret-key-file", wrong], "not in the key file"):
        refused = keyward("serve", "--listen", "127.0.0.1:0", "--database", other, *given)
        assert refused.returncode == 1 and said in refused.stderr and key in refused.stderr
    secrets.check_they_work(restored := start(other, *options))
    secrets.check_the_app_works(restored)


def test_sealing_leaves_no_plain_value(start, database, keys, provider, tmp_path):
    secrets = Secrets(server := start(database, "--public-url", PUBLIC), provider)
    assert (
        len(secrets.found_in(files_of(database))) == len(secrets.found_in(dump_of(database, tmp_path))) == 7
    )
    assert "7 secrets are stored as plain text" in findings(server)[0]
    assert len(server.api().ok("GET /notification_providers/?endpoint=planted")) == 1
    server.kill()

    server = start(database, "--public-url", PUBLIC, "--secret-key-file", keys)
    assert "secrets seal" in findings(server)[0]
    assert "7 rows were changed" in seal(database, keys).stdout
    assert "0 rows were changed" in seal(database, keys).stdout
    files = files_of(database) if database.startswith("sqlite") else b""
    assert secrets.found_in(files + dump_of(database, tmp_path)) == [] == findings(server)
    secrets.check_they_work(server)
    secrets.check_the_app_works(server)


def test_rotation_survives_a_kill(start, database, keys, provider, tmp_path):
    options = "--public-url", PUBLIC, "--secret-key-file", keys
    secrets = Secrets(server := start(database, *options), provider)
    root = server.api()
    for first in range(0, 6000, 1000):
        gateways = [{"app_name": f"g{n}", "endpoint": {"n": n}} for n in range(first, first + 1000)]
        root.ok("POST /notification_providers/bulk/create/", gateways)
    before, old = root.ok("GET /notification_providers/?limit=10000"), keys.read_text()
    new = re.search(r"key (\w+)", keyward("secrets", "new-key", keys).stdout)[1]

    def moved():
        sql = f"SELECT count(*) FROM notification_providers WHERE endpoint LIKE 'kwsealed:{new}:%'"
        if not database.startswith("sqlite"):
            return int(psql(database, sql))
        with closing(sqlite3.connect(database.removeprefix("sqlite://"), timeout=30)) as db:
            return db.execute(sql).fetchone()[0]

    sealing = subprocess.Popen([BINARY, "secrets", "seal", "--database", database, "--secret-key-file", keys])
    while not moved():
        assert sealing.poll() is None
    sealing.kill()
    sealing.wait()
    assert moved() < len(before) and root.ok("GET /notification_providers/?limit=10000") == before

    assert seal(database, keys).returncode == 0 and moved() == len(before)
    keys.write_text(keys.read_text().removeprefix(old))
    secrets.check_they_work(server := start(database, *options))
    assert server.api().ok("GET /notification_providers/?limit=10000") == before


def test_a_lost_key_costs_only_the_secrets(start, database, keys, provider):
    options = "--public-url", PUBLIC, "--secret-key-file", keys
    secrets = Secrets(server := start(database, *options), provider)
    server.kill()
    keys.unlink()
    assert "cannot be used" in keyward("serve", "--database", database, *options).stderr
    keyward("secrets", "new-key", keys)
    assert "not in the key file" in seal(database, keys).stderr
    assert "7 lost values were removed" in seal(database, keys, "--discard-lost").stdout

    root = (server := start(database, *options)).api()
    assert root.ok(f"GET /notification_providers/{secrets.gateway['uuid']}")["endpoint"] is None
    rules = root.ok(f"GET /acl_overrides/{secrets.profile['uuid']}")["acl_override"]
    assert rules["/notification_providers/"]["fields"] == [{"key": "endpoint", "editable": False}]
    # HMAC pads its key with zeros, so this is the code of an empty secret.
    assert not server.sign_in("vera").ok and not secrets.give_code(server, pyotp.TOTP("A" * 32).now())
    assert secrets.give_code(server, secrets.codes[0])
