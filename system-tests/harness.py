"""Runs the real binary on loopback."""

import os
import re
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests

ROOT = Path(__file__).parent.parent
BINARY = Path(os.environ.get("KEYWARD_TEST_BINARY", ROOT / "target/debug/keyward"))
# Where `make test-tools` unpacks Glewlwyd and Postfix.
PEERS = ROOT / "target/peers"
PASSWORD = "correct horse battery"
# A name that links and passkeys can have. No test connects to it.
PUBLIC = "http://keyward.localhost"
READER = {"main": {"read": True}}
TENANT_ADMIN = {**READER, "admin": {"customer": True}}
# Private writable memory: the heap, and the threads' stacks.
MEMORY_CAP = ["prlimit", f"--data={768 << 20}"]


def keyward(*arguments, binary=BINARY, **options):
    return subprocess.run([binary, *arguments], text=True, capture_output=True, timeout=120, **options)


def ensure_admin(database, name="root", binary=BINARY):
    keyward(
        "ensure-admin",
        name,
        "--password-stdin",
        "--database",
        database,
        input=PASSWORD + "\n",
        binary=binary,
        check=True,
    )


def together(*calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return [future.result().ok for future in [pool.submit(call) for call in calls]]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.1)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(self, database, log, *options, binary=BINARY, wrapper=(), env=None):
        self.log = log
        command = [*wrapper, binary, "serve", "--listen", "127.0.0.1:0", "--database", database, *options]
        with log.open("a") as errors:
            self.process = subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                cwd=log.parent,
                env={**os.environ, **(env or {})},
            )

    def wait(self):
        line = self.process.stdout.readline()
        assert line, self.log.read_text()
        self.url = re.search(r"http://\S+", line)[0]
        self.address = ("127.0.0.1", int(self.url.rsplit(":", 1)[1]))
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def peak_mib(self):
        return int(Path(f"/proc/{self.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024

    def sign_in(self, name="root", password=PASSWORD, **options):
        credentials = {"username": name, "password": password}
        return requests.post(f"{self.url}/api/v0/login/access-token", credentials, timeout=60, **options)

    def browser(self, name="root"):
        session = requests.Session()
        session.post(f"{self.url}/api/ui/sign_in", {"user": name, "password": PASSWORD}, timeout=60)
        return session

    def call(self, name, body=None, by=requests):
        """A server function, as a browser or a stranger calls it."""
        return by.post(f"{self.url}/api/ui/{name}", json=body or {}, timeout=60)

    def api(self, name="root"):
        return Api(self, self.sign_in(name).json()["access_token"])


class Api:
    def __init__(self, server, token):
        self.url, self.token = server.url, token

    def on(self, server):
        return Api(server, self.token)

    def __call__(self, route, json=None, **options):
        method, path = route.split(" ", 1)
        headers = {"Authorization": f"Bearer {self.token}", **options.pop("headers", {})}
        url = self.url + ("" if path.startswith(("/access/", "/scim/")) else "/api/v0") + path
        return requests.request(method, url, json=json, headers=headers, timeout=120, **options)

    def ok(self, route, json=None, **options):
        response = self(route, json, **options)
        assert response.ok, response.text
        return response.json() if response.content else None

    def customer(self, code):
        return self.ok("POST /customers/", {"company_name": code, "code": code})["uuid"]

    def user(self, name, **values):
        return self.ok("POST /users/?confirm=super_admin", {"name": name, "email": "a@example.com", **values})

    def service_account(self, name, **values):
        """Creates it, and returns the API as it."""
        self.ok("POST /users/", {"name": name, "kind": "service", **values})
        return Api(self, self.ok(f"POST /users/{name}/tokens", {"name": "test", "days": 1})["token"])
