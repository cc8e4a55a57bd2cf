//! Search and order, as people type and read.

use keyward_service::Handle;

use crate::{
    csv::{counts, import},
    prelude::*,
};

on_both_databases!(World:
    search_ignores_accents_form_and_the_order_of_words,
    search_reads_the_labels_of_references_that_may_be_seen,
    a_text_filter_takes_words_in_any_order_when_asked,
    addresses_are_searched_unless_hidden,
    order_ignores_accents_and_counts_numbers,
    rows_without_keys_are_found_and_get_them_on_opening,
    a_page_past_the_end_is_the_last,
);

async fn found(user: &Handle, section: &'static Section, text: &str) -> Vec<String> {
    user.labels_in(section, ListQuery { search: text.into(), ..everything() }).await
}

async fn search_ignores_accents_form_and_the_order_of_words(w: World) {
    for (name, surname) in [("José", "Núñez"), ("Maria", "Rossi"), ("Søren", "O’Brien"), ("Ζωή", "Straße")]
    {
        w.add(&CONTACTS, json!({"name": name, "surname": surname})).await;
    }
    w.add(&CONTACTS, json!({"name": "100%", "surname": "a_b\\c"})).await;
    for (texts, name) in [
        (&["Jose", "Jose\u{301}", "JOSÉ nunez", "jo\u{200b}se"][..], "José"),
        (&["maria rossi", " rossi\u{a0} maria", "Màrìa"], "Maria"),
        (&["soren", "o'brien"], "Søren"),
        (&["ΖΩΗ", "strasse"], "Ζωή"),
        (&["%", "_", "\\"], "100%"),
    ] {
        for text in texts {
            assert_eq!(found(&w.root, &CONTACTS, text).await, [name], "{text}");
        }
    }
    assert!(found(&w.root, &CONTACTS, "maria nunez").await.is_empty());
    assert_eq!(w.root.labels_in(&CONTACTS, everything().filter("surname", "NUNEZ")).await, ["José"]);

    let jose = w.root.all(&CONTACTS).await.remove(1);
    w.set(&CONTACTS, jose.uuid(), json!({"name": "Pepe"})).await;
    assert!(found(&w.root, &CONTACTS, "jose").await.is_empty());
    assert_eq!(found(&w.root, &CONTACTS, "pepe nunez").await, ["Pepe"]);
}

async fn search_reads_the_labels_of_references_that_may_be_seen(w: World) {
    w.set(&CUSTOMERS, &w.beta, json!({"company_name": "Zénith"})).await;
    for (name, customer) in [("web1", &w.acme), ("db1", &w.acme), ("web2", &w.beta)] {
        w.add(&OBJECTS, json!({"name": name, "uuid_customer": customer})).await;
    }
    assert_eq!(found(&w.root, &OBJECTS, "acme web").await, ["web1"]);
    assert_eq!(found(&w.root, &OBJECTS, "zenith").await, ["web2"]);
    assert_eq!(found(&w.root, &OBJECTS, "beta").await, ["web2"]);

    w.user("both", OPERATOR, &[&w.acme, &w.beta]).await;
    for rules in [hiding("objects", "uuid_customer"), hiding("customers", "company_name")] {
        assert!(found(&w.holding("both", rules).await, &OBJECTS, "zenith").await.is_empty());
    }
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    assert_eq!(found(&w.root, &USERS, "zenith").await, ["both"]);
    assert_eq!(found(&tenant, &USERS, "acme").await, ["both", "tenant"]);
    assert!(found(&tenant, &USERS, "zenith").await.is_empty());
}

async fn a_text_filter_takes_words_in_any_order_when_asked(w: World) {
    for (name, description) in [("a", "Core switch, Zürich"), ("b", "Core router"), ("zurich", "Core")] {
        w.add(&OBJECTS, json!({"name": name, "description": description})).await;
    }
    let having = |text, words| ListQuery { words, ..everything().filter("description", text) };
    assert_eq!(w.root.labels_in(&OBJECTS, having("zurich  CORE", true)).await, ["a"]);
    assert_eq!(w.root.labels_in(&OBJECTS, having("zurich core", false)).await, [""; 0]);
    assert_eq!(w.root.labels_in(&OBJECTS, having(" ", true)).await.len(), 3);
    let others = having("zurich core", true).filter("not_fields", "description");
    assert_eq!(w.root.labels_in(&OBJECTS, others).await, ["b", "zurich"]);
    let longest =
        (0..63).fold(having("a", true), |query, _| query.filter("name", "a b c d e f g h i j k l m n o p"));
    assert_eq!(w.root.labels_in(&OBJECTS, longest).await, [""; 0]);
}

async fn addresses_are_searched_unless_hidden(w: World) {
    w.add(&OBJECTS, json!({"name": "a", "uuid_customer": w.acme, "ip_cidr": ["10.4.0.7/24"]})).await;
    w.add(&OBJECTS, json!({"name": "b", "uuid_customer": w.acme, "ip_cidr": {"eth0": ["10.4.0.7"]}})).await;
    w.add(&OBJECTS, json!({"name": "c", "uuid_customer": w.acme, "data_profile": "10.4.0.7"})).await;
    assert_eq!(found(&w.root, &OBJECTS, "10.4.0.7").await, ["a", "b"]);
    assert!(found(&w.root, &OBJECTS, "eth0").await.is_empty());
    w.user("ann", OPERATOR, &[&w.acme]).await;
    assert!(found(&w.holding("ann", hiding("objects", "ip_cidr")).await, &OBJECTS, "10.4").await.is_empty());
}

const IN_ORDER: [&str; 8] = ["9", "10", "Édifice", "Øst", "sw2", "SW10", "sw123456789012", "Zeta"];

async fn order_ignores_accents_and_counts_numbers(w: World) {
    for place in [7, 2, 5, 4, 0, 6, 3, 1] {
        let text = IN_ORDER[place];
        let customer = w.add(&CUSTOMERS, json!({"company_name": text, "code": text})).await;
        w.add(&OBJECTS, json!({"name": text, "profile": text, "uuid_customer": customer})).await;
    }
    for field in ["", "name", "profile", "uuid_customer"] {
        let sorted = ListQuery { sort: Sort::parse_list(field).unwrap(), ..everything() };
        assert_eq!(w.root.labels_in(&OBJECTS, sorted).await, IN_ORDER, "{field}");
    }
}

async fn rows_without_keys_are_found_and_get_them_on_opening(w: World) {
    for (number, name) in IN_ORDER.iter().rev().enumerate() {
        let sql = format!(
            "INSERT INTO objects (uuid, version, created_at, updated_at, name, status) \
             VALUES ('00000000-0000-4000-8000-00000000000{number}', 1, '', '', '{name}', 'A')"
        );
        w.database.sql(&sql).await.unwrap();
    }
    refusal(w.root.create(&OBJECTS, [("name", "sw2".into())]).await, Code::Duplicate);
    assert_eq!(counts(&import(&w.root, &OBJECTS, "name\nsw2").await), [0, 0, 1]);
    let root = w.database.open().await.unwrap().as_user("root").await.unwrap();
    assert_eq!(root.labels_in(&OBJECTS, everything()).await, IN_ORDER);
    assert_eq!(found(&root, &OBJECTS, "edifice").await, ["Édifice"]);
}

async fn a_page_past_the_end_is_the_last(w: World) {
    let listing = w.root.listing(&CUSTOMERS, &ListQuery { skip: 7, limit: 1, ..everything() }).await.unwrap();
    assert_eq!(listing.records.iter().map(Record::uuid).collect::<Vec<_>>(), [&w.beta]);
}
