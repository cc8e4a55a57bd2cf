use futures_util::TryStreamExt;

use crate::prelude::*;

on_both_databases!(World:
    text_matches_in_any_case_with_no_wildcards,
    order_is_the_same_on_both_databases,
    pages_and_totals_are_within_scope,
    users_are_filtered_by_derived_type,
    values_come_back_as_they_were_sent,
    text_that_looks_like_json_stays_text,
    a_streamed_record_is_the_same_json_as_a_listed_one,
    a_long_list_lacks_hidden_values_and_other_customers_records,
    stalled_long_lists_leave_other_reads_their_connections,
    every_default_list_is_served_by_an_index,
    the_lists_of_one_site_are_served_by_indexes,
    finding_one_user_lists_no_others,
    the_dashboard_shows_what_the_viewer_may_read,
    json_with_a_key_that_serde_reserves_comes_back_as_sent,
    date_times_at_the_edges_are_the_same_on_both_databases,
);

async fn text_matches_in_any_case_with_no_wildcards(w: World) {
    for name in ["Éclair", "50%_off", "a*b?[c]", r"back\slash.", "plain"] {
        w.add(&OBJECTS, json!({ "name": name })).await;
    }
    for (part, found) in [
        ("éCL", "Éclair"),
        ("%", "50%_off"),
        ("_", "50%_off"),
        ("*", "a*b?[c]"),
        ("?[C]", "a*b?[c]"),
        (r"\", r"back\slash."),
        (".", r"back\slash."),
    ] {
        assert_eq!(w.root.labels_in(&OBJECTS, everything().filter("name", part)).await, [found], "{part}");
    }
    assert!(
        w.root
            .labels_in(&OBJECTS, ListQuery { like: false, ..everything().filter("name", "Plain") })
            .await
            .is_empty()
    );
    refusal(w.root.list(&OBJECTS, &everything().filter("nmae", "a")).await, Code::Invalid);
    refusal(w.root.list(&OBJECTS, &everything().filter("name", "\0")).await, Code::Invalid);
    refusal(w.root.get(&USERS, "a\0").await, Code::NotFound);
}

async fn order_is_the_same_on_both_databases(w: World) {
    let starts = [
        json!("2026-01-01T10:00:00+05:00"),
        Value::Null,
        json!("2026-01-01 06:00"),
        json!("2026-01-01T04:00:00Z"),
    ];
    for ((code, start), customer) in
        ["b", "A", "é", "C"].into_iter().zip(starts).zip([&w.beta, &w.beta, &w.acme, &w.acme])
    {
        w.add(&DOWNTIMES, json!({"code": code, "start": start, "uuid_customer": customer})).await;
    }
    let by = |sort| {
        w.root.labels_in(&DOWNTIMES, ListQuery { sort: Sort::parse_list(sort).unwrap(), ..everything() })
    };
    assert_eq!(by("").await, ["A", "b", "C", "é"]);
    assert_eq!(by("start").await, ["A", "C", "b", "é"]);
    assert_eq!(by("start:Desc").await, ["é", "b", "C", "A"]);
    assert_eq!(by("uuid_customer:Asc,code:Desc").await, ["é", "C", "b", "A"]);
}

async fn pages_and_totals_are_within_scope(w: World) {
    for (name, customer) in [("a", &w.acme), ("b", &w.beta), ("c", &w.acme), ("d", &w.acme)] {
        w.add(&OBJECTS, json!({"name": name, "uuid_customer": customer})).await;
    }
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    for (skip, names) in [(0, vec!["a", "c"]), (2, vec!["d"]), (u64::MAX, vec![])] {
        let page =
            olga.list(&OBJECTS, &ListQuery { skip, limit: 2, count: true, ..everything() }).await.unwrap();
        assert_eq!(page.records.iter().map(|record| record.label(&OBJECTS)).collect::<Vec<_>>(), names);
        assert_eq!(page.total, Some(3));
    }
}

async fn users_are_filtered_by_derived_type(w: World) {
    w.user("olga", OPERATOR, &[]).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let of = |user_type| w.root.labels_in(&USERS, everything().filter("user_types", user_type));
    assert_eq!(
        [of("Operator").await, of("Admin").await, of("tenant_admin").await],
        [["olga"], ["root"], ["tina"]]
    );
    assert_eq!(of("Super User").await, ["olga", "root"]);
    assert_eq!(w.root.labels_in(&USERS, everything().filter("super", "False")).await, ["tina"]);
}

async fn values_come_back_as_they_were_sent(w: World) {
    let sent = json!({"code": " a'\"; -- ", "tag": "", "delay": 0, "remember_it": false, "data_profile": {"z": 0.1, "a": ["\u{0}", null]}});
    let created = w.script("root").await.create(&DISPATCHERS, change(sent.clone())).await.unwrap();
    let stored = w.root.get(&DISPATCHERS, created.uuid()).await.unwrap();
    for (name, value) in sent.as_object().unwrap() {
        assert_eq!(stored.get(name).to_string(), value.to_string());
    }
}

async fn text_that_looks_like_json_stays_text(w: World) {
    for text in ["null", "12", "[1]", r#"{"a": "\u0041"}"#, "\",\"", "a\tb\nc\\", "a\u{2028}\u{7f}😀"] {
        let key =
            w.add(&OBJECTS, json!({"name": "a", "description": text, "data_profile": {"text": text}})).await;
        let record = w.root.get(&OBJECTS, &key).await.unwrap();
        assert_eq!(
            (record.get("description"), &record.get("data_profile")["text"]),
            (&json!(text), &json!(text))
        );
        w.root.write(Write::Delete { section: &OBJECTS, key }).await.unwrap();
    }
}

async fn a_streamed_record_is_the_same_json_as_a_listed_one(w: World) {
    w.user("reader", SUPER, &[]).await;
    let reader = w.holding("reader", hiding("users", "email")).await;
    let (_, batches) = reader.stream((&USERS).into(), &everything()).await.unwrap();
    let streamed = serde_json::to_string(&batches.try_concat().await.unwrap()).unwrap();
    assert_eq!(streamed, serde_json::to_string(&reader.all(&USERS).await).unwrap());
    assert!(streamed.contains("\"reader\"") && !streamed.contains("\"email\""));
}

/// Past one batch, a list is read by another path.
async fn a_long_list_lacks_hidden_values_and_other_customers_records(w: World) {
    for (customer, name) in [(&w.acme, "ours"), (&w.beta, "theirs")] {
        let rows = format!(
            "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) \
             INSERT INTO objects (uuid, version, created_at, updated_at, name, status, description, uuid_customer) \
             SELECT '{name}' || i, 1, '', '', '{name}' || i, 'A', 'unseen', '{customer}' FROM n"
        );
        w.database.sql(&rows).await.unwrap();
    }
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let olga = w.holding("olga", hiding("objects", "description")).await;
    let all = ListQuery { limit: 5000, count: true, ..everything() };
    let (total, batches) = olga.stream((&OBJECTS).into(), &all).await.unwrap();
    let records = batches.try_concat().await.unwrap();
    assert_eq!((total, records.len()), (Some(1200), 1200));
    let sent = serde_json::to_string(&records).unwrap();
    assert!(sent.contains("ours1200") && !sent.contains("theirs") && !sent.contains("unseen"));
}

async fn stalled_long_lists_leave_other_reads_their_connections(w: World) {
    let rows = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000) \
                INSERT INTO objects (uuid, version, created_at, updated_at, name, status) \
                SELECT 'u' || i, 1, '', '', 'o' || i, 'A' FROM n";
    w.database.sql(rows).await.unwrap();
    let all = ListQuery { limit: 3000, ..everything() };
    let mut stalled = Vec::new();
    for _ in 0..3 {
        stalled.push(w.root.stream((&OBJECTS).into(), &all).await.unwrap().1);
    }
    let pages = futures_util::future::try_join_all((0..16).map(|_| w.root.list(&CUSTOMERS, &all))).await;
    assert!(pages.unwrap().iter().all(|page| page.records.len() == 2));
    for batches in stalled {
        assert_eq!(batches.try_concat().await.unwrap().len(), 3000);
    }
}

async fn the_dashboard_shows_what_the_viewer_may_read(w: World) {
    for (code, end, customer) in
        [("past", "2001", &w.acme), ("current", "2999", &w.acme), ("theirs", "2999", &w.beta)]
    {
        let end = format!("{end}-01-01T00:00:00Z");
        w.add(
            &DOWNTIMES,
            json!({"code": code, "start": "2000-01-01T00:00:00Z", "end": end, "uuid_customer": customer}),
        )
        .await;
    }
    let dashboard =
        w.user("olga", Acl::NONE.with_read(Domain::Tracking), &[&w.acme]).await.dashboard("").await.unwrap();
    let tiles: Vec<_> = dashboard.tiles.iter().map(|tile| (tile.section.path, tile.total)).collect();
    assert_eq!(tiles, [("calendars", 0), ("downtimes", 2), ("dispatchers", 0)]);
    assert_eq!(dashboard.customers, None);
    assert_eq!(
        dashboard
            .downtimes
            .unwrap()
            .records
            .iter()
            .map(|record| record.label(&DOWNTIMES))
            .collect::<Vec<_>>(),
        ["current"]
    );
    assert_eq!(
        w.holding("olga", hiding("downtimes", "end")).await.dashboard("").await.unwrap().downtimes,
        None
    );
}

async fn every_default_list_is_served_by_an_index(w: World) {
    let mut fifty = Vec::new();
    for number in 0..50 {
        fifty.push(w.add(&CUSTOMERS, json!({"company_name": "c", "code": number.to_string()})).await);
    }
    for links in [0, 1, 50] {
        let linked: Vec<&str> = fifty[..links].iter().map(String::as_str).collect();
        let user = w.user(&format!("user{links}"), SUPER, &linked).await;
        for section in sections::ALL
            .into_iter()
            .filter(|section| !section.singleton && (links == 0 || !section.needs_super_user))
        {
            let plan = user.plan(section).await;
            let reads_all = plan
                .lines()
                .any(|line| line.contains("Seq Scan") || line.starts_with("SCAN") && !line.contains("INDEX"));
            assert!(!reads_all, "{section:?} with {links} links:\n{plan}");
            // Otherwise the rows in scope come from several places, and have to be merged.
            let is_one_range = match section.ownership {
                Ownership::Platform => true,
                Ownership::Own | Ownership::Parent(_) => links < 2,
                _ => links == 0,
            };
            let sorts = plan.contains("TEMP B-TREE") || plan.contains("Sort");
            assert!(!(is_one_range && sorts), "{section:?} with {links} links:\n{plan}");
        }
    }
}

async fn the_lists_of_one_site_are_served_by_indexes(w: World) {
    let estate = w.estate(&w.acme, "HQ").await;
    let user = w.contractor("carl", OPERATOR, &estate.site).await;
    for (section, _) in estate.records() {
        let plan = user.plan(section).await;
        assert!(
            !plan.lines().any(|line| line.contains("Seq Scan") || line.starts_with("SCAN")),
            "{section:?}:\n{plan}"
        );
    }
}

async fn finding_one_user_lists_no_others(w: World) {
    let (tina, team) = (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.any(&TEAMS, &w.acme).await);
    let plan = tina.plan_of_one_member(&team, "tina").await;
    assert!(!plan.contains("LIST SUBQUERY") && !plan.contains("Seq Scan"), "{plan}");
}

async fn json_with_a_key_that_serde_reserves_comes_back_as_sent(w: World) {
    for sent in
        [json!({"$serde_json::private::RawValue": "x"}), json!([{"$serde_json::private::RawValue": "1"}])]
    {
        let key = w.add(&DISPATCHERS, json!({"code": sent.to_string(), "data_profile": sent})).await;
        let record = w.root.get(&DISPATCHERS, &key).await.unwrap();
        assert_eq!(record.get("data_profile"), &sent);
        assert_eq!(w.root.history_of(&key).await[0].after.as_ref(), Some(&record));
        assert_eq!(serde_json::from_str::<Record>(&serde_json::to_string(&record).unwrap()).unwrap(), record);
    }
}

async fn date_times_at_the_edges_are_the_same_on_both_databases(w: World) {
    let ends = [
        "0001-01-01T00:00:00+14:00",
        "2999-01-01 00:00",
        "2999-01-01T00:00:00.9999999Z",
        "2999-01-01T01:00:01+01:00",
        "9999-12-31T23:59:59.999999999Z",
        "9999-12-31T23:59-00:30",
        "9999-12-31T23:59:59-05:00",
    ];
    for (code, end) in ends.iter().enumerate() {
        let start = (code > 0).then_some("2000-01-01T00:00:00Z");
        w.add(&DOWNTIMES, json!({"code": code.to_string(), "start": start, "end": end})).await;
    }
    let by_end = ListQuery { sort: Sort::parse_list("end").unwrap(), ..everything() };
    assert_eq!(w.root.labels_in(&DOWNTIMES, by_end).await, ["0", "1", "2", "3", "4", "5", "6"]);
    for (code, end) in ends.iter().enumerate().chain([(2, &"2999-01-01T00:00:00.999Z")]) {
        assert_eq!(w.root.labels_in(&DOWNTIMES, everything().filter("end", end)).await, [code.to_string()]);
    }
    assert_eq!(w.root.dashboard("").await.unwrap().downtimes.unwrap().total, 6);
}
