"""Creates while an event hook's receiver hangs."""

import socket

from keyward import Keyward
from report import race


def measure(hooked: Keyward, plain: Keyward) -> None:
    """The receiver takes connections, and never reads or answers."""
    allowing = hooked.serve("--allow-hooks-to", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as receiver, allowing as one, plain.serve() as other:
        hook = {"name": "hanging", "url": f"http://127.0.0.1:{receiver.getsockname()[1]}/"}
        uuid = hooked.api(one, "root", "event_hooks/", hook).send().json()["uuid"]
        race("Creates while a hook's receiver hangs", hooked.create(one), "with no hook", plain.create(other))
        attempts = hooked.api(one, "root", f"event_hooks/{uuid}/deliveries").send().json()
        if not attempts or "did not answer" not in attempts[0]["error"]:
            raise RuntimeError("the receiver did not hang")
