"""Single sign-on through a real provider."""

import pytest
from glewlwyd import Glewlwyd
from harness import PUBLIC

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

    if secret:
        root.ok(f"PUT {path}", {"client_secret": "wrong"})
        assert "client secret" in glewlwyd.sign_in(server, code, code)[1].text
        last = root.ok(f"POST {path}/test")[-1]
        assert "does not say whether" in last["detail"] if last["ok"] else "client secret" in last["detail"]
