"""An OpenID provider on loopback that sends whatever a test tells it to."""

import base64
import hashlib
import json
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlsplit

import jwt
import requests
from cryptography.hazmat.primitives.asymmetric import ec, rsa

SECRET = "planted client secret: 7f3a+/%-0123456789"
# A recorded release has stored its issuer, so that one is always at this address on loopback.
RECORDED_ADDRESS = ("127.0.9.1", 20909)


def new_key():
    return rsa.generate_private_key(65537, 2048)


def public_half(key):
    kinds = {rsa.RSAPrivateKey: "RS256", ec.EllipticCurvePrivateKey: "ES256", object: "EdDSA"}
    algorithm = next(name for kind, name in kinds.items() if isinstance(key, kind))
    return jwt.get_algorithm_by_name(algorithm).to_jwk(key.public_key(), as_dict=True)


class Provider(ThreadingHTTPServer):
    def __init__(self, address=("127.0.0.1", 0)):
        super().__init__(address, Handler)
        self.issuer = f"http://{address[0]}:{self.server_port}"
        self.keys, self.codes, self.info = {"first": new_key()}, {}, {}
        # How its client is registered to send the secret, and each way in which one has arrived.
        self.method, self.tried = "basic", []
        # Whole answers, by path, that take the place of the right ones.
        self.faults = {}
        paths = {
            "authorization_endpoint": "auth",
            "token_endpoint": "token",
            "jwks_uri": "keys",
            "userinfo_endpoint": "me",
        }
        self.configuration = {
            "issuer": self.issuer,
            **{name: f"{self.issuer}/{path}" for name, path in paths.items()},
        }
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()

    def code_for(self, request, key=None, kid="first", algorithm="RS256", token=None, **claims):
        """A claim that is None is left out."""
        now = int(time.time())
        usual = {
            "iss": self.issuer,
            "aud": "keyward",
            "sub": "1",
            "iat": now,
            "exp": now + 60,
            "nonce": request["nonce"],
        }
        person = {"preferred_username": "olga", "email": "olga@example.com", "email_verified": True}
        claims = {name: value for name, value in {**usual, **person, **claims}.items() if value is not None}
        if token is None:
            token = jwt.encode(
                claims, None if algorithm == "none" else key or self.keys[kid], algorithm, {"kid": kid}
            )
        self.codes[code := uuid.uuid4().hex] = request, token
        return code

    def sign_in(self, server, code, **claims):
        """A browser that has gone through this provider, which Keyward knows by that code."""
        browser, url = requests.Session(), f"{server.url}/login/sso/{code}"
        request = dict(parse_qsl(urlsplit(browser.get(url, allow_redirects=False).headers["Location"]).query))
        answer = {"state": request["state"], "code": self.code_for(request, **claims)}
        browser.get(f"{url}/callback", params=answer, allow_redirects=False)
        return browser

    def token(self, form, authorization):
        sent = base64.b64decode(authorization.removeprefix("Basic ")).decode().split(":", 1)
        client = {
            "basic": [unquote_plus(part) for part in sent],
            "undecoded": sent,
            "post": [form.get("client_id"), form.get("client_secret")],
        }[self.method]
        self.tried.append("basic" if authorization else "post")
        if client != ["keyward", SECRET]:
            return 401, {"error": "invalid_client"}
        request, token = self.codes.get(form["code"], ({}, ""))
        challenge = (
            base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest())
            .decode()
            .rstrip("=")
        )
        if (request.get("code_challenge"), request.get("redirect_uri")) != (challenge, form["redirect_uri"]):
            return 400, {"error": "invalid_grant"}
        return 200, {"id_token": token, "access_token": "access", "token_type": "Bearer"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        keys = [{**public_half(key), "kid": kid} for kid, key in self.server.keys.items()]
        self.answer(
            200, {"/keys": {"keys": keys}, "/me": self.server.info}.get(self.path, self.server.configuration)
        )

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.answer(*self.server.token(form, self.headers["Authorization"] or ""))

    def answer(self, *right):
        status, body = self.server.faults.get(self.path, right)
        content = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Location", f"{self.server.issuer}/elsewhere")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
