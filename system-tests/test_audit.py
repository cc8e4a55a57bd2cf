"""The real binary seals its log, and `keyward audit` checks it."""

import json
import threading

import requests
from harness import eventually, keyward


def verify(database, *options):
    return keyward("audit", "verify", "--database", database, *options)


def is_sealed(database):
    result = verify(database)
    assert result.returncode == 0, result.stdout + result.stderr
    return "not sealed" not in result.stdout


def test_the_chain_survives_kills_an_erasure_and_a_move(database, start, new_database, tmp_path):
    server, kept = start(database), tmp_path / "checkpoints"
    root = server.api()
    customer = root.customer("ACME")
    uuid = root.ok("POST /users/", {"name": "planted", "email": "planted@example.com"})["uuid"]
    kept.write_text(keyward("audit", "checkpoint", "--database", database, check=True).stdout)

    def write(api, prefix):
        try:
            for number in range(100_000):
                api("POST /objects/", {"name": f"{prefix}-{number}", "uuid_customer": customer})
        except requests.RequestException:
            return

    for turn in range(3):
        writers = [threading.Thread(target=write, args=(root.on(server), f"{turn}-{n}")) for n in range(3)]
        reader = root.on(server)
        head = reader.ok("GET /audit/checkpoint")
        for writer in writers:
            writer.start()
        eventually(lambda api=reader, head=head: api.ok("GET /audit/checkpoint") != head)
        server.kill()
        for writer in writers:
            writer.join()
        assert verify(database, "--checkpoint", kept).returncode == 0
        server = start(database)

    root = root.on(server)
    root.ok("DELETE /users/planted?reason=Left")
    assert root(f"POST /users/{uuid}/erase").json()["code"] == "confirmation_required"
    assert root.ok(f"POST /users/{uuid}/erase?confirm=erase")["pseudonym"].startswith("erased-")
    assert root.ok(f"GET /audit/?key={uuid}&action=delete")[0]["detail"] == {"reason": "Left"}
    eventually(lambda: is_sealed(database))
    kept.write_text(kept.read_text() + "\r\n" + root.ok("GET /audit/checkpoint")["checkpoint"])

    other, dump = new_database("postgres" if database.startswith("sqlite") else "sqlite"), tmp_path / "dump"
    keyward("dump", dump, "--database", database, check=True)
    keyward("restore", dump, "--database", other, check=True)
    result = verify(other, "--checkpoint", kept)
    assert (
        result.returncode == 0 and "2 checkpoints matched" in result.stdout and "1 erasure" in result.stdout
    )
    assert (
        "planted" not in dump.read_text()
        and json.loads(dump.read_text().splitlines()[0])["keyward_dump"] == 1
    )


def test_a_wrong_checkpoint_or_database_is_named(database, new_database, tmp_path):
    kept = tmp_path / "checkpoints"
    line = keyward("audit", "checkpoint", "--database", database, check=True).stdout.strip()
    mark, entry, chain = line.split()
    for content, said in (
        (f"{mark} {entry} {'0' * 64}", "The chain was rebuilt"),
        (f"{mark} 999 {chain}", "The chain was cut short"),
        (f"{line}\n{line[:-1]}", "line 2 of"),
        ("\n", "has no checkpoint"),
    ):
        kept.write_text(content)
        result = verify(database, "--checkpoint", kept)
        assert result.returncode == 1 and said in result.stdout + result.stderr
    for command in "verify", "checkpoint":
        result = keyward("audit", command, "--database", new_database("sqlite"))
        assert result.returncode == 1 and "No such file" in result.stderr
