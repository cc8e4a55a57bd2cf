"""A mail server on loopback, which keeps what it is sent."""

import asyncio
import email.policy
import os
import re
import ssl
from pathlib import Path

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from harness import PUBLIC, eventually, free_port

SECRET = "planted-smtp-password"
CERTIFICATE = Path(os.environ.get("KEYWARD_TEST_PG_CERTIFICATE", "server.crt"))
TRUSTING = {"SSL_CERT_FILE": str(CERTIFICATE)}


class Mailbox:
    def __init__(self):
        self.port, self.messages, self.server = free_port(), [], None
        # The answers that take the place of the usual ones, by command, and how long a message's text takes.
        self.refusals, self.delay, self.logins = {}, 0, 0

    def open(self, tls="starttls"):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(CERTIFICATE, CERTIFICATE.with_suffix(".key"))
        options = {
            "starttls": {"tls_context": context, "require_starttls": True, "auth_required": True},
            "smtps": {"ssl_context": context, "auth_require_tls": False},
            None: {},
        }[tls]

        def check(*arguments):
            self.logins += 1
            return AuthResult(success=arguments[-1].password == SECRET.encode(), handled=False)

        self.server = Controller(
            self, "127.0.0.1", self.port, ready_timeout=30, authenticator=check, **options
        )
        self.server.start()

    def options(self, start=f"smtp://keyward:{SECRET}@"):
        return "--smtp-url", f"{start}localhost:{self.port}", "--mail-from", "keyward@example.com"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone@"):
            return "550 No such mailbox"
        if "RCPT" in self.refusals:
            return self.refusals["RCPT"]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if "DATA" in self.refusals:
            return self.refusals["DATA"]
        self.messages.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        await asyncio.sleep(self.delay)
        return "250 Queued as 42"

    def take(self, to, subject):
        def matching():
            return [entry for entry in self.messages if entry[0] == [to] and subject in entry[1]["Subject"]]

        eventually(matching)
        self.messages.remove(entry := matching()[0])
        return entry[1]

    def text(self, to, subject):
        return self.take(to, subject).get_body(["plain"]).get_content()

    def token(self, to, subject):
        return re.search(rf"{PUBLIC}/\w+\?token=(\w+)", self.text(to, subject))[1]
