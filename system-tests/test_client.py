"""The platform's own Python client, unchanged."""

import pytest
from harness import PASSWORD
from hive.api import XautomataApi
from requests import HTTPError


@pytest.fixture
def hive(server):
    return XautomataApi(f"{server.url}/api/v0", "root", PASSWORD)


def test_records_and_links(hive):
    [customer] = hive.customers_create(code="ACME", company_name="Acme", paying_customer=True)
    [site] = hive.sites_create(uuid_customer=customer["uuid"], code="HQ")
    [group] = hive.groups_create(uuid_site=site["uuid"], name="Servers")
    [created] = hive.objects_create(name="db", profile="Linux", status="A", ip_cidr=["10.0.0.1/8"])
    assert hive.objects_put(created["uuid"], description="Primary")[0]["description"] == "Primary"

    assert hive.objects_groups(created["uuid"], not_in=True) == [group]
    hive.objects_groups_create(created["uuid"], group["uuid"])
    [linked] = hive.groups_objects(group["uuid"])
    assert (linked["uuid_customer"], linked["ip_cidr"]) == (customer["uuid"], ["10.0.0.1/8"])
    hive.objects_groups_delete_bulk([{"uuid_object": created["uuid"], "uuid_group": group["uuid"]}])
    assert hive.objects_groups(created["uuid"]) == []

    [contact] = hive.contacts_create(name="Service", surname="Desk")
    hive.contacts_sites_create(contact["uuid"], site["uuid"], type="Caretaker")
    assert len(hive.sites_contacts(site["uuid"])) == 1
    assert hive.customers(paying_customer=True, code="acm") == [customer]
    hive.objects_delete(created["uuid"])
    with pytest.raises(HTTPError, match="404"):
        hive.object(created["uuid"])


def test_paging_through_12000_records(hive):
    names = [f"host-{number:05}" for number in range(12_000)]
    results = hive.objects_create_bulk([{"name": name} for name in reversed(names)])
    assert sum(result["success"] for result in results) == 12_000
    assert [record["name"] for record in hive.objects()] == names
    assert hive.objects(name="host-11", count=True, limit=1, sort_by="name:Desc")[0]["name"] == "host-11999"
    assert hive.num_items == "1000"


def test_upserts_change_nothing_the_second_time(hive, server):
    def upsert(city):
        values = {"code": "ACME", "company_name": "Acme", "city": city}
        customer, *counts = hive.get_post("/customers/", get_params={"code": "ACME"}, post_params=values)
        sites, *more = hive.get_post_bulk([{"uuid_customer": customer, "code": "HQ", "city": city}], "sites")
        groups, *_ = hive.get_post_bulk(
            [{"uuid_site": sites[0], "uuid_virtual_domain": None, "name": "g"}], "groups"
        )
        items = [{"name": name, "description": city, "uuid_groups": groups} for name in "abc"]
        objects, *most = hive.get_post_bulk(items, "objects")
        return objects, [counts, more, most]

    # The counts are of records found, created and updated.
    objects, counts = upsert("Milan")
    assert counts == [[0, 1, 0], [0, 1, 0], [0, 3, 0]]
    api = server.api()
    log = api.ok("GET /audit/")
    assert upsert("Milan") == (objects, [[1, 0, 0], [1, 0, 0], [3, 0, 0]])
    assert api.ok("GET /audit/") == log
    assert upsert("Rome") == (objects, [[0, 0, 1], [0, 0, 1], [0, 0, 3]])


def test_users_and_profiles(hive, server):
    [customer] = hive.customers_create(code="ACME", company_name="Acme")
    hive.customers_create(code="BETA", company_name="Beta")
    rules = {"/customers/": {"fields": [{"key": "code", "hidden": True}]}}
    [profile] = hive.acl_overrides_create(code="blind", acl_override=rules)
    values = {"email": "o@example.com", "password": PASSWORD, "active": True, "acl": {"main": {"read": True}}}
    assert hive.users_create(name="olga", **values)[0]["super"] is True
    hive.users_customers_create("olga", customer["uuid"])
    hive.acl_overrides_users_create(profile["uuid"], "olga")
    assert [user["name"] for user in hive.acl_overrides_users(profile["uuid"])] == ["olga"]

    olga = XautomataApi(f"{server.url}/api/v0", "olga", PASSWORD)
    [seen] = olga.customers()
    assert seen["company_name"] == "Acme" and "code" not in seen
    # A new password ends her token. The client signs in again by itself, which here is the same one.
    hive.users_put("olga", password=PASSWORD, phone="555")
    assert olga.login_current_user()[0]["phone"] == "555"
    with pytest.raises(HTTPError, match="409"):
        hive.users_customers_delete("olga", customer["uuid"])
    with pytest.raises(HTTPError, match="404") as refusal:
        hive.users_dashboards("olga")
    assert "dashboards" in refusal.value.response.text
    hive.users_delete("olga")
    hive.acl_overrides_delete(profile["uuid"])
