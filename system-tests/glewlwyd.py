"""Debian's Glewlwyd on loopback: a real OpenID provider, set up through its own API."""

import json
import sqlite3
import subprocess
from contextlib import closing
from urllib.parse import urlsplit

import jwt
import requests
from harness import PASSWORD, PEERS, PUBLIC, eventually, free_port, is_listening
from provider import new_key

MODULES = PEERS / "usr/lib/glewlwyd"


def signed_in(api, name, password):
    session = requests.Session()
    session.post(f"{api}/auth/", json={"username": name, "password": password}).raise_for_status()
    return session


class Glewlwyd:
    def __init__(self, folder):
        port = free_port()
        self.api = f"http://127.0.0.1:{port}/api"
        self.issuer = f"{self.api}/oidc"
        with closing(sqlite3.connect(folder / "glewlwyd.db")) as db:
            db.executescript((PEERS / "usr/share/dbconfig-common/data/glewlwyd/install/sqlite3").read_text())
        (folder / "glewlwyd.conf").write_text(f"""
            port={port}
            bind_address="127.0.0.1"
            external_url="http://127.0.0.1:{port}"
            login_url="login.html"
            api_prefix="api"
            log_mode="file"
            log_level="INFO"
            log_file="{folder}/glewlwyd.log"
            cookie_secure=0
            admin_scope="g_admin"
            profile_scope="g_profile"
            user_module_path="{MODULES}/user"
            user_middleware_module_path="{folder}"
            client_module_path="{MODULES}/client"
            user_auth_scheme_module_path="{MODULES}/scheme"
            plugin_module_path="{MODULES}/plugin"
            hash_algorithm="SHA512"
            database={{type="sqlite3"; path="{folder}/glewlwyd.db";}};
        """)
        self.process = subprocess.Popen([PEERS / "usr/bin/glewlwyd", "-c", folder / "glewlwyd.conf"])
        try:
            eventually(lambda: is_listening(port))
            self.admin = signed_in(self.api, "admin", "password")
            self.set_up()
        except BaseException:
            self.stop()
            raise

    def stop(self):
        self.process.kill()
        self.process.wait()

    def ok(self, route, body=None):
        method, path = route.split()
        answer = self.admin.request(method, self.api + path, json=body)
        assert answer.ok, (route, answer.status_code, answer.text)
        return answer.json() if answer.content else None

    def set_up(self):
        users = self.ok("GET /mod/user/database")
        for name, is_many in ("groups", True), ("verified", False):
            users["parameters"]["data-format"][name] = {"multiple": is_many, "read": True, "write": True}
        self.ok("PUT /mod/user/database", users)
        self.ok("PUT /mod/user/database/reset")
        key = {**jwt.algorithms.RSAAlgorithm.to_jwk(new_key(), as_dict=True), "kid": "1", "alg": "RS256"}
        del key["key_ops"]
        verified = {"type": "boolean", "boolean-value-true": "yes", "boolean-value-false": "no"}
        parameters = {
            "iss": self.issuer,
            "jwks-private": json.dumps({"keys": [key]}),
            "default-kid": "1",
            "jwks-show": True,
            "access-token-duration": 3600,
            "refresh-token-duration": 3600,
            "code-duration": 600,
            "auth-type-code-enabled": True,
            "pkce-allowed": True,
            "subject-type": "public",
            "allowed-scope": ["openid"],
            "email-claim": "mandatory",
            "claims": [
                {"name": "email_verified", "user-property": "verified", "mandatory": True, **verified},
                {"name": "groups", "user-property": "groups", "type": "string", "mandatory": True},
            ],
        }
        self.ok("POST /mod/plugin/", {"module": "oidc", "name": "oidc", "parameters": parameters})

    def add_client(self, code, method, secret):
        """Returns what Keyward's record of the provider needs."""
        client = {
            "client_id": code,
            "confidential": secret is not None,
            "enabled": True,
            "redirect_uri": [f"{PUBLIC}/login/sso/{code}/callback"],
            "authorization_type": ["code"],
            "token_endpoint_auth_method": [method],
        }
        self.ok("POST /client/", {**client, **({"password": secret} if secret else {})})
        record = {"code": code, "label": "Glewlwyd", "issuer": self.issuer, "scopes": "openid"}
        return {**record, "client_id": code, "client_secret": secret}

    def add_person(self, name, email, groups):
        person = {"username": name, "password": PASSWORD, "scope": ["openid"], "enabled": True}
        self.ok("POST /user/", {**person, "email": email, "verified": "yes", "groups": groups})

    def change_person(self, name, **values):
        self.ok(f"PUT /user/{name}", {**self.ok(f"GET /user/{name}"), **values})

    def sign_in(self, server, code, name, browser=None):
        """Does what Glewlwyd's own sign-in page does. Returns the browser, and Keyward's last answer."""
        browser, there = browser or requests.Session(), signed_in(self.api, name, PASSWORD)
        there.put(f"{self.api}/auth/grant/{code}", json={"scope": "openid"}).raise_for_status()
        request = browser.get(f"{server.url}/login/sso/{code}", allow_redirects=False).headers["Location"]
        back = urlsplit(there.get(f"{request}&g_continue", allow_redirects=False).headers["Location"])
        return browser, browser.get(f"{server.url}{back.path}?{back.query}", allow_redirects=False)
