"""A Postgres that is read-only for a while, as in a failover."""

import subprocess

import pytest
import requests
from harness import eventually

pytestmark = pytest.mark.parametrize("database", ["postgres"], indirect=True)


def psql(database, *statements):
    commands = ["SET default_transaction_read_only = off", *statements]
    options = [part for command in commands for part in ("-c", command)]
    subprocess.run(["psql", "-qv", "ON_ERROR_STOP=1", database, *options], check=True, capture_output=True)


def set_read_only(database, is_read_only):
    """New connections take the setting and keep it, as one to a server that has become a standby does."""
    name = database.split("?")[0].rsplit("/", 1)[1]
    psql(database, f"ALTER DATABASE {name} SET default_transaction_read_only = {is_read_only}")


def cut_connections(database):
    others = "datname = current_database() AND application_name = 'keyward'"
    psql(database, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")


def readiness(server):
    return requests.get(f"{server.url}/readyz", timeout=30)


def test_readiness_follows_a_read_only_database_and_writes_come_back_with_it(server, database):
    api = server.api()
    api.customer("A")
    set_read_only(database, True)
    cut_connections(database)

    eventually(lambda: "read-only" in readiness(server).text, seconds=10)
    for refused in (readiness(server), api("POST /objects/", {"name": "lost"}), server.sign_in()):
        assert (refused.status_code, refused.json()["code"]) == (503, "unavailable")
    assert len(api.ok("GET /customers/")) == 1

    set_read_only(database, False)
    assert readiness(server).status_code == 200
    assert server.sign_in().ok
    for number in range(10):
        api.ok("POST /objects/", {"name": f"kept {number}"})
    assert len(api.ok("GET /objects/")) == 10


def test_the_first_write_after_a_recovery_succeeds(server, database):
    api = server.api()
    set_read_only(database, True)
    cut_connections(database)
    eventually(lambda: api("POST /objects/", {"name": "lost"}).status_code == 503, seconds=10)
    api("POST /objects/", {"name": "lost"})

    # This time no probe comes first.
    set_read_only(database, False)
    api.ok("POST /objects/", {"name": "kept"})
    assert server.sign_in().ok
