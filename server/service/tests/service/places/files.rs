//! Places in CSV and in access files.

use super::*;
use crate::csv::{counts, export, import};

on_both_databases!(World: a_team_and_its_sites_pass_through_csv, an_access_file_has_places_and_expects_within_them);

async fn a_team_and_its_sites_pass_through_csv(w: World) {
    let [ours, theirs] = [w.estate(&w.acme, "HQ").await.site, w.estate(&w.beta, "HQ").await.site];
    let file = "name,customer,applies,permissions,sites\nBoth,,here,main.read,ACME/HQ|BETA/HQ\nOurs,ACME,here,main.read,HQ\n\
                Plain,ACME,,main.read,\n";
    assert_eq!(counts(&import(&w.root, &TEAMS, file).await), [3, 0, 0]);
    let mut both = [&ours, &theirs];
    both.sort();
    let stored = Vec::from_iter(
        w.root.all(&TEAMS).await.iter().map(|team| json!([team.get("applies"), team.get("sites")])),
    );
    assert_eq!(stored, [json!(["here", both]), json!(["here", [ours]]), json!(["everywhere", []])]);

    let exported = export(&w.root, &TEAMS, everything()).await;
    assert!(exported.contains("ACME/HQ|BETA/HQ"), "{exported}");
    assert_eq!(counts(&import(&w.root, &TEAMS, &exported).await), [0, 0, 3]);
    // A file of an earlier release has neither column.
    assert_eq!(
        counts(&import(&w.root, &TEAMS, "name,customer,permissions\nOurs,ACME,main.update\n").await),
        [0, 1, 0]
    );
    assert_eq!(w.root.all(&TEAMS).await[1].get("sites"), &json!([ours]));
    for (site, why) in
        [("HQ", "Several sites"), ("ACME/LAB", "no site called"), ("GAMMA/HQ", "no customer called")]
    {
        let errors = import(&w.root, &TEAMS, format!("name,applies,sites\nNew,here,{site}\n")).await.errors;
        assert!(errors[0].detail.contains(why) && errors[0].column.as_deref() == Some("sites"), "{errors:?}");
    }
}

async fn an_access_file_has_places_and_expects_within_them(w: World) {
    w.estate(&w.acme, "HQ").await;
    w.estate(&w.acme, "LAB").await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    let file = "
teams:
  - {name: Crew, customer: ACME, applies: here, sites: [HQ], permissions: [main.update], members: [carl]}
expect:
  - {may: 'objects:update', in: ACME, only: [root]}
  - {may: 'objects:update', in: ACME/LAB, only: [root]}
";
    let plan = w.root.plan_access(file.into()).await.unwrap().to_string();
    assert!(
        plan.contains("sites: +ACME/HQ") && plan.contains("gains Update on Main in site HQ of Acme"),
        "{plan}"
    );
    assert_eq!(w.root.apply_access(file.into(), Confirmations::NONE).await.unwrap().broken, []);
    let exported = w.root.export_access_file().await.unwrap();
    assert_eq!(w.root.apply_access(exported.into(), Confirmations::NONE).await.unwrap().changes, []);

    for place in ["", "in: ACME/HQ,"] {
        let file = format!("expect: [{{may: 'objects:update', {place} only: [root]}}]");
        assert_eq!(w.root.plan_access(file.into()).await.unwrap().broken[0].users[0].0, "carl");
    }
    let unknown = "expect: [{may: 'objects:update', in: GAMMA, only: []}]";
    assert!(
        refusal(w.root.plan_access(unknown.into()).await, Code::Invalid).detail.contains("Line 1, column 38")
    );
}
