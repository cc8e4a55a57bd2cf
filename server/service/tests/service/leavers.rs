//! Taking away is not refused for what someone holds, nor for what travels with it: SCIM.

use keyward_service::{Secret, scim};

use crate::prelude::*;

on_both_databases!(World:
    a_leaver_is_disabled_whatever_else_the_request_says,
    a_directory_disables_its_own_users_whatever_they_hold,
    a_leaver_who_is_linked_elsewhere_loses_what_the_directory_gave,
    a_group_loses_its_leavers_whatever_else_the_request_says,
    an_erasure_drops_the_calls_that_name_the_person,
);

struct Directory<'a>(&'a World, Secret);

impl<'a> Directory<'a> {
    async fn of(w: &'a World) -> Self {
        Self(w, w.service_account("directory", TENANT_ADMIN, &[&w.acme]).await)
    }

    async fn send(&self, method: &str, path: &str, body: Value) -> Result<Value> {
        let (method, path) = (method.into(), path.split('/').map(Into::into).collect());
        let request =
            scim::Request { method, path, query: Vec::new(), body: Ok(body), origin: String::new() };
        Ok(bearer(self.0, &self.1).await.scim(request).await?.body.unwrap_or_default())
    }

    /// Returns their id.
    async fn create(&self, name: &str) -> String {
        self.send("POST", "Users", json!({"userName": name})).await.unwrap()["id"].as_str().unwrap().into()
    }

    async fn patch(&self, path: &str, operations: Value) -> Result<Value> {
        self.send("PATCH", path, json!({ "Operations": operations })).await
    }

    async fn disable(&self, id: &str) -> Result<Value> {
        self.patch(&format!("Users/{id}"), json!([{"op": "replace", "path": "active", "value": "False"}]))
            .await
    }

    /// What the Directories page says of the last call.
    async fn last_note(&self) -> String {
        self.0.root.directories("").await.unwrap().connected[0].calls[0].error.clone().unwrap_or_default()
    }
}

async fn is_active(w: &World, user: &str) -> bool {
    *w.root.get(&USERS, user).await.unwrap().get("active") == true
}

async fn a_leaver_is_disabled_whatever_else_the_request_says(w: World) {
    let directory = Directory::of(&w).await;
    let faults = [
        json!({"userName": "root"}),
        json!({"emails": [{"value": "no address"}]}),
        json!({"title": "long ".repeat(300)}),
        json!({"name": "no object"}),
    ];
    for (number, fault) in faults.iter().enumerate() {
        for method in ["PUT", "PATCH"] {
            let name = format!("{method}{number}");
            let path = format!("Users/{}", directory.create(&name).await);
            let send = async |active: bool| {
                let mut values = json!({"userName": name, "active": active});
                values.as_object_mut().unwrap().extend(fault.as_object().unwrap().clone());
                let patch = json!({"Operations": [{"op": "replace", "value": values}]});
                directory.send(method, &path, if method == "PUT" { values } else { patch }).await
            };
            assert!(send(true).await.is_err(), "{name}");
            assert_eq!(send(false).await.unwrap()["active"], false, "{name}");
            assert!(!is_active(&w, &name).await && directory.last_note().await.contains("skipped"), "{name}");
        }
    }

    // The directory does not cover her, and did not create her. So it may disable her, and no more.
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.grant_for_an_hour("olga", Acl::NONE, &[&w.beta]).await;
    let path = format!("Users/{}", w.root.get(&USERS, "olga").await.unwrap().uuid());
    directory.send("PUT", &path, json!({"userName": "olga.left", "active": false})).await.unwrap();
    assert!(!is_active(&w, "olga").await);
}

async fn a_directory_disables_its_own_users_whatever_they_hold(w: World) {
    let directory = Directory::of(&w).await;
    let (lent, promoted) = (directory.create("lent").await, directory.create("promoted").await);
    w.grant_for_an_hour("lent", SUPER, &[&w.beta]).await;
    w.set(&USERS, "promoted", json!({"acl": SUPER})).await;
    for (id, name) in [(lent, "lent"), (promoted, "promoted")] {
        let token = w.service.token_for_test(name).await.unwrap();
        directory.disable(&id).await.unwrap();
        assert!(!is_active(&w, name).await && !works(&w, &token).await);
        let enabling = json!([{"op": "replace", "path": "active", "value": true}]);
        refusal(directory.patch(&format!("Users/{id}"), enabling).await, Code::Delegation);
    }
    w.user("adam", SUPER, &[&w.acme]).await;
    refusal(directory.disable(w.root.get(&USERS, "adam").await.unwrap().uuid()).await, Code::Delegation);
}

async fn a_leaver_who_is_linked_elsewhere_loses_what_the_directory_gave(w: World) {
    let directory = Directory::of(&w).await;
    let id = directory.create("shared").await;
    w.set(&USERS, "shared", json!({"customers": [w.acme, w.beta], "acl": PRESETS[4].acl})).await;
    w.team("Acme's", PLANNER, &[&w.acme], &["shared"]).await;
    let theirs = w.add(&TEAMS, json!({"name": "Beta's", "uuid_customer": w.beta})).await;
    w.root.link(&TEAMS, &theirs, "users", "shared").await.unwrap();

    assert_eq!(directory.disable(&id).await.unwrap()["active"], false);
    assert_eq!(w.as_user("shared").await.labels_in(&CUSTOMERS, everything()).await, ["Beta"]);
    assert_eq!(w.root.labels_in(tab(&USERS, "shared", "teams"), everything()).await, ["Beta's"]);
    assert!(directory.last_note().await.contains("links and teams were removed"));
}

async fn a_group_loses_its_leavers_whatever_else_the_request_says(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let directory = Directory(&w, tina.token_of(&robot(&w, "directory", TENANT_ADMIN).await).await.unwrap());
    w.user("adam", SUPER, &[&w.acme]).await;
    w.user("bert", OPERATOR, &[&w.beta]).await;
    let id = async |name| w.root.get(&USERS, name).await.unwrap().uuid().to_owned();
    let (leaver, joiner, gone) =
        (directory.create("leaver").await, directory.create("joiner").await, directory.create("gone").await);
    w.root.delete(&USERS, "gone").await.unwrap();
    let (team, nested) =
        (w.team("Desk", PLANNER, &[], &["leaver"]).await, w.team("Nested", Acl::NONE, &[], &[]).await);
    let (path, members) = (format!("Groups/{team}"), async || {
        w.root.labels_in(tab(&TEAMS, &team, "users"), everything()).await
    });

    let sent =
        [&joiner, &gone, &nested, &id("bert").await, &id("tina").await].map(|id| json!({ "value": id }));
    directory.send("PUT", &path, json!({"displayName": "Desk", "members": sent})).await.unwrap();
    assert_eq!(members().await, ["joiner"]);
    let note = directory.last_note().await;
    assert!([&gone, "Nested", "bert", "tina"].iter().all(|member| note.contains(member)), "{note}");

    // What takes nothing away is still refused whole.
    let add = |id: &str| json!({"op": "add", "path": "members", "value": [{"value": id}]});
    refusal(directory.patch(&path, json!([add(&leaver), add(&id("adam").await)])).await, Code::Delegation);
    assert_eq!(members().await, ["joiner"]);

    let remove = json!({"op": "remove", "path": format!("members[value eq \"{joiner}\"]")});
    let rename = json!({"op": "replace", "path": "displayName", "value": "Nested"});
    let unknown = json!({"op": "move", "path": "members"});
    directory
        .patch(&path, json!([unknown, rename, add(&id("adam").await), remove, add(&leaver)]))
        .await
        .unwrap();
    assert_eq!(members().await, ["leaver"]);

    // Members that cannot be read are not taken for none.
    assert!(directory.send("PUT", &path, json!({"displayName": "Desk", "members": [leaver]})).await.is_err());
    assert_eq!(members().await, ["leaver"]);
}

async fn an_erasure_drops_the_calls_that_name_the_person(w: World) {
    let directory = Directory::of(&w).await;
    let id = directory.create("Zoë Planted").await;
    for path in ["Users/Zo%C3%AB%20Planted", "Users/ZOË PLANTED", "Users/another"] {
        directory.send("GET", path, Value::Null).await.ok();
    }
    let calls = async || {
        let calls = w.root.directories("").await.unwrap().connected.remove(0).calls;
        Vec::from_iter(calls.into_iter().map(|call| call.request))
    };
    assert_eq!(calls().await.len(), 4);

    w.root.write(Write::Delete { section: &USERS, key: id.clone() }).await.unwrap();
    w.root.erase(&id).await.unwrap();
    assert_eq!(calls().await, ["GET /Users/another", "POST /Users"]);
    assert!(!w.dump().await.to_lowercase().contains("planted"));
}
