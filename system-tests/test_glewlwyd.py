"""Single sign-on through a real provider."""

import pytest
from glewlwyd import Glewlwyd
from harness import PUBLIC, READER, TENANT_ADMIN, Api

AWKWARD = "a+b/c=d~e 0123456789"


@pytest.fixture(scope="module")
def glewlwyd(tmp_path_factory):
    yield (provider := Glewlwyd(tmp_path_factory.mktemp("glewlwyd")))
    provider.stop()


@pytest.fixture
def server(start, database):
    return start(database, "--public-url", PUBLIC)


@pytest.fixture
def code(request):
    """Names this test's client and its person at the provider, which the tests share."""
    return f"test{abs(hash(request.node.name))}"


def viewer(server, browser):
    return server.call("viewer", by=browser).json().get("name")


@pytest.mark.parametrize(
    ("method", "secret"),
    [
        ("client_secret_basic", "plain0123456789"),
        ("client_secret_basic", AWKWARD),
        ("client_secret_post", AWKWARD),
        ("none", None),
    ],
)
def test_each_way_of_sending_the_secret_signs_in_with_no_setting(glewlwyd, server, code, method, secret):
    root = server.api()
    record = {**glewlwyd.add_client(code, method, secret), "create_users": True}
    made = root.ok("POST /identity_providers/", {**record, "uuid_customer": root.customer("ACME")})
    path = f"/identity_providers/{made['uuid']}"
    glewlwyd.add_person(code, "olga@example.com", [])

    checks = root.ok(f"POST {path}/test")
    assert all(check["ok"] for check in checks), checks
    browser, page = glewlwyd.sign_in(server, code, code)
    assert viewer(server, browser) == "olga@example.com", page.text

    # A browser that is signed in asks the provider for a fresh proof.
    proved = glewlwyd.sign_in(server, code, code, browser)[1]
    assert proved.status_code == 303, proved.text

    if secret:
        root.ok(f"PUT {path}", {"client_secret": "wrong"})
        assert "client secret" in glewlwyd.sign_in(server, code, code)[1].text
        last = root.ok(f"POST {path}/test")[-1]
        assert "does not say whether" in last["detail"] if last["ok"] else "client secret" in last["detail"]


def test_one_person_has_one_account_from_start_to_end(glewlwyd, server, code):
    root = server.api()
    acme = root.customer("ACME")
    directory = root.service_account("directory", acl=TENANT_ADMIN, customers=[acme])
    record = {**glewlwyd.add_client(code, "client_secret_basic", AWKWARD), "uuid_customer": acme}
    provider = root.ok(
        "POST /identity_providers/", {**record, "create_users": True, "groups_claim": "groups"}
    )
    filled = {"uuid_identity_provider": provider["uuid"], "provider_group": "desk"}
    team = root.ok("POST /teams/", {"name": "Desk", "uuid_customer": acme, "acl": READER, **filled})

    def people():
        return [(user["uuid"], user["name"], user["email"]) for user in root.ok("GET /users/?kind=person")][
            :-1
        ]

    def sign_in():
        browser, _ = glewlwyd.sign_in(server, code, code)
        return browser, viewer(server, browser)

    def reads_customers(browser):
        return browser.get(f"{server.url}/main/customers", allow_redirects=False).status_code == 200

    def patch(**value):
        directory.ok(f"PATCH /scim/v2/Users/{uuid}", {"Operations": [{"op": "replace", "value": value}]})

    emails = [{"value": "olga@acme.example", "primary": True}]
    uuid = directory.ok("POST /scim/v2/Users", {"userName": "olga.rossi", "emails": emails})["id"]
    glewlwyd.add_person(code, "olga@acme.example", ["everyone"])
    browser, name = sign_in()
    assert name == "olga.rossi" and not reads_customers(browser)

    glewlwyd.change_person(code, groups=["everyone", "desk"])
    browser, _ = sign_in()
    assert reads_customers(browser)

    patch(userName="olga.bianchi")
    glewlwyd.change_person(code, email="bianchi@acme.example")
    browser, name = sign_in()
    assert name == "olga.bianchi" and reads_customers(browser)
    assert people() == [(uuid, "olga.bianchi", "bianchi@acme.example")]
    token = server.call(
        "create_token", {"token": {"name": "script", "days": 1, "read_only": False}}, by=browser
    )
    assert token.ok, token.text
    script = Api(server, token.json())
    script.ok("GET /customers/")

    patch(active=False)
    assert viewer(server, browser) is None and sign_in()[1] is None
    assert script("GET /customers/").status_code == 401
    assert root.ok(f"GET /users/{uuid}/providers")[0]["provider"] == code and len(people()) == 1

    # A provider that creates users would make a new one for anyone whom it still lets in.
    glewlwyd.change_person(code, enabled=False)
    directory.ok(f"DELETE /scim/v2/Users/{uuid}")
    assert people() == [] == root.ok(f"GET /identity_providers/{provider['uuid']}/users")
    assert root.ok(f"GET /users/?team={team['uuid']}") == []
