import os
import uuid

import pytest
from harness import PUBLIC, Server, ensure_admin
from mail_server import Mailbox


@pytest.fixture
def new_database(tmp_path):
    """Makes the URL of a database that does not exist yet."""

    def make(kind):
        name = f"test_{uuid.uuid4().hex}"
        if kind == "sqlite":
            return f"sqlite://{tmp_path}/{name}.db"
        # Every test on Postgres goes over TLS, with the server's certificate verified.
        server = os.environ["KEYWARD_TEST_POSTGRES"].replace("127.0.0.1", "localhost")
        return f"{server}/{name}?sslmode=verify-full&sslrootcert={os.environ['KEYWARD_TEST_PG_CERTIFICATE']}"

    return make


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, new_database):
    """A database with one Super Admin, root."""
    url = new_database(request.param)
    ensure_admin(url)
    return url


@pytest.fixture
def start(tmp_path):
    """Starts servers, which are killed after the test."""
    servers = []

    def start(database, *options, wait=True, **more):
        servers.append(Server(database, tmp_path / "log", *options, **more))
        return servers[-1].wait() if wait else servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def server(start, database):
    return start(database)


@pytest.fixture
def pair(start, database):
    """Starts two instances on one database."""
    return lambda *options, **more: [
        start(database, "--public-url", PUBLIC, *options, **more) for _ in range(2)
    ]


@pytest.fixture
def mailbox():
    yield (mailbox := Mailbox())
    if mailbox.server:
        mailbox.server.stop()
