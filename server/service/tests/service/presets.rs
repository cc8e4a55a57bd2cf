//! A company's own presets.

use keyward_model::{import::Mapping, view::Subject};
use keyward_service::{Handle, Import};

use crate::prelude::*;

on_both_databases!(World: each_is_offered_to_those_who_could_use_it, an_import_takes_one_and_it_gives_nothing_more);

async fn own(user: &Handle) -> Vec<String> {
    user.presets().await.unwrap().into_iter().skip(PRESETS.len()).map(|preset| preset.name).collect()
}

async fn each_is_offered_to_those_who_could_use_it(w: World) {
    let probes =
        json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}});
    let (widening, narrowing) = (w.profile(probes).await, w.profile(hiding("objects", "ip_cidr")).await);
    for (name, profile) in [("Planner", None), ("Blind", Some(&narrowing)), ("Prober", Some(&widening))] {
        w.add(&OWN_PRESETS, json!({"name": name, "acl": PLANNER, "uuid_acl_override": profile})).await;
    }
    refusal(w.root.create(&OWN_PRESETS, [("name", "tenant  ADMIN".into())]).await, Code::Duplicate);
    refusal(w.root.delete(&ACL_OVERRIDES, &narrowing).await, Code::InUse);

    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    assert_eq!(own(&w.root).await, ["Blind", "Planner", "Prober"]);
    assert_eq!(own(&tina).await, ["Blind", "Planner"]);
    for section in [&USERS, &TEAMS] {
        let form = tina.form(section, &Subject::New).await.unwrap();
        assert_eq!(form.user.unwrap().presets, tina.presets().await.unwrap());
    }
    assert_eq!(own(&w.user("olga", OPERATOR, &[&w.acme]).await).await, [""; 0]);
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    assert_eq!(own(&w.as_user("olga").await).await, ["Planner"]);
}

async fn an_import_takes_one_and_it_gives_nothing_more(w: World) {
    let planner = w.add(&OWN_PRESETS, json!({"name": "Planner", "acl": PLANNER})).await;
    w.add(&OWN_PRESETS, json!({"name": "Everything", "acl": SUPER})).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let import = async |preset: &str| {
        let mapping = Mapping { values: vec![(Mapping::PRESET.into(), preset.into())], ..Mapping::default() };
        let file = "name,email,customers\nann,ann@example.com,ACME".into();
        tina.import_as(&USERS, file, mapping, &Import::default(), |_, _| ()).await.unwrap().0
    };
    assert!(import("Planer").await.errors[0].detail.contains("Did you mean “Planner”"));
    assert_eq!(import("Everything").await.errors.len(), 1);
    assert_eq!(import("planner").await.created, 1);

    w.set(&OWN_PRESETS, &planner, json!({"acl": OPERATOR})).await;
    w.root.delete(&OWN_PRESETS, &planner).await.unwrap();
    assert_eq!(w.root.get(&USERS, "ann").await.unwrap().acl(), PLANNER);
}
