"""Mail through a real relay, and through one that is slow, full or strict."""

import os
import time

import pytest
from harness import PUBLIC, ensure_admin, eventually, keyward
from mail_server import CERTIFICATE, SECRET, TRUSTING
from postfix import Postfix


@pytest.fixture
def serve(start, new_database):
    """Starts a server with these options for mail, and returns the API as root."""
    ensure_admin(database := new_database("sqlite"))
    return lambda *options: start(database, "--public-url", PUBLIC, *options, env=TRUSTING).api()


@pytest.fixture
def postfix(mailbox):
    mailbox.open(None)
    yield (relay := Postfix(mailbox.port, CERTIFICATE, SECRET))
    relay.stop()


def invite(root, *addresses):
    users = [{"name": address, "email": address} for address in addresses]
    root.ok("POST /users/bulk/create/?send_email=true", users)


def undelivered(root):
    return [case["detail"] for case in root.ok("GET /findings/?concern=undelivered_mail")[0]["cases"]]


def test_mail_arrives_through_postfix_with_starttls_a_password_and_a_strict_greeting(serve, postfix, mailbox):
    def options(password):
        return (
            "--smtp-url",
            f"smtp://keyward:{password}@localhost:{postfix.port}",
            "--mail-from",
            "k@example.com",
        )

    invite(serve(*options(SECRET)), "olga@example.com", "vera@münchen.example", "zoë@example.com")
    for address in "olga@example.com", "vera@xn--mnchen-3ya.example", "zoë@example.com":
        letter = mailbox.take(address, "Your account")
        assert "from keyward.localhost" in letter["Received"] and "SMTPSA" in letter["Received"]
    # The first connection only saw that it was listening.
    assert postfix.log().count(": connect from") == 2

    refused = keyward("test-mail", "a@example.com", *options("wrong"), env={**os.environ, **TRUSTING})
    assert "refused the user or the password" in refused.stderr


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("RCPT", "550 5.4.5 Daily user sending quota exceeded"),
        ("RCPT", "530 5.7.0 Authentication required"),
        ("DATA", "550 Daily quota exceeded"),
    ],
)
def test_only_a_refused_recipient_is_given_up(serve, mailbox, command, answer):
    mailbox.refusals[command] = answer
    mailbox.open()
    invite(root := serve(*mailbox.options()), "olga@example.com", "vera@example.com")
    eventually(lambda: len(undelivered(root)) == 2)
    assert all("still being tried" in case and answer[:3] in case for case in undelivered(root))
    mailbox.refusals.clear()
    for address in "olga@example.com", "vera@example.com":
        mailbox.take(address, "Your account")


def test_a_slow_answer_is_waited_for(serve, mailbox):
    mailbox.delay = 25
    mailbox.open()
    invite(root := serve(*mailbox.options()), "olga@example.com")
    eventually(lambda: mailbox.messages)
    time.sleep(mailbox.delay + 3)
    assert len(mailbox.messages) == 1 and undelivered(root) == []


def test_a_refused_password_is_not_tried_for_each_message(serve, mailbox):
    mailbox.open()
    root = serve(*mailbox.options("smtp://keyward:wrong@"))
    invite(root, *(f"user{number}@example.com" for number in range(12)))
    eventually(lambda: len(undelivered(root)) == 12)
    # Each attempt tries both mechanisms that the server offers.
    assert mailbox.logins < 12
