"""Single sign-on across two instances, against a provider that misbehaves."""

import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlsplit

import pyotp
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from harness import PASSWORD, PUBLIC, keyward
from provider import SECRET, Provider, new_key

DISCOVERY = "/.well-known/openid-configuration"


class Site:
    def __init__(self, servers, provider):
        (self.one, self.two), self.provider, self.root = servers, provider, servers[0].api()
        self.acme = self.root.customer("ACME")
        self.root.user("olga", customers=[self.acme])
        record = {
            "code": "acme",
            "label": "Acme <b>",
            "issuer": provider.issuer,
            "client_id": "keyward",
            "client_secret": SECRET,
        }
        self.path = (
            "/identity_providers/"
            + self.root.ok(
                "POST /identity_providers/", {**record, "uuid_customer": self.acme, "link_by": "name"}
            )["uuid"]
        )

    def start(self, browser, **query):
        return browser.get(f"{self.one.url}/login/sso/acme", params=query, allow_redirects=False)

    def set_out(self, browser, **query):
        return dict(parse_qsl(urlsplit(self.start(browser, **query).headers["Location"]).query))

    def come_back(self, browser, request, code, server=None, **more):
        answer = {"state": request["state"], "code": code, **more}
        return browser.get(
            f"{(server or self.two).url}/login/sso/acme/callback", params=answer, allow_redirects=False
        )

    def who(self, browser):
        return browser.post(f"{self.one.url}/api/ui/viewer", json={}).json().get("name")

    def sign_in(self, query=None, **token):
        """The user's name, or else the page that says why not."""
        browser = requests.Session()
        request = self.set_out(browser, **(query or {}))
        page = self.come_back(browser, request, self.provider.code_for(request, **token))
        assert (page.status_code == 303) == bool(self.who(browser))
        return self.who(browser) or page.text

    def test(self):
        return self.root.ok(f"POST {self.path}/test")[-1]


@pytest.fixture
def site(pair):
    provider = Provider()
    yield (site := Site(pair("--log", "debug"), provider))
    provider.stop()
    assert "planted client secret" not in site.one.log.read_text() + site.root("GET /audit/export").text


def test_each_kind_of_bad_token_is_refused(site):
    now = int(time.time())
    bad = [
        ("signature", {"key": new_key()}),
        ("signature", {"key": new_key(), "kid": "unknown"}),
        ("signature is HS256", {"key": SECRET, "algorithm": "HS256"}),
        ("cannot accept", {"algorithm": "none"}),
        ("issuer is wrong", {"iss": site.provider.issuer + "/other"}),
        ("another client", {"aud": "other"}),
        ("another client", {"aud": ["keyward", "other"]}),
        ("another client", {"aud": ["keyward", "other"], "azp": "other"}),
        ("another client", {"azp": "other"}),
        ("expired", {"exp": now - 300}),
        ("clocks", {"nbf": now + 600}),
        ("clocks", {"iat": now + 600}),
        ("nonce", {"nonce": "other"}),
        ("nonce", {"nonce": None}),
        ("its claim exp", {"exp": None}),
        ("its claim iat", {"iat": "yesterday"}),
        ("its claim sub", {"sub": None}),
        ("subject", {"sub": ""}),
        ("cannot be read", {"token": "not.a.token"}),
        ("cannot be read", {"token": ""}),
        ("someone else", {"email": None}),
    ]
    for cause, token in bad:
        page = site.sign_in(**token)
        assert cause in page and "Acme &lt;b&gt;" in page, (token, page)
    assert (
        site.sign_in(exp=int(time.time()) - 30, nbf=now + 60, aud=["keyward", "other"], azp="keyward")
        == "olga"
    )
    site.provider.keys = {"second": new_key()}
    assert site.sign_in(kid="second", preferred_username="renamed") == "olga"


def test_a_state_works_once_and_only_in_the_browser_that_set_out(site):
    browser, other = requests.Session(), requests.Session()
    site.set_out(other)
    request = site.set_out(browser, next="//elsewhere.localhost")
    assert (request["redirect_uri"], request["code_challenge_method"]) == (
        f"{PUBLIC}/login/sso/acme/callback",
        "S256",
    )
    code = site.provider.code_for(request)
    assert "another browser" in site.come_back(other, request, code).text and not site.who(other)
    with ThreadPoolExecutor() as pool:
        pages = list(
            pool.map(lambda server: site.come_back(browser, request, code, server), [site.one, site.two])
        )
    assert sorted((page.status_code, page.headers.get("Location")) for page in pages) == [
        (303, "/"),
        (401, None),
    ]

    for cause, more in [
        ("another issuer", {"iss": "http://other.localhost"}),
        ("access_denied", {"error": "access_denied"}),
    ]:
        request = site.set_out(other)
        assert cause in site.come_back(other, request, site.provider.code_for(request), **more).text


def test_a_first_sign_in_finds_its_user_only_as_the_record_says(site):
    assert "No active user" in site.sign_in(preferred_username="root")
    site.root.ok(f"PUT {site.path}", {"link_by": "verified_email"})
    site.root.ok("PUT /users/olga", {"email": "olga@example.com", "verified_email": True})
    assert "No active user" in site.sign_in(email_verified=False)
    site.provider.info = {"sub": "1", "email": "olga@example.com", "email_verified": True}
    assert site.sign_in(email=None, email_verified=None) == "olga"

    site.root.ok(f"PUT {site.path}", {"link_by": "invitation"})
    site.root.user("ivan", customers=[site.acme])
    assert "No active user" in site.sign_in(sub="2", preferred_username="ivan")
    link = {"token": site.root.ok("POST /users/ivan/password_link")["url"].split("=")[1]}
    assert "another user" in site.sign_in(link)
    assert site.sign_in(link, sub="2") == "ivan" == site.sign_in(sub="2")
    assert site.start(requests.Session(), **link).status_code == 403
    lured = site.one.browser()
    lured.headers["Sec-Fetch-Site"] = "cross-site"
    assert "account page" in site.start(lured, connect="true").text


def test_a_provider_that_is_wrong_or_down_is_named_and_stops_nothing_else(site):
    assert site.test()["ok"]
    configuration = site.provider.configuration
    faults = [
        ("must say exactly that", DISCOVERY, (200, {**configuration, "issuer": site.provider.issuer + "/"})),
        ("not https", DISCOVERY, (200, {**configuration, "authorization_endpoint": "javascript:1"})),
        ("follows no redirect", DISCOVERY, (302, {})),
        ("256 KiB", DISCOVERY, (200, {"padding": "x" * 300_000})),
        ("500", DISCOVERY, (500, {})),
        ("no key", "/keys", (200, {"keys": []})),
    ]
    for cause, path, answer in faults:
        site.provider.faults = {path: answer}
        assert cause in site.test()["detail"] and not site.test()["ok"]
    site.provider.faults = {}
    site.root.ok(f"PUT {site.path}", {"client_secret": "wrong"})
    assert "client secret" in site.test()["detail"] and "client secret" in site.sign_in()

    site.provider.stop()
    page = site.start(requests.Session())
    assert (
        page.status_code == 503
        and "could not be asked" in page.text
        and "text/html" in page.headers["Content-Type"]
    )
    assert (
        "Sign in with Acme" in requests.get(f"{site.two.url}/login", timeout=30).text
        and site.two.sign_in().ok
    )


def test_without_a_public_url_the_page_says_what_to_set(server):
    server.api().ok(
        "POST /identity_providers/",
        {"code": "a", "label": "A", "issuer": "https://localhost", "client_id": "k"},
    )
    assert "--public-url" in requests.get(f"{server.url}/login/sso/a", timeout=30).text


def test_connections_and_factors_go_from_one_kind_of_database_to_the_other(
    site, database, new_database, start, tmp_path
):
    assert site.sign_in() == "olga"
    app = pyotp.TOTP(site.root.ok("POST /login/current_user/totp", {"current_password": PASSWORD})["secret"])
    site.root.ok("POST /login/current_user/totp/confirm", {"otp": app.now()})
    other = new_database("postgres" if database.startswith("sqlite") else "sqlite")
    keyward("dump", tmp_path / "dump", "--database", database, check=True)
    keyward("restore", tmp_path / "dump", "--database", other, check=True)
    site.one = site.two = start(other, "--public-url", PUBLIC)
    assert site.sign_in(preferred_username="renamed") == "olga"
    assert site.one.sign_in().json()["code"] == "second_factor_required"
    both = {"username": "root", "password": PASSWORD, "otp": app.at(time.time() + 30)}
    assert requests.post(f"{site.one.url}/api/v0/login/access-token", both, timeout=60).ok


def test_every_accepted_kind_of_signature_signs_in_and_unused_claims_are_not_read(site):
    keys = dict.fromkeys(["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"], new_key())
    keys["ES256"], keys["ES384"] = (
        ec.generate_private_key(curve()) for curve in (ec.SECP256R1, ec.SECP384R1)
    )
    site.provider.keys = {**keys, "EdDSA": ed25519.Ed25519PrivateKey.generate()}
    for name in site.provider.keys:
        assert site.sign_in(kid=name, algorithm=name) == "olga"
        assert "signature" in site.sign_in(kid="unknown", key=site.provider.keys[name], algorithm=name)
    site.provider.keys = {"first": new_key()}
    for odd in (
        {"updated_at": "2026-03-31T09:30:00.000Z"},
        {"amr": "pwd"},
        {"address": "Via Roma 1", "locale": 7},
    ):
        assert site.sign_in(**odd) == "olga"


def test_user_info_completes_a_token_and_a_connected_user_does_without_it(site):
    site.root.ok(f"PUT {site.path}", {"link_by": "verified_email"})
    site.root.ok("PUT /users/olga", {"email": "olga@example.com", "verified_email": True})
    site.provider.info = {"sub": "1", "email": "other@example.com", "email_verified": True}
    assert "No active user" in site.sign_in(email_verified=None)
    site.provider.faults = {"/me": (401, {})}
    assert "user info" in site.sign_in(email=None)

    site.provider.faults, site.provider.info["email"] = {}, "olga@example.com"
    assert site.sign_in(email_verified=None) == "olga"
    site.provider.faults = {"/me": (401, {})}
    assert site.sign_in(email=None) == "olga"


@pytest.mark.parametrize("method", ["basic", "undecoded", "post"])
def test_the_way_of_sending_the_secret_is_found_and_remembered(site, method):
    site.provider.method = method
    assert site.test()["ok"] and site.sign_in() == "olga"
    site.provider.tried.clear()
    assert site.sign_in() == "olga" and len(site.provider.tried) == 1
    site.root.ok(f"PUT {site.path}", {"client_secret": "wrong/+"})
    assert "client secret" in site.test()["detail"] and not site.test()["ok"]


def test_the_test_passes_exactly_where_signing_in_could(site):
    site.provider.faults = {"/token": (403, {"error": "invalid_code"})}
    assert site.test()["ok"] and "does not say whether" in site.test()["detail"]
    symmetric = {**site.provider.configuration, "id_token_signing_alg_values_supported": ["HS256"]}
    for cause, faults in ("404", {"/token": (404, {})}), ("HS256", {DISCOVERY: (200, symmetric)}):
        site.provider.faults = faults
        assert cause in site.test()["detail"] and not site.test()["ok"]

    site.provider.faults = {}
    rules = {"probes": {"acl": {"read": True, "create": False, "update": False, "delete": False}}}
    profile = site.root.ok("POST /acl_overrides/", {"code": "probes", "acl_override": rules})["uuid"]
    site.root.ok(f"PUT {site.path}", {"create_users": True, "uuid_acl_override": profile})
    assert "ACL Override" in site.test()["detail"] and not site.test()["ok"]


def test_the_provider_is_asked_to_ask_for_a_proof_and_after_signing_out(site):
    browser, long_ago = requests.Session(), int(time.time()) - 30 * 86400

    def go(**claims):
        request = site.set_out(browser)
        page = site.come_back(browser, request, site.provider.code_for(request, **claims))
        return (request.get("prompt"), request.get("max_age")), page.text

    def is_fresh():
        return site.one.call("check_fresh", by=browser).ok

    assert go(auth_time=long_ago)[0] == (None, None)
    assert site.who(browser) == "olga" and not is_fresh()
    asked, page = go(auth_time=long_ago)
    assert asked == ("login", "60") and "did not ask" in page and not is_fresh()
    go(auth_time=int(time.time()))
    assert is_fresh()

    browser.post(f"{site.one.url}/api/ui/sign_out", {"next": ""})
    assert not site.who(browser) and go()[0] == ("login", "60") and site.who(browser) == "olga"


def test_a_failed_sign_in_is_logged_with_its_provider_and_its_cause(site):
    site.sign_in(aud="other")
    detail = site.root.ok("GET /audit/?action=sign_in_failed")[0]["detail"]
    assert detail["provider"] == "Acme <b>" and "another client" in detail["cause"]
