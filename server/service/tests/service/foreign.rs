//! Files in other languages and encodings, with values that Keyward must ask about. The people in them are invented.

use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use keyward_model::import::{Mapping, Reading, Report};
use keyward_service::{Handle, Import};

use crate::{
    csv::{counts, error, import},
    layouts::{confirmed, pairs},
    prelude::*,
};

on_both_databases!(World:
    headers_and_statuses_are_read_in_four_languages,
    an_unknown_value_is_asked_about_once,
    accounts_that_have_ended_in_active_directory_arrive_inactive,
    a_column_that_could_end_access_is_read_or_warned_of,
    a_header_with_no_rows_imports_nothing,
    a_guessed_encoding_is_told_and_can_be_overruled,
    a_bare_date_ends_with_its_day_in_the_given_zone,
    a_last_row_of_totals_is_no_record,
    next_weeks_file_adds_the_new_hire_and_resets_nobody,
    a_row_sets_a_users_teams_as_far_as_its_importer_may,
    a_metrics_object_tells_metric_types_apart,
);

pub async fn load(
    user: &Handle,
    section: &'static Section,
    file: impl Into<Vec<u8>>,
    mapping: Mapping,
    reading: Reading,
) -> Report {
    user.import_with(section, file.into(), (mapping, reading), &Import::default(), |_, _| ()).await.unwrap().0
}

pub fn reading(set: impl FnOnce(&mut Reading)) -> Reading {
    let mut reading = Reading::default();
    set(&mut reading);
    reading
}

/// As the dialog does it, with ACME for all rows.
async fn as_guessed(w: &World, file: impl Into<Vec<u8>>, reading: Reading) -> Report {
    let file = file.into();
    let layout = w.root.layout(&USERS, file.clone()).await.unwrap();
    assert!(!json!(layout).to_string().contains("never-shown"));
    load(&w.root, &USERS, file, confirmed(layout, &[("customers", "ACME")]), reading).await
}

async fn values<const N: usize>(w: &World, user: &str, fields: [&str; N]) -> Value {
    let user = w.root.get(&USERS, user).await.unwrap();
    fields.map(|field| user.get(field).clone()).into_iter().collect()
}

fn warned_of(report: &Report) -> Vec<&str> {
    report.warnings.iter().filter_map(|warning| warning.column.as_deref()).collect()
}

async fn headers_and_statuses_are_read_in_four_languages(w: World) {
    for (header, on, off) in [
        ("Nome;Cognome;Indirizzo e-mail;Reparto;Parola d'ordine;Attivo", "Sì", "No"),
        ("Prénom;Nom;Courriel;Service;MDP;Statut", "Actif", "Désactivé"),
        ("Vorname;Name;E-Mail-Adresse;Abteilung;Kennwort;Gesperrt", "Nein", "Ja"),
        ("Nombre;Apellidos;Correo electrónico;Departamento;Contraseña;Estado", "Activo", "Inactivo"),
    ] {
        let file = format!(
            "Title\n\n{header}\nZoé;Prova;a@example.com;Qualità;never-shown-é;{on}\nB;Prova;b@example.com;;;{off}\n"
        );
        let report = as_guessed(&w, WINDOWS_1252.encode(&file).0, Reading::default()).await;
        assert_eq!((counts(&report), &report.warnings), ([2, 0, 0], &vec![]), "{header}");
        assert!(!json!(report).to_string().contains("never-shown"));
        let fields = ["display_name", "department", "active"];
        assert_eq!(
            values(&w, "a@example.com", fields).await,
            json!(["Zoé Prova", "Qualità", true]),
            "{header}"
        );
        assert_eq!(values(&w, "b@example.com", fields).await, json!(["B Prova", null, false]), "{header}");
        for name in ["a@example.com", "b@example.com"] {
            w.root.delete(&USERS, name).await.unwrap();
        }
    }
}

async fn an_unknown_value_is_asked_about_once(w: World) {
    let team = w.add(&TEAMS, json!({"name": "Desk"})).await;
    let file = "Utente;Ruolo;Stato: HR;Azienda;Gruppi\na;Lettore;In ferie;Acme SpA;Banco\nb;lettore;In ferie;Acme SpA;Banco|Desk\nc;Admin;attivo;ACME;\n";
    let columns = [
        ("Utente", "name"),
        ("Ruolo", "preset"),
        ("Stato: HR", "active"),
        ("Azienda", "customers"),
        ("Gruppi", "teams"),
    ];
    let mapping = || Mapping { columns: pairs(&columns), ..Mapping::default() };
    let before = w.dump().await;
    let report = load(&w.root, &USERS, file, mapping(), Reading::default()).await;
    let asked: Vec<_> =
        report.questions.iter().map(|asked| (asked.key(), asked.options.len(), asked.section)).collect();
    assert_eq!(
        asked,
        [
            ("Ruolo:Lettore".into(), 6, None),
            ("Stato: HR:In ferie".into(), 2, None),
            ("Azienda:Acme SpA".into(), 0, Some(&CUSTOMERS)),
            ("Gruppi:Banco".into(), 0, Some(&TEAMS)),
        ]
    );
    assert_eq!(report.errors.iter().filter(|error| error.column.as_deref() == Some("Stato: HR")).count(), 1);
    assert_eq!(w.dump().await, before);

    let answers = ["Read-only with field restrictions", "no", &w.acme, &team];
    let meanings = asked.into_iter().map(|asked| asked.0).zip(answers.map(String::from)).collect();
    let report = load(&w.root, &USERS, file, mapping(), reading(|told| told.meanings = meanings)).await;
    assert_eq!(counts(&report), [3, 0, 0]);
    assert_eq!(values(&w, "b", ["acl", "active", "customers"]).await, json!([OPERATOR, false, [w.acme]]));
    assert_eq!(report.changes[1].values[1..], ["hide-configuration", "Disabled", "ACME", "Desk"]);
    assert_eq!(values(&w, "c", ["uuid_acl_override", "active"]).await, json!([null, true]));

    let stray = reading(|told| told.meanings = pairs(&[("Role:x", "Admin")]));
    assert!(error(load(&w.root, &USERS, file, mapping(), stray).await).contains("no column that is read"));
}

async fn accounts_that_have_ended_in_active_directory_arrive_inactive(w: World) {
    for (expires, past, never) in [
        ("AccountExpirationDate", "2020/06/30", ""),
        ("accountExpires", "132380352000000000", "9223372036854775807"),
    ] {
        let file = format!(
            "sAMAccountName,userAccountControl,{expires},mail\nstays,66048,{never},a@example.com\noff,66050.0,{never},b@example.com\nover,512,{past},c@example.com\nnomail,512,{never},\n"
        );
        let report = as_guessed(&w, file.clone(), Reading::default()).await;
        assert_eq!((counts(&report), warned_of(&report)), ([4, 0, 0], vec![expires]));
        assert_eq!(w.root.labels_in(&USERS, everything().filter("active", "false")).await, ["off", "over"]);
        assert_eq!(counts(&as_guessed(&w, file, Reading::default()).await), [0, 0, 4]);
        assert_eq!(
            values(&w, "nomail", ["email", "expires_at"]).await,
            json!(["nobody@directory.invalid", null])
        );
        for name in ["stays", "off", "over", "nomail"] {
            w.root.delete(&USERS, name).await.unwrap();
        }
    }
}

async fn a_header_with_no_rows_imports_nothing(w: World) {
    let report = as_guessed(&w, "Identifiant;Courriel\n", Reading::default()).await;
    assert_eq!(counts(&report), [0, 0, 0]);
}

async fn a_column_that_could_end_access_is_read_or_warned_of(w: World) {
    let report = as_guessed(&w, "login,Enabled,userAccountControl\nann,True,514", Reading::default()).await;
    assert_eq!(warned_of(&report), ["userAccountControl"]);
    let mapping = Mapping { ignore_others: true, ..Mapping::default() };
    let report =
        load(&w.root, &USERS, "name,Scadenza,Piano\nann,2020-01-01,3", mapping, Reading::default()).await;
    assert_eq!(warned_of(&report), ["Scadenza"]);
}

async fn a_guessed_encoding_is_told_and_can_be_overruled(w: World) {
    for (encoding, name) in
        [(WINDOWS_1250, "Směrovač přízemí, Kroměříž"), (WINDOWS_1251, "Маршрутизатор склада")]
    {
        let file = encoding.encode(&format!("name;status\n{name};A\n")).0.into_owned();
        let report = import(&w.root, &OBJECTS, &file).await;
        assert_eq!(
            (&*report.changes[0].label, json!(report.encoding)),
            (name, json!({"name": encoding.name(), "samples": [name]}))
        );
    }
    let told = |label: &str| reading(|told| told.encoding = Some(label.into()));
    let report = load(&w.root, &OBJECTS, b"name\n\xe8", Mapping::default(), told("cp1250")).await;
    assert_eq!((&*report.changes[0].label, report.encoding), ("č", None));
    for (label, cause) in [("utf-8", "Not all of the file is UTF-8"), ("klingon", "no encoding called")] {
        assert!(
            error(load(&w.root, &OBJECTS, b"name\n\xe8", Mapping::default(), told(label)).await)
                .contains(cause)
        );
    }
}

async fn a_bare_date_ends_with_its_day_in_the_given_zone(w: World) {
    w.user("ann", OPERATOR, &[&w.acme]).await;
    for (zone, cell, stored) in [
        (None, "2041-03-31", "2041-03-31T23:59:59.999Z"),
        (Some("Europe/Rome"), "31 gennaio 2041", "2041-01-31T22:59:59.999Z"),
        (Some("Europe/Rome"), "2041-07-01 09:00", "2041-07-01T07:00:00Z"),
        (Some("Europe/Rome"), "2041-07-01 09:00 UTC", "2041-07-01T09:00:00Z"),
    ] {
        let told = reading(|told| told.time_zone = zone.map(Into::into));
        let report =
            load(&w.root, &USERS, format!("name,expires_at\nann,{cell}"), Mapping::default(), told).await;
        assert_eq!((counts(&report), report.time_zone.as_deref()), ([0, 1, 0], zone.or(Some("UTC"))));
        assert_eq!(values(&w, "ann", ["expires_at"]).await, json!([stored]));
    }
    let report = import(&w.root, &DOWNTIMES, "code,start,end\nd,2041-03-31,2041-03-31").await;
    assert_eq!(report.changes[0].values, ["2041-03-31T00:00:00Z", "2041-03-31T23:59:59.999Z"]);
}

async fn a_last_row_of_totals_is_no_record(w: World) {
    for (number, (last, left_out)) in
        [("Totale,2", 1), ("Total: 2,", 1), ("Total,A router", 0), ("Sum,", 0)].into_iter().enumerate()
    {
        let report = import(&w.root, &OBJECTS, format!("name,description\nabove {number},\n{last}")).await;
        assert_eq!((counts(&report)[0], report.warnings.len() as u64), (2 - left_out, left_out), "{last}");
    }
}

async fn next_weeks_file_adds_the_new_hire_and_resets_nobody(w: World) {
    w.user("ann", TENANT_ADMIN, &[&w.beta]).await;
    w.user("bob", OPERATOR, &[&w.beta]).await;
    w.set(&USERS, "ann", json!({"active": false})).await;
    let before = w.root.all(&USERS).await;
    let file = "login,Enabled,Department\nann,True,NOC\nbob,False,NOC\nnew,True,NOC";
    let report = as_guessed(&w, file, reading(|told| told.only_creates = true)).await;
    assert_eq!(counts(&report), [1, 0, 2]);
    assert!(matches!(&report.warnings[..], [only] if only.detail.contains("ends the access of bob")));
    let after = w.root.all(&USERS).await;
    assert!(before.iter().all(|user| after.contains(user)));

    let report = as_guessed(&w, file, reading(|told| told.values_only_for_new = true)).await;
    assert_eq!(counts(&report), [0, 2, 1]);
    assert_eq!(
        values(&w, "bob", ["active", "department", "customers"]).await,
        json!([false, "NOC", [w.beta]])
    );
}

async fn a_row_sets_a_users_teams_as_far_as_its_importer_may(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("ann", OPERATOR, &[&w.acme]).await;
    let mut teams = Vec::new();
    for (name, customer, acl) in [
        ("Day", json!(w.acme), json!({})),
        ("Night", json!(w.acme), json!({})),
        ("Staff", json!(null), json!({})),
        ("Root", json!(w.acme), json!({"admin": {"read": true}})),
    ] {
        teams.push((name, w.add(&TEAMS, json!({"name": name, "uuid_customer": customer, "acl": acl})).await));
    }
    let teams_of_ann = async || {
        let mut names = Vec::new();
        for (name, team) in &teams {
            let members = w.root.labels_in(&USERS, everything().filter("team", team)).await;
            names.extend(members.contains(&"ann".into()).then_some(*name));
        }
        names
    };
    assert_eq!(counts(&import(&w.root, &USERS, "name,teams\nann,Day|Staff").await), [0, 1, 0]);
    let moved = import(&tina, &USERS, "name,teams\nann,night").await;
    assert_eq!(
        (counts(&moved), &moved.changes[0].before, &moved.changes[0].values),
        ([0, 1, 0], &vec!["Day".into()], &vec!["Night".into()])
    );
    assert_eq!(counts(&import(&tina, &USERS, "name,teams\nann,Night").await), [0, 0, 1]);
    assert_eq!(import(&tina, &USERS, "name,teams\nann,Root").await.errors[0].code, Code::Delegation);
    assert!(error(import(&tina, &USERS, "name,teams\nann,Staff").await).contains("no team called"));
    assert_eq!(teams_of_ann().await, ["Night", "Staff"]);
    assert_eq!(counts(&import(&tina, &USERS, "name,teams\nann,").await), [0, 1, 0]);
    assert_eq!(teams_of_ann().await, ["Staff"]);
}

async fn a_metrics_object_tells_metric_types_apart(w: World) {
    import(&w.root, &OBJECTS, "name,customer\nsw1,ACME\nsw2,ACME\nsw3,ACME").await;
    assert_eq!(
        counts(&import(&w.root, &METRIC_TYPES, "name,object\ncpu,sw1\ncpu,sw2\ndisk,sw1").await),
        [3, 0, 0]
    );
    let file = "name,metric_type,object\nload,cpu,sw1\nload,cpu,sw2";
    assert_eq!(counts(&import(&w.root, &METRICS, file).await), [2, 0, 0]);
    assert_eq!(counts(&import(&w.root, &METRICS, file).await), [0, 0, 2]);
    for row in ["load,cpu,sw3", "free,disk,sw2"] {
        assert!(
            error(import(&w.root, &METRICS, format!("name,metric_type,object\n{row}")).await)
                .contains("no metric type called")
        );
    }
}
