"""Event hooks, delivered to receivers on loopback and verified by PyPI's standardwebhooks."""

import json
from datetime import UTC, datetime, timedelta

import pytest
import requests
from harness import PASSWORD, PUBLIC, READER, TENANT_ADMIN, eventually
from mail_server import TRUSTING
from receiver import Receiver

LOOPBACK = "--allow-hooks-to", "127.0.0.0/8"
SUPER = {"admin": {"super": True}}


@pytest.fixture
def receivers():
    yield (both := [Receiver(), Receiver()])
    for receiver in both:
        receiver.stop()


@pytest.fixture
def server(start, database):
    return start(database, "--public-url", PUBLIC, "--metrics-listen", "127.0.0.1:0", *LOOPBACK)


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def test_an_event_has_its_entry_and_no_secret(server, receivers):
    root = server.api()
    receiver = receivers[0].subscribe(
        root, events=["users.create", "notification_providers.*", "event_hooks.*"]
    )
    root.customer("Unwanted")
    root.user("olga", password=PASSWORD)
    root.ok("POST /notification_providers/", {"app_name": "sms", "endpoint": {"url": "planted-endpoint"}})
    own, user, gateway = receiver.wait_for(3)
    assert (own["type"], gateway["type"]) == ("event_hooks.create", "notification_providers.create")
    [entry] = root.ok("GET /audit/?key=olga&action=create")
    del entry["revertible"]
    data = {"user": "olga", "actor": "root", "entry": entry}
    assert user == {"type": "users.create", "timestamp": entry["at"], "data": data}

    assert root.ok(f"POST {receiver.path}/test")["error"] is None
    assert receiver.events()[-1]["type"] == "hook.test"
    eventually(lambda: len(root.ok(f"GET {receiver.path}/deliveries")) == 4)
    elsewhere = json.dumps(receiver.events()) + root("GET /audit/export").text + server.log.read_text()
    assert not any(text in elsewhere for text in ("planted", PASSWORD, receiver.secret))
    assert (
        receiver.secret not in root(f"GET {receiver.path}").text + root("GET /event_hooks/bulk/export/").text
    )


def test_privileges_are_reported_from_every_source(server, receivers):
    root = server.api()
    acme = root.customer("ACME")
    for name in "olga", "vera":
        root.user(name, customers=[acme])
    team = f"/teams/{root.ok('POST /teams/', {'name': 'Desk', 'uuid_customer': acme})['uuid']}"
    receiver = receivers[0].subscribe(root, events=["access.*"])

    root.ok("PUT /users/olga?confirm=super_admin", {"acl": SUPER})
    root.ok("PUT /users/olga", {"phone": "1"})
    root.ok("PUT /users/olga", {"active": False})
    # What is refused, or only tried, is no event.
    assert not root("PUT /users/vera", {"name": "olga", "acl": TENANT_ADMIN}).ok
    root.ok("PUT /users/vera?dry_run=true", {"acl": TENANT_ADMIN})
    root.ok(f"POST {team}/users/vera")
    root.ok(f"PUT {team}", {"acl": TENANT_ADMIN})
    root.ok(f"DELETE {team}")
    for ends_in in 2, 4:
        times = {"starts_at": in_seconds(ends_in - 1), "ends_at": in_seconds(ends_in), "reason": "Night"}
        grant = root.ok("POST /users/vera/grants", {"acl": {"admin": {"read": True}}, **times})
    root.ok(f"DELETE /users/vera/grants/{grant['uuid']}")
    receiver.wait_for(6)
    root.ok("PUT /users/vera?confirm=super_user", {"customers": [], "expires_at": in_seconds(3)})

    def told(event):
        data = event["data"]
        return (
            event["type"].removeprefix("access.privileged_"),
            data["user"],
            *data["privileges"],
            data["actor"],
        )

    assert [told(event) for event in receiver.wait_for(8)] == [
        ("gained", "olga", "admin.super", "root"),
        ("lost", "olga", "admin.super", "root"),
        ("gained", "vera", "admin.customer", "root"),
        ("lost", "vera", "admin.customer", "root"),
        ("gained", "vera", "admin.read", "keyward/system"),
        ("lost", "vera", "admin.read", "keyward/system"),
        ("gained", "vera", "super_user", "root"),
        ("lost", "vera", "super_user", "keyward/system"),
    ]


def test_a_waiting_request_and_a_failing_directory_are_reported(server, receivers):
    root = server.api()
    acme = root.customer("ACME")
    root.ok(f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}", {"access_requests": True})
    root.user("olga", password=PASSWORD, customers=[acme])
    directory = root.service_account("entra", acl=TENANT_ADMIN, customers=[acme])
    receiver = receivers[0].subscribe(
        root, events=["request.waiting", "directory.failing", "customers.create"]
    )
    server.api("olga").ok("POST /access_requests/", {"acl": READER, "minutes": 5, "reason": "Night"})
    for count in 2, 3:
        assert directory("POST /scim/v2/Users", {"userName": "olga"}).status_code == 409
        server.call("directories", by=server.browser())
        root.customer(f"C{count}")
    assert [(event["type"], event["data"]["user"]) for event in receiver.wait_for(4)] == [
        ("request.waiting", "olga"),
        ("directory.failing", "entra"),
        *[("customers.create", None)] * 2,
    ]


def test_no_event_is_lost_or_out_of_order_through_an_outage_a_kill_and_two_instances(pair, receivers):
    one, two = pair(*LOOPBACK)
    root, (receiver, healthy), made = one.api(), receivers, []
    receiver.subscribe(root, events=["customers.create"])
    healthy.subscribe(root, "healthy", events=["customers.create"])

    def create(*servers):
        for _ in range(15):
            for server in servers:
                made.append(root.on(server).customer(f"C{len(made)}"))

    def arrived(at):
        return [event["data"]["entry"]["uuid"] for event in at.wait_for(len(made))]

    create(one, two)
    assert arrived(receiver) == made and len(receiver.taken) == len(made)
    receiver.status = 503
    create(one, two)
    eventually(lambda: len(receiver.paths) > len(receiver.taken))
    receiver.answers.clear()
    receiver.status, calls = 204, len(receiver.paths)
    eventually(lambda: len(receiver.paths) > calls)
    create(one, two)
    assert arrived(healthy) == made

    # One of them dies in the middle of its turn.
    one.kill()
    two.kill()
    receiver.answers.set()
    create(*pair(*LOOPBACK))
    assert arrived(receiver) == arrived(healthy) == made


def test_a_hook_that_keeps_failing_is_a_finding_and_a_metric(server, receivers):
    root, metrics = server.api(), server.process.stdout.readline().split()[-1]
    receivers[0].status = 302
    receiver = receivers[0].subscribe(root)

    def findings():
        return [case["detail"] for case in root.ok("GET /findings/?concern=failing_hook")[0]["cases"]]

    eventually(findings)
    assert "follows no redirect" in findings()[0] and set(receiver.paths) == {"/planted-path"}
    assert "keyward_failing_hooks 1" in requests.get(metrics, timeout=30).text

    # Stopping it gives up what was waiting.
    root.ok(f"PUT {receiver.path}", {"active": False})
    root.customer("Meanwhile")
    receiver.status = 200
    root.ok(f"PUT {receiver.path}", {"active": True})
    assert [event["type"] for event in receiver.wait_for(1)] == ["event_hooks.update"] and findings() == []


def test_an_address_that_is_not_public_is_refused_unless_it_is_listed(start, database, receivers):
    root = start(database).api()
    receiver = receivers[0].subscribe(root)
    for host in "127.0.0.1", "localhost", "[::ffff:127.0.0.1]", "2130706433":
        root.ok(f"PUT {receiver.path}", {"url": receiver.url.replace("127.0.0.1", host)})
        assert "--allow-hooks-to" in root.ok(f"POST {receiver.path}/test")["error"]
    assert receiver.paths == []


def test_users_text_stays_text_in_slack_and_teams(server, receivers):
    root, planted = server.api(), "<!channel> <at>x</at> [a](https://a.example) & {{DATE(1)}}"
    for receiver, name in zip(receivers, ("slack", "teams"), strict=True):
        receiver.subscribe(root, name, format=name, events=["customers.create"])
    root.ok("POST /customers/", {"company_name": planted, "code": "A"})
    [slack], [teams] = (receiver.wait_for(1) for receiver in receivers)
    link = f"{PUBLIC}/review/audit?batch={root.ok('GET /audit/?limit=1')[0]['batch']}"

    said, more = slack["blocks"]
    assert said["text"]["type"] == "plain_text" and said["text"]["text"] == slack["text"]
    assert slack["text"].startswith("Created: the customer &lt;!channel&gt;") and "<" not in slack["text"]
    assert more["elements"][0]["text"] == f"<{link}|Open in Keyward>"
    card = teams["attachments"][0]["content"]
    sentence = f"Created: the customer {planted.replace('{{', '{ {')}, by root."
    assert card["body"] == [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": sentence}]}]
    assert card["actions"][0]["url"] == link and "msteams" not in card


def test_with_mail_and_no_hook_super_admins_are_told(start, database, mailbox, receivers):
    mailbox.open()
    root = start(database, "--public-url", PUBLIC, *mailbox.options(), *LOOPBACK, env=TRUSTING).api()
    root.user("linked", email="linked@example.com", acl=SUPER, customers=[root.customer("ACME")])
    assert "linked gained Super, through a change by root" in mailbox.text("admin@localhost", "Super")

    receiver = receivers[0].subscribe(root, events=["access.*"])
    root.user("olga", acl=SUPER)
    receiver.wait_for(1)
    root.ok("POST /users/?send_email=true", {"name": "last", "email": "last@example.com"})
    mailbox.take("last@example.com", "Your account")
    assert mailbox.messages == []
