"""Second factors across two instances, with codes from pyotp and a passkey made of a key pair."""

import time
from functools import partial

import pyotp
import requests
from harness import PASSWORD, Api, together
from passkey import Passkey


def token(server, **more):
    return requests.post(
        f"{server.url}/api/v0/login/access-token",
        {"username": "root", "password": PASSWORD, **more},
        timeout=60,
    )


def test_a_script_enrols_when_it_must_and_each_code_works_once(pair):
    one, two = pair("--log", "debug")
    root = one.api()
    root.ok(f"PUT /settings/{root.ok('GET /settings/')[0]['uuid']}", {"second_factor_required": "admins"})
    assert root.on(two)("GET /users/").json()["code"] == "second_factor_required"
    assert root("POST /login/current_user/totp", {"current_password": "wrong"}).status_code == 422
    begun = root.ok("POST /login/current_user/totp", {"current_password": PASSWORD})
    app = pyotp.parse_uri(begun["uri"])
    assert (app.secret, app.name, app.issuer) == (begun["secret"], "root", "Keyward")
    assert "clock" in root("POST /login/current_user/totp/confirm", {"otp": app.at(time.time() + 600)}).text
    recovery = root.on(two).ok("POST /login/current_user/totp/confirm", {"otp": app.now()})["recovery_codes"]
    assert root.ok("GET /users/root")["second_factor"] is True

    asked = token(two)
    assert (asked.status_code, asked.json()["code"]) == (401, "second_factor_required")
    for code in app.at(time.time() + 30), recovery[0]:
        assert sorted(together(*(partial(token, server, otp=code) for server in (one, two)))) == [False, True]

    # A browser with no script goes through both steps, on either instance.
    browser = requests.Session()
    browser.headers["Accept"] = "text/html"
    page = browser.post(
        f"{one.url}/api/ui/sign_in", {"user": "root", "password": PASSWORD, "next": "/account"}
    )
    assert "/login/code" in page.url and "/login" in browser.get(f"{one.url}/account").url
    assert (
        browser.post(f"{two.url}/api/ui/give_code", {"otp": recovery[1], "next": "/account"}).url
        == f"{two.url}/account"
    )

    told = one.log.read_text() + root("GET /audit/export").text + root("GET /users/bulk/export/").text
    assert not [secret for secret in (app.secret, *recovery) if secret in told]
    Api(two, token(two, otp=recovery[2]).json()["access_token"]).ok("DELETE /users/root/second_factors")
    assert root("GET /users/").json()["code"] == "unauthenticated" and token(one).ok


def test_a_passkey_signs_in_alone_and_each_challenge_works_once(pair):
    one, two = pair()
    browser, root = one.browser(), one.api().ok("GET /users/root")["uuid"]
    passkey = Passkey(root)

    def call(server, name, body=None, by=requests):
        return by.post(f"{server.url}/api/ui/{name}", json=body or {}, timeout=60)

    def answer(key=passkey, **faults):
        return key.answer("get", call(one, "passkey_challenge").json(), **faults)

    made = {"name": "Laptop", **passkey.answer("create", call(one, "begin_passkey", by=browser).json())}
    assert not call(two, "add_passkey", made, by=one.browser()).ok
    assert len(call(two, "add_passkey", made, by=browser).json()) == 10
    assert not call(one, "add_passkey", made, by=browser).ok

    right = answer()
    assert sorted(together(*(partial(call, server, "give_passkey", right) for server in (one, two)))) == [
        False,
        True,
    ]
    forged = Passkey(root)
    forged.id = passkey.id
    for wrong in (
        answer(origin="http://other.localhost"),
        answer(flags=Passkey.PRESENT),
        answer(forged),
        answer(Passkey(root)),
    ):
        assert call(two, "give_passkey", wrong).status_code == 401
    assert call(one, "viewer", by=(fresh := requests.Session())).status_code == 401
    assert (
        call(two, "give_passkey", answer(), by=fresh).ok
        and call(one, "viewer", by=fresh).json()["name"] == "root"
    )
