"""A passkey made of a key pair, which answers as a browser would."""

import base64
import hashlib
import json
import os
import uuid

import cbor2
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from harness import PUBLIC


def text(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Passkey:
    PRESENT, VERIFIED, WITH_KEY = 1, 4, 64

    def __init__(self, user, seed=None):
        """The same seed gives the same passkey."""
        digest = hashlib.sha256(seed or os.urandom(16)).digest()
        self.key = ec.derive_private_key(int.from_bytes(digest[:24]), ec.SECP256R1())
        self.id, self.user = digest[16:], uuid.UUID(user).bytes

    def answer(self, kind, challenge, origin=PUBLIC, flags=PRESENT | VERIFIED):
        options = json.loads(challenge["options"])
        client = json.dumps(
            {"type": f"webauthn.{kind}", "challenge": options["challenge"], "origin": origin}
        ).encode()
        data = (
            hashlib.sha256(b"keyward.localhost").digest()
            + bytes([flags | (self.WITH_KEY if kind == "create" else 0)])
            + bytes(4)
        )
        if kind == "create":
            point = self.key.public_key().public_numbers()
            key = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
            parts = {
                "attestationObject": cbor2.dumps(
                    {"fmt": "none", "attStmt": {}, "authData": data + bytes(16) + b"\0\x10" + self.id + key}
                )
            }
        else:
            signature = self.key.sign(data + hashlib.sha256(client).digest(), ec.ECDSA(hashes.SHA256()))
            parts = {"authenticatorData": data, "signature": signature, "userHandle": self.user}
        response = {name: text(part) for name, part in {**parts, "clientDataJSON": client}.items()}
        answer = {"id": text(self.id), "rawId": text(self.id), "type": "public-key", "response": response}
        return {"ticket": challenge["ticket"], "answer": json.dumps(answer)}
