"""What each release stored still opens, and what it offered still works. See record_release.py."""

import gzip
import json
import re
import sqlite3
import subprocess
import time
from pathlib import Path

import pyotp
import pytest
import requests
from harness import PASSWORD, PUBLIC, Api, keyward
from passkey import Passkey
from provider import RECORDED_ADDRESS, Provider

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
# Schema 3 had no factors, providers, teams or service accounts.
since_schema_9 = pytest.mark.parametrize(
    "release",
    [release for release in RELEASES if release.name != "schema-3"],
    ids=lambda release: release.name,
)


def unpacked(release, name):
    return gzip.decompress((release / f"{name}.gz").read_bytes())


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def recorded(release):
    return json.loads(unpacked(release, "recording.json"))


@pytest.fixture(params=["sqlite", "postgres"])
def kind(request):
    return request.param


@pytest.fixture
def old_database(release, kind, new_database):
    """As that release left it."""
    url = new_database(kind)
    if kind == "sqlite":
        Path(url.removeprefix("sqlite://")).write_bytes(unpacked(release, "sqlite.db"))
    else:
        name = url.split("/")[3].split("?")[0]
        psql = ["psql", "-q", "-v", "ON_ERROR_STOP=1"]
        subprocess.run([*psql, url.replace(name, "postgres"), "-c", f"CREATE DATABASE {name}"], check=True)
        subprocess.run([*psql, url], input=unpacked(release, "postgres.sql"), check=True, capture_output=True)
    return url


@pytest.fixture(params=["database", "dump"])
def upgraded(request, release, kind, new_database, start, tmp_path):
    if request.param == "database":
        return start(request.getfixturevalue("old_database"), "--public-url", PUBLIC)
    url = new_database(kind)
    (tmp_path / "dump").write_bytes(unpacked(release, "dump"))
    keyward("restore", tmp_path / "dump", "--database", url, check=True)
    return start(url, "--public-url", PUBLIC)


def assert_keeps(new, old, place):
    """An object may have gained keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place} has lost {key}"
            assert_keeps(new[key], value, f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_keeps(*pair, f"{place}[{index}]")
    else:
        assert new == old, place


def test_every_record_and_all_history_are_there(upgraded, recorded):
    root = Api(upgraded, recorded["token"])
    corrected = (recorded["reserved"], recorded["profile"])
    for path, old in recorded["answers"].items():
        new = root.ok(f"GET {path}")
        if path.startswith("/audit"):
            new = [entry for entry in new if entry["id"] <= old[0]["id"] and entry["key"] not in corrected]
            old = [entry for entry in old if entry["key"] not in corrected]
            assert len(old) > 300
        elif path.startswith("/objects"):
            new, old = ([item for item in side if item["uuid"] not in corrected] for side in (new, old))
        assert_keeps(new, old, path)

    reserved = root.ok(f"PUT /objects/{recorded['reserved']}", {"status": "M"})
    created = root.ok(f"GET /audit/?key={recorded['reserved']}&action=create")[0]["after"]
    assert reserved["data_profile"] == created["data_profile"] == {"$serde_json::private::RawValue": "x"}
    [entry] = root.ok(f"GET /audit/?key={recorded['profile']}")
    assert entry["after"]["acl_override"] == {"probes": {"fields": [{"key": "data_profile"}]}}
    assert root.ok("PUT /users/00000000-0000-4000-8000-000000000000", {"phone": "1"})["phone"] == "1"


def test_old_entries_and_credentials_follow_the_uuid(upgraded, recorded):
    root, tina = upgraded.api(), upgraded.api("tina")
    assert tina.ok(f"GET /audit/?key={recorded['by_sam']}")[0]["actor"] == "sam"
    assert [entry["action"] for entry in tina.ok("GET /audit/?section=users&key=sam")] == ["create"]

    root.ok("PUT /users/kim", {"name": "kimberly"})
    root.ok(f"POST /audit/{recorded['deletion']}/revert")
    [restored] = root.ok("GET /customers/?code=GONE")
    linked = root.ok(f"GET /customers/{restored['uuid']}/users")
    assert [user["name"] for user in linked] == ["kimberly", "olga", "tina"]

    root.ok("PUT /users/olga", {"active": True})
    assert Api(upgraded, recorded["tokens"]["olga"])("GET /objects/").status_code == 401
    assert Api(upgraded, recorded["tokens"]["kim"]).ok("GET /login/current_user")["name"] == "kimberly"


@since_schema_9
def test_factors_providers_and_tokens_still_work(upgraded, recorded):
    ways = recorded["ways_in"]

    def sign_in(**more):
        credentials = {"username": "ada", "password": PASSWORD, **more}
        return requests.post(f"{upgraded.url}/api/v0/login/access-token", credentials, timeout=60)

    assert sign_in().json()["code"] == "second_factor_required"
    assert sign_in(otp=pyotp.TOTP(ways["app"]).at(time.time() + 30)).ok
    assert sign_in(otp=ways["recovery_codes"][0]).ok

    browser, passkey = requests.Session(), Passkey(ways["passkey_user"], b"recorded")
    upgraded.call(
        "give_passkey", passkey.answer("get", upgraded.call("passkey_challenge").json()), by=browser
    )
    assert upgraded.call("viewer", by=browser).json()["name"] == "pia"

    provider = Provider(RECORDED_ADDRESS)
    try:
        browser = provider.sign_in(upgraded, "acme", preferred_username="renamed there")
    finally:
        provider.stop()
    assert upgraded.call("viewer", by=browser).json()["name"] == "vera"
    assert Api(upgraded, ways["provider_token"]).ok("GET /login/current_user")["name"] == "vera"

    found = Api(upgraded, recorded["service_tokens"]["staying"]).ok("GET /scim/v2/Users")["Resources"]
    assert "dora@example.com" in [user["userName"] for user in found]
    assert ",kept,root," in upgraded.api()(f"GET /reviews/{recorded['review']}/export").text


@since_schema_9
def test_tokens_whose_makers_had_gone_stop_for_good(upgraded, recorded):
    root = upgraded.api()
    root.ok("PUT /users/disabled", {"active": True})
    root.ok("PUT /users/narrowed", {"acl": root.ok("GET /users/staying")["acl"]})
    tokens = recorded["service_tokens"].items()
    assert [maker for maker, token in tokens if Api(upgraded, token)("GET /objects/").ok] == ["staying"]
    assert {
        token["name"]: token.get("ended") for token in root.ok("GET /users/robot/tokens?with_ended=true")
    } == {
        "staying": None,
        "disabled": "maker_inactive",
        "deleted": "maker_inactive",
        "narrowed": "not_covered",
    }
    assert [token["name"] for token in root.ok("GET /users/robot/tokens")] == ["staying"]


def run_sql(url, statement):
    """Returns the first column of each row."""
    if url.startswith("sqlite"):
        with sqlite3.connect(url.removeprefix("sqlite://")) as database:
            return [row[0] for row in database.execute(statement)]
    psql = ["psql", "-qAt", "-v", "ON_ERROR_STOP=1", url, "-c", statement]
    return subprocess.run(psql, check=True, capture_output=True, text=True).stdout.splitlines()


@since_schema_9
def test_waiting_mail_grants_and_reverts_are_carried_over(old_database, recorded, start):
    [holder] = run_sql(old_database, "SELECT uuid_user FROM grants")
    customers = run_sql(old_database, "SELECT uuid FROM customers ORDER BY uuid LIMIT 2")
    reverts = [(9001, 5), (9002, 6), (9003, 9002)]
    for statement in [
        f"UPDATE grants SET customers = '{','.join(customers)}'",
        "INSERT INTO grants VALUES "
        f"('00000000-0000-4000-8000-000000000001', '{holder}', 16, '', 1, 1000, 'Long over', NULL, 1)",
        "INSERT INTO outbox VALUES "
        f"""('m', 'notice of a new factor', '{holder}', '"é"@example.com', NULL, 1, 3, NULL, 'Refused.')""",
        *(
            "INSERT INTO audit (id, at, actor, action, section, record_key, shared, detail) VALUES "
            f"""({entry}, '2026-01-01', 'root', 'update', 'sites', '', FALSE, '{{"reverts":{target}}}')"""
            for entry, target in reverts
        ),
    ]:
        run_sql(old_database, statement)

    # Findings list mail only where it is sent. None is due, so nothing connects to this address.
    mail = ["--smtp-url", "smtp://mail.invalid", "--mail-from", "keyward@example.com"]
    root = Api(start(old_database, "--public-url", PUBLIC, *mail), recorded["token"])
    assert [grant["customers"] for grant in root.ok(f"GET /users/{holder}/grants")] == [customers]
    [case] = root.ok("GET /findings/?concern=undelivered_mail")[0]["cases"]
    assert case["detail"] == 'The notice of a new factor to "é"@example.com was given up. Refused.'
    reverted = run_sql(old_database, "SELECT CAST(id_entry AS TEXT) FROM reverted_entries ORDER BY 1")
    assert reverted == ["5", "9002"]
    for _ in range(300):
        if ends := root.ok("GET /audit/?action=grant_ended"):
            break
        time.sleep(0.1)
    assert [(end["at"], end["detail"]["reason"]) for end in ends] == [
        ("1970-01-01T00:00:01.000Z", "Long over")
    ]


def test_dumping_an_old_database_leaves_it_old(release, old_database, tmp_path):
    for _ in range(2):
        keyward("dump", tmp_path / "backup", "--database", old_database, check=True)
        assert (tmp_path / "backup").read_bytes() == unpacked(release, "dump")


def test_every_route_key_and_option_remains(recorded, new_database, start):
    for command, options in recorded["options"].items():
        text = keyward(command, "--help", check=True).stdout
        assert [option for option in options if option not in text] == []

    old, new = recorded["openapi"], Api(start(new_database("sqlite")), "").ok("GET /openapi.json")
    for path, methods in old["paths"].items():
        for method, operation in methods.items():
            now = new["paths"][path][method]
            assert now["operationId"] == operation["operationId"]
            assert {p["name"] for p in now["parameters"]} >= {p["name"] for p in operation["parameters"]}
            assert now["responses"].keys() >= operation["responses"].keys()
    for name, schema in old["components"]["schemas"].items():
        assert (
            new["components"]["schemas"][name].get("properties", {}).keys()
            >= schema.get("properties", {}).keys()
        )


@since_schema_9
def test_a_directorys_display_names_become_fields(old_database, recorded, start):
    for name, sent in [("dora@example.com", '"Dóra Nagy"'), ("olga", '"a\\u0000"'), ("kim", "7")]:
        run_sql(
            old_database, f"""UPDATE users SET directory = '{{"displayName":{sent}}}' WHERE name = '{name}'"""
        )
    root = Api(start(old_database, "--public-url", PUBLIC), recorded["token"])
    assert [user["display_name"] for user in root.ok("GET /users/?display_name=dora")] == ["Dóra Nagy"]
    assert [root.ok(f"GET /users/{name}")["display_name"] for name in ["olga", "kim"]] == [None, None]


def test_an_old_log_is_sealed_and_answers_as_far_back_as_it_can(old_database, start):
    root = start(old_database).api()
    refused = root("GET /access_matrix/?at=2020-01-01")
    assert refused.status_code == 422
    earliest = re.search(r"from (\S+),", refused.json()["fields"]["at"])[1]
    root.ok(f"GET /access_matrix/?at={earliest}")
    assert all(change["at"] >= earliest for change in root.ok("GET /access_changes/?limit=1000"))

    last = root.ok("GET /audit/?limit=1")[0]["at"]
    live = root.ok("GET /access_matrix/?limit=1000")
    name = next(row["user"] for row in live if "admin" not in row["permissions"])
    root.ok(f"PUT /users/{name}", {"active": False})
    assert (
        root.ok(f"GET /access_matrix/?limit=1000&at={last}")
        == live
        != root.ok("GET /access_matrix/?limit=1000")
    )

    keyward("audit", "checkpoint", "--database", old_database, check=True)
    assert "The chain is whole" in keyward("audit", "verify", "--database", old_database, check=True).stdout
