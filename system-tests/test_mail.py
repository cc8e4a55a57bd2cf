"""Mail from two instances, received by aiosmtpd on loopback."""

import base64
import os
import socket
import time
from functools import partial

import pyotp
import pytest
import requests
from harness import PASSWORD, PUBLIC, READER, TENANT_ADMIN, eventually, keyward, together
from mail_server import SECRET, TRUSTING

NEW_PASSWORD = "another long password"


@pytest.fixture
def servers(pair, mailbox):
    yield (servers := pair(*mailbox.options(), "--log", "debug", env=TRUSTING))
    assert SECRET not in servers[0].log.read_text()


def call(server, name, **body):
    return requests.post(f"{server.url}/api/ui/{name}", json=body, timeout=60)


def forget(server, name):
    answer = requests.post(f"{server.url}/api/v0/login/forgot", {"username": name}, timeout=60)
    assert (answer.status_code, answer.text) == (202, "{}")


def undelivered(api):
    return [case["detail"] for case in api.ok("GET /findings/?concern=undelivered_mail")[0]["cases"]]


def drain(api, mailbox):
    """Mail leaves in order, so by the second of these all that came before has."""
    for name in "first", "second":
        api.ok("POST /users/?send_email=true", {"name": name, "email": "last@example.com"})
        mailbox.take("last@example.com", "Your account")
        api.ok(f"DELETE /users/{name}")
        time.sleep(1)


def test_invitations_resets_and_notices_arrive_and_each_link_works_once(servers, mailbox):
    (one, two), _ = servers, mailbox.open()
    root = one.api()
    root.ok(
        f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}",
        {"platform_name": 'Zoë <x@example.com>, "Ops"'},
    )
    root.user("uninvited")
    root.ok("POST /users/?send_email=true", {"name": "olga", "email": "olga@example.com"})
    link = mailbox.token("olga@example.com", 'Your account on Zoë <x@example.com>, "Ops"')
    assert all(requests.get(f"{server.url}/password?token={link}", timeout=30).ok for server in servers)
    redeem = [partial(call, server, "set_password", token=link, password=PASSWORD) for server in servers]
    assert sorted(together(*redeem)) == [False, True]
    assert root.ok("GET /users/olga")["verified_email"] is True

    olga = two.api("olga")
    app = pyotp.TOTP(olga.ok("POST /login/current_user/totp", {"current_password": PASSWORD})["secret"])
    olga.ok("POST /login/current_user/totp/confirm", {"otp": app.now()})
    notice = mailbox.take("olga@example.com", "second factor was added")
    assert [(sender.display_name, sender.addr_spec) for sender in notice["From"].addresses] == [
        ('Zoë <x@example.com>, "Ops"', "keyward@example.com")
    ]

    assert olga.ok("PUT /login/current_user", {"email": "new@example.com"})["verified_email"] is False
    mailbox.take("olga@example.com", "address was changed")
    link = mailbox.token("new@example.com", "Confirm")
    for name in "olga", "nobody":
        forget(one, name)
    drain(root, mailbox)
    assert not call(one, "set_password", token=link, password=NEW_PASSWORD).ok
    assert requests.get(f"{one.url}/confirm?token={link}", timeout=30).ok
    assert [call(server, "confirm_email", token=link).ok for server in servers] == [True, False]

    forget(two, "OLGA")
    reset = call(one, "set_password", token=mailbox.token("new@example.com", "Reset"), password=NEW_PASSWORD)
    assert (
        reset.json()["code"] == "second_factor_required" == one.sign_in("olga", NEW_PASSWORD).json()["code"]
    )
    for address in "new@example.com", "olga@example.com":
        mailbox.take(address, "password was changed")
    for _ in range(5):
        forget(one, "uninvited")
    drain(root, mailbox)
    assert [(to, "Reset" in message["Subject"]) for to, message in mailbox.messages] == [
        (["a@example.com"], True)
    ] * 3


def test_mail_waits_for_a_server_that_is_down_and_then_leaves_once(servers, mailbox):
    root = servers[0].api()
    users = [
        {"name": name, "email": f"{name}@example.com"} for name in ["gone", *(f"bulk{n}" for n in range(5))]
    ]
    # It takes connections and never speaks. A request that waited for it would not be answered.
    with socket.create_server(("127.0.0.1", mailbox.port)):
        root.ok("POST /users/bulk/create/?send_email=true", users)
        root.on(servers[1]).ok(
            "POST /users/bulk/import/?send_email=true&confirm=super_user",
            data="name,email,customers\nfile,file@example.com,*\n",
        )
        assert undelivered(root) == []
    eventually(lambda: len(undelivered(root)) == 7)
    assert "still being tried" in undelivered(root)[0]
    mailbox.open()
    eventually(
        lambda: (
            len(undelivered(root)) == 1 and "given up. The mail server answered 550" in undelivered(root)[0]
        )
    )
    drain(root, mailbox)
    assert sorted(to[0] for to, _ in mailbox.messages) == [user["email"] for user in users[1:]] + [
        "file@example.com"
    ]
    assert SECRET not in root("GET /findings/").text + root("GET /audit/export").text


@pytest.mark.parametrize(
    ("tls", "start", "to", "env", "said"),
    [
        ("starttls", f"smtp://keyward:{SECRET}@", "a@example.com", TRUSTING, "Queued as 42"),
        ("smtps", f"smtps://keyward:{SECRET}@", "a@example.com", TRUSTING, "Queued as 42"),
        (None, "smtp://", "a@example.com", {}, "Queued as 42"),
        ("starttls", f"smtp://keyward:{SECRET}@", "a@example.com", {}, "certificate"),
        (
            "starttls",
            f"smtp://keyward:{SECRET}x@",
            "a@example.com",
            TRUSTING,
            "refused the user or the password",
        ),
        (None, "smtp://", "gone@example.com", {}, "550 No such mailbox"),
        (None, "smtp://", "a@example.com\r\nBcc: b@example.com", {}, "address is not usable"),
        (None, f"http://keyward:{SECRET}@", "a@example.com", {}, "must begin with smtp://"),
    ],
)
def test_the_command_reports_the_servers_own_answer(mailbox, tls, start, to, env, said):
    mailbox.open(tls)
    result = keyward("test-mail", to, *mailbox.options(start), env={**os.environ, **env})
    assert said in result.stdout + result.stderr and SECRET not in result.stdout + result.stderr
    assert (result.returncode == 0) == ("Queued" in said) == bool(mailbox.messages)


def test_mail_needs_a_public_url_and_without_mail_nothing_changes(server, database, mailbox):
    refused = keyward("serve", "--listen", "127.0.0.1:0", "--database", database, *mailbox.options())
    assert refused.returncode == 1 and "--public-url" in refused.stderr
    created = server.api()("POST /users/?send_email=true", {"name": "olga", "email": "olga@example.com"})
    assert created.status_code == 201 and "x-warning" not in created.headers
    forget(server, "olga")


def test_both_sides_of_a_request_get_mail(servers, mailbox):
    mailbox.open()
    root = servers[0].api()
    root.ok(f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}", {"access_requests": True})
    acme = root.customer("ACME")
    root.user("olga", email="olga@example.com", password=PASSWORD, customers=[acme])
    root.user("tina", email="tina@example.com", acl=TENANT_ADMIN, customers=[acme])
    olga = servers[1].api("olga")
    for answer, body, subject in ("approve", {}, "approved"), ("deny", {"reason": "No"}, "denied"):
        asked = olga.ok("POST /access_requests/", {"acl": READER, "minutes": 5, "reason": "Night"})
        letter = mailbox.text("tina@example.com", "A request")
        for part in (
            "olga asks",
            "What: Main → Read",
            "Where: ",
            "For: 5 minutes",
            "Why: Night",
            f"{PUBLIC}/requests",
        ):
            assert part in letter
        root.ok(f"POST /access_requests/{asked['uuid']}/{answer}", body)
        mailbox.take("olga@example.com", subject)


def test_a_reset_is_asked_for_by_address_and_a_confirmation_outlasts_a_new_password(servers, mailbox):
    (server, _), _ = servers, mailbox.open()
    root = server.api()
    root.user("olga", email="olga@example.com", password=PASSWORD)
    forget(server, " Olga@example.com ")
    assert "of olga on" in mailbox.text("olga@example.com", "Reset")

    olga = server.api("olga")
    olga.ok("PUT /login/current_user", {"email": "new@example.com"})
    first = mailbox.token("new@example.com", "Confirm")
    browser = server.browser("olga")
    assert [server.call("resend_confirmation", by=browser).ok for _ in range(4)] == [True] * 3 + [False]
    assert mailbox.token("new@example.com", "Confirm") != first
    olga.ok("PUT /login/current_user", {"password": NEW_PASSWORD, "current_password": PASSWORD})
    assert call(server, "confirm_email", token=first).ok


def test_mail_is_in_its_recipients_language_and_carries_the_brand(servers, mailbox):
    root, _ = servers[0].api(), mailbox.open()
    pixel = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
    brand = {"platform_name": "<b>Faro", "accent_colour": "#0a7d55", "logo": f"data:image/png;base64,{pixel}"}
    root.ok(f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}", {**brand, "language": "it"})
    root.ok("POST /users/?send_email=true", {"name": "<i>ada", "email": "ada@example.com"})
    root.ok("POST /users/?send_email=true", {"name": "bob", "email": "bob@example.com", "language": "en"})
    assert "Set it up here" in mailbox.text("bob@example.com", "Your account on <b>Faro")

    letter = mailbox.take("ada@example.com", "Il tuo account su <b>Faro")
    text, html = (letter.get_body([kind]).get_content() for kind in ("plain", "html"))
    [link] = [word for word in text.split() if word.startswith(PUBLIC)]
    assert "con il nome <i>ada" in text and "con il nome &lt;i&gt;ada" in html and "<b>" not in html
    assert '<html lang="it">' in html and f'<a href="{link}" style="color:#0a7d55' in html
    [logo] = [part for part in letter.walk() if part.get_content_type() == "image/png"]
    assert logo.get_content() == base64.b64decode(pixel) and f"cid:{logo['Content-ID'][1:-1]}" in html
