"""Two instances on one database, and the commands that copy one."""

import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
import requests
from harness import PASSWORD, ensure_admin, keyward, together

SUPER = {"admin": {"super": True}}


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_instances_that_start_at_once_migrate_once(start, new_database, kind):
    database = new_database(kind)
    servers = [start(database, wait=False) for _ in range(4)]
    assert all(requests.get(f"{server.wait().url}/readyz", timeout=30).ok for server in servers)
    ensure_admin(database)
    assert [profile["code"] for profile in servers[0].api().ok("GET /acl_overrides/")] == [
        "hide-configuration"
    ]


def test_an_instance_waits_for_another_that_is_just_making_the_file(start, new_database):
    database = new_database("sqlite")
    with closing(sqlite3.connect(database.removeprefix("sqlite://"))) as other:
        other.execute("BEGIN IMMEDIATE")
        server = start(database, wait=False)
        with pytest.raises(subprocess.TimeoutExpired):
            server.process.wait(3)
    assert requests.get(f"{server.wait().url}/readyz", timeout=30).ok


@pytest.mark.parametrize("database", ["postgres"], indirect=True)
def test_postgres_is_reached_over_tls_and_an_unknown_certificate_is_refused(server, database):
    server.api()
    query = "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)"
    query += " WHERE application_name = 'keyward'"
    assert subprocess.check_output(["psql", "-At", database, "-c", query], text=True) == "t\n"
    untrusting = keyward("demo", "--database", database.split("&sslrootcert")[0])
    assert untrusting.returncode == 1 and "certificate" in untrusting.stderr


def test_a_sign_in_works_on_both_and_a_revocation_binds_both(start, database):
    one, two = start(database), start(database)
    root = one.api()
    root.user("olga", password=PASSWORD)
    olga = one.api("olga").on(two)
    cookies = requests.post(
        f"{one.url}/api/ui/sign_in", {"user": "olga", "password": PASSWORD}, timeout=30
    ).cookies.get_dict()
    for allowed in (True, False) * 10:
        root.ok("PUT /users/olga", {"acl": {"main": {"read": allowed}}})
        assert olga("GET /objects/").ok == allowed
        assert requests.get(f"{two.url}/main/objects", cookies=cookies, timeout=30).ok == allowed
    requests.post(f"{one.url}/api/ui/sign_out", cookies=cookies, timeout=30)
    assert (
        requests.get(f"{two.url}/account", cookies=cookies, allow_redirects=False, timeout=30).status_code
        == 303
    )


def test_the_last_admin_and_last_link_races_have_one_winner(start, database):
    one, two = start(database), start(database)
    root = one.api()
    root.user("other", password=PASSWORD, acl=SUPER)
    other = two.api("other")
    a, b = root.customer("A"), root.customer("B")
    root.user("olga")
    for _ in range(15):
        root.ok("PUT /users/olga", {"customers": [a, b]})
        unlinked = together(
            lambda: root(f"DELETE /users/olga/customers/{a}"),
            lambda: other(f"DELETE /users/olga/customers/{b}"),
        )
        assert sum(unlinked) == 1
        # Each steps down, so nothing but the rule of the last admin can refuse either.
        demoted = together(
            lambda: root("PUT /users/root", {"acl": {}}), lambda: other("PUT /users/other", {"acl": {}})
        )
        assert sum(demoted) == 1
        survivor, loser = (other, "root") if demoted[0] else (root, "other")
        survivor.ok(f"PUT /users/{loser}?confirm=super_admin", {"acl": SUPER})


def test_a_dump_goes_from_sqlite_to_postgres_and_back(start, new_database, tmp_path):
    first, second, third = new_database("sqlite"), new_database("postgres"), new_database("sqlite")
    keyward("demo", "--database", first, check=True)
    ensure_admin(first)
    api = start(first).api()
    sections = [
        path.split("/")[3] for path in api.ok("GET /openapi.json")["paths"] if path.endswith("/bulk/export/")
    ]
    assert len(sections) == 24
    file = tmp_path / "backup"
    for source, target in ((first, second), (second, third)):
        keyward("dump", file, "--database", source, check=True)
        assert file.stat().st_mode & 0o077 == 0
        keyward("restore", file, "--database", target, check=True)
        copy = api.on(start(target))
        for section in [*sections, "audit"]:
            assert copy.ok(f"GET /{section}/?limit=100000") == api.ok(f"GET /{section}/?limit=100000")
    copy.customer("NEW")
    assert "not empty" in keyward("restore", file, "--database", third).stderr
    assert "not a dump" in keyward("dump", third.removeprefix("sqlite://"), "--database", third).stderr


def test_a_dump_is_one_moment_while_others_write(start, database, server, new_database, tmp_path):
    api = server.api()
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [api.customer(f"C{number}") for number in range(300)])
        keyward("dump", tmp_path / "backup", "--database", database, check=True)
        writing.result()
    target = new_database("sqlite")
    keyward("restore", tmp_path / "backup", "--database", target, check=True)
    copy = api.on(start(target))
    logged = {entry["key"] for entry in copy.ok("GET /audit/?section=customers&limit=1000")}
    assert logged == {customer["uuid"] for customer in copy.ok("GET /customers/?limit=1000")}


def test_a_newer_database_is_refused_untouched(new_database):
    database = new_database("sqlite")
    ensure_admin(database)
    file = Path(database.removeprefix("sqlite://"))
    with closing(sqlite3.connect(file)) as db, db:
        db.execute("INSERT INTO _sqlx_migrations VALUES (9999, 'future', CURRENT_TIMESTAMP, 1, x'00', 0)")
    before = file.read_bytes()
    result = keyward("serve", "--listen", "127.0.0.1:0", "--database", database)
    assert result.returncode == 1 and "newer Keyward" in result.stderr
    assert file.read_bytes() == before
