"""Kills, full disks, restarts and shutdowns."""

import json
import os
import random
import resource
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from harness import PASSWORD, ensure_admin, eventually

only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
only_postgres = pytest.mark.parametrize("database", ["postgres"], indirect=True)


def test_fifty_kills_lose_no_acknowledged_write_and_leave_none_half_done(start, database):
    server = start(database)
    api = server.api()
    customers = [api.customer(code) for code in "AB"]
    acknowledged = []

    def write(api, prefix):
        """Pairs of users with two links each: six rows to a transaction, besides the audit trail."""
        for number in range(500):
            pair = [f"{prefix}-{number}-{half}" for half in "ab"]
            users = [{"name": name, "email": "a@example.com", "customers": customers} for name in pair]
            try:
                api.ok("POST /users/bulk/create/", users)
            except requests.RequestException:
                return
            acknowledged.extend(pair)

    seeded = random.Random(1)
    for kill in range(50):
        with ThreadPoolExecutor(4) as pool:
            before = len(acknowledged)
            writers = [pool.submit(write, api.on(server), f"u{kill}-{writer}") for writer in range(4)]
            eventually(lambda before=before: len(acknowledged) > before)
            time.sleep(seeded.random() / 20)
            server.kill()
        for writer in writers:
            writer.result()
        server = start(database)

    api = api.on(server)
    users = {user["name"]: user for user in api.ok("GET /users/?limit=1000000") if user["name"] != "root"}
    logged = [
        entry["key"] for entry in api.ok("GET /audit/?section=users&action=create&actor=root&limit=1000000")
    ]
    assert set(acknowledged) <= set(users)
    assert sorted(logged) == sorted(users)
    assert all(
        len(user["customers"]) == 2 and {name[:-1] + "a", name[:-1] + "b"} <= users.keys()
        for name, user in users.items()
    )


@only_sqlite
def test_32_writers_in_two_processes_never_meet_a_lock(start, database):
    servers = [start(database), start(database)]
    api = servers[0].api()

    def write(writer):
        own = api.on(servers[writer % 2])
        return [own("POST /objects/", {"name": f"{writer}-{number}"}).status_code for number in range(15)]

    with ThreadPoolExecutor(32) as pool:
        assert list(pool.map(write, range(32))) == [[201] * 15] * 32
    assert "locked" not in servers[0].log.read_text()


def fill_until_refused(api):
    for number in range(500):
        response = api("POST /objects/", {"name": f"o{number}", "description": "x" * 60_000})
        if not response.ok:
            assert (response.status_code, response.json()["code"]) == (503, "unavailable")
            assert "Retry-After" in response.headers
            return number
    raise AssertionError("the disk never filled")


def test_a_full_disk_gives_503_and_then_recovers(start, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    database = f"sqlite://{disk}/keyward.db"
    mounted = (
        subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], capture_output=True
        ).returncode
        == 0
    )
    try:
        ensure_admin(database)
        # Only root can mount a small disk. For anyone else a limit on file size makes writes fail instead.
        server = start(database, wrapper=["bash", "-c", 'trap "" XFSZ; exec "$@"', "-"])
        api = server.api()

        def resize(mib):
            if mounted:
                subprocess.run(["mount", "-o", f"remount,size={mib}m", disk], check=True)
            else:
                resource.prlimit(
                    server.process.pid, resource.RLIMIT_FSIZE, (mib << 20, resource.RLIM_INFINITY)
                )

        resize(3)
        stored = fill_until_refused(api)
        assert len(api.ok("GET /objects/")) == stored
        resize(64)
        api.ok("POST /objects/", {"name": "after", "description": "x" * 60_000})
        assert len(api.ok("GET /audit/?section=objects")) == stored + 1
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", disk], check=True)


@only_postgres
def test_a_postgres_restart_gives_503_and_then_recovers(server):
    api = server.api()
    api.customer("BEFORE")
    control = os.environ["KEYWARD_TEST_PG_CTL"]
    subprocess.run([control, "stop", "--mode", "fast"], check=True)
    try:
        assert requests.get(f"{server.url}/healthz", timeout=30).ok
        for response in (
            api("POST /objects/", {"name": "a"}),
            requests.get(f"{server.url}/readyz", timeout=30),
        ):
            assert (response.status_code, "Retry-After" in response.headers) == (503, True)
    finally:
        subprocess.run([control, "start"], check=True)
    assert [customer["code"] for customer in api.ok("GET /customers/")] == ["BEFORE"]
    api.customer("AFTER")


def test_sigterm_lets_a_request_finish(start, database, server):
    api = server.api()
    body = b'{"name": "last"}'
    head = f"POST /api/v0/objects/ HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {api.token}\r\n"
    client = socket.create_connection(server.address, timeout=30)
    client.sendall(f"{head}Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n".encode())
    assert client.recv(100).startswith(b"HTTP/1.1 100")
    server.process.send_signal(signal.SIGTERM)
    eventually(lambda: "draining" in server.log.read_text())
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(server.address)
    client.sendall(body)
    assert client.recv(12) == b"HTTP/1.1 201"
    assert server.process.wait(30) == 0
    assert len(api.on(start(database)).ok("GET /objects/")) == 1


@only_sqlite
def test_logs_are_json_with_request_ids_and_no_secrets(start, database):
    server = start(database, "--log", "trace")
    api = server.api()
    api.user("olga", password="another long password")
    link = api.ok("POST /users/olga/password_link")["url"]
    assert requests.get(link, timeout=30).ok
    cookie = requests.post(
        f"{server.url}/api/ui/sign_in", {"user": "root", "password": PASSWORD}, timeout=30
    ).cookies["keyward"]
    assert requests.get(f"{server.url}/account", cookies={"keyward": cookie}, timeout=30).ok
    provider = {"app_name": "a", "endpoint": "hunter2"}
    assert (
        api("POST /notification_providers/", provider, headers={"X-Request-ID": "mine-1"}).headers[
            "X-Request-ID"
        ]
        == "mine-1"
    )
    generated = api("GET /objects/").headers["X-Request-ID"]

    log = server.log.read_text()
    answered = {
        line["span"]["id"]: line["status"] for line in map(json.loads, log.splitlines()) if "status" in line
    }
    assert (answered["mine-1"], answered[generated]) == (201, 200)
    for secret in ("horse", "another long", "argon2", "hunter2", api.token, cookie, link.split("=")[1]):
        assert secret not in log
