use futures_util::TryStreamExt;
use keyward_model::import::Report;
use keyward_service::{Handle, Import};

use crate::prelude::*;

on_both_databases!(World:
    a_file_as_people_save_it_gives_what_a_clean_one_does,
    dates_are_read_in_their_usual_spellings,
    what_is_ambiguous_or_would_be_dropped_is_an_error,
    errors_are_listed_by_row_and_column_and_nothing_is_applied,
    exporting_any_section_and_importing_it_changes_nothing,
    formulas_stay_text_and_numbers_stay_numbers,
    an_export_obeys_scope_hidden_fields_and_filters,
    references_are_found_by_label_within_the_rows_customer,
    users_are_imported_with_their_impact_and_password_links,
    a_tenant_admins_file_does_no_more_than_their_form,
    an_empty_part_of_a_key_is_a_value,
    a_cell_that_could_mean_two_customers_is_an_error,
    a_file_renames_a_user_only_by_uuid,
);

async fn import_with(
    user: &Handle,
    section: &'static Section,
    file: impl AsRef<[u8]>,
    options: Import,
) -> Report {
    user.import(section, file.as_ref().to_vec(), &options, |_, _| ()).await.unwrap().0
}

pub async fn import(user: &Handle, section: &'static Section, file: impl AsRef<[u8]>) -> Report {
    import_with(user, section, file, Import::default()).await
}

pub async fn export(user: &Handle, section: &'static Section, query: ListQuery) -> String {
    String::from_utf8(user.export(section, &query).await.unwrap().try_concat().await.unwrap()).unwrap()
}

#[track_caller]
pub fn counts(report: &Report) -> [u64; 3] {
    assert_eq!(report.errors, []);
    [report.created, report.updated, report.unchanged]
}

/// The one error of a report, as "row, column: detail".
#[track_caller]
pub fn error(report: Report) -> String {
    let [error] = report.errors.try_into().unwrap();
    format!("{}, {}: {}", error.row.unwrap_or(0), error.column.unwrap_or_default(), error.detail)
}

const CLEAN: &str = "company_name,code,status,registration_date,paying_customer,notes\n\
                     Zoë & Müller,ZM,A,2026-04-03,true,\"one, two\nthree\"\n\
                     Café €uro,CE,M,2026-12-25,false,\n";

async fn a_file_as_people_save_it_gives_what_a_clean_one_does(w: World) {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let delimited = |by: &str| CLEAN.replace(',', by).replace(&format!("one{by}"), "one,");
    let marked = format!("\u{feff}{CLEAN}");
    let labels = " Company Name ,CODE,Status,registration  date,Paying customer,Notes";
    let forms: Vec<(&str, Vec<u8>)> = vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(CLEAN, u16::to_le_bytes)),
        (
            "Windows-1252",
            CLEAN.chars().map(|c| if c == '€' { 0x80 } else { u8::try_from(c).unwrap() }).collect(),
        ),
        ("decomposed accents", CLEAN.replace('ë', "e\u{308}").into()),
        ("semicolons", delimited(";").into()),
        ("tabs", delimited("\t").into()),
        ("a sep line", format!("sep=^\r\n{}", delimited("^")).into()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("no last line ending", CLEAN.trim_end().into()),
        ("a title", format!("Status,,,,,\nCustomers; December\n\n{CLEAN}").into()),
        ("empty rows", format!("\n{}\n,,,,,\n \n", CLEAN.replace("Café", "\n,,,,,\nCafé")).into()),
        ("an empty last column", CLEAN.replace("notes\n", "notes,\n").replace("false,", "false,,").into()),
        ("labels in any case", CLEAN.replace(CLEAN.lines().next().unwrap(), labels).into()),
        ("yes and no", CLEAN.replace("true", "Yes").replace("false", "NO").into()),
        ("1 and 0", CLEAN.replace("true", "1").replace("false", "0").into()),
        ("status in words", CLEAN.replace(",A,", ",Active,").replace(",M,", ",maintenance,").into()),
        ("padded cells", CLEAN.replace(",ZM,", ", ZM ,").into()),
        ("day first", CLEAN.replace("2026-04-03", "03/04/2026").replace("2026-12-25", "25/12/2026").into()),
        ("month first", CLEAN.replace("2026-04-03", "4/3/26").replace("2026-12-25", "12/25/26").into()),
    ];
    assert_eq!(counts(&import(&w.root, &CUSTOMERS, CLEAN).await), [2, 0, 0]);
    let zoe = w.root.all(&CUSTOMERS).await.pop().unwrap();
    assert_eq!(
        (zoe.text("company_name"), zoe.text("notes"), zoe.get("paying_customer")),
        (Some("Zoë & Müller"), Some("one, two\nthree"), &json!(true))
    );
    for (form, file) in forms {
        let report = import(&w.root, &CUSTOMERS, file).await;
        assert_eq!((report.errors, report.unchanged), (vec![], 2), "{form}");
    }
}

async fn dates_are_read_in_their_usual_spellings(w: World) {
    let spellings = [
        "2026-04-03T14:30:00Z",
        "2026-04-03 14:30",
        "2026/04/03 14:30:00",
        "03.04.2026 14:30",
        "3 Apr 2026 2:30 PM",
        "April 3rd, 2026 2:30pm",
        "03-Apr-26 14:30 UTC",
        "Fri, 03 Apr 2026 16:30:00 +0200",
        "20260403 14:30",
    ];
    let rows: String = spellings.iter().map(|start| format!("d,\"{start}\"\n")).collect();
    assert_eq!(counts(&import(&w.root, &DOWNTIMES, format!("code,start\n{rows}")).await), [9, 0, 0]);
    assert_eq!(
        w.root.labels_in(&DOWNTIMES, everything().filter("start", "2026-04-03T14:30:00Z")).await.len(),
        9
    );
    import(&w.root, &CALENDARS, "name,Monday first start,mon_int1_end\na,9:00,5 PM\n").await;
    let calendar = w.root.all(&CALENDARS).await.remove(0);
    assert_eq!(
        (calendar.text("mon_int1_start"), calendar.text("mon_int1_end")),
        (Some("09:00"), Some("17:00"))
    );
}

async fn what_is_ambiguous_or_would_be_dropped_is_an_error(w: World) {
    let cases: [(&[u8], &str); 17] = [
        (
            b"company_name,code,registration_date\na,a,03/04/2026",
            "2, registration_date: 03/04/2026 could have the day or the month first",
        ),
        (
            b"company_name,code,registration_date\na,a,46115",
            "2, registration_date: This is a spreadsheet's day number",
        ),
        (b"company_name,code,Citty\na,a,x", "1, Citty: Unknown column “Citty”. Did you mean “city”?"),
        (b"company_name,code,Code\na,a,a", "1, Code: Two columns stand for Code."),
        (b"company_name,code\na,a,stray", "2, : Column 3 has a value and no header."),
        (b"a,a\ncompany_name,code\nb,b", "1, : This looks like data"),
        (b"company_name,code\na,a\n\"b,b\nc,c", "3, : A quote opens here and never closes."),
        (b"company_name,code\na,same\nb,same", "3, : This is the same customer as in row 2."),
        (b"PK\x03\x04workbook", "0, : This workbook is damaged"),
        (b"\xD0\xCF\x11\xE0", "0, : This is an Excel 97 workbook"),
        (b"%PDF-1.7", "0, : This is a PDF."),
        (b"version: 1\n\n# People\ndn: cn=a,dc=example\ncn: a", "0, : This is LDIF."),
        (b" [\n {\"code\": \"a\"}]", "0, : This is JSON."),
        (b"company_name,code\n#REF!,a", "2, company_name: A formula has left #REF! here."),
        (b"1,2\n3,4", "0, : No header row was found."),
        (b"company_name,code\nZo\xc3\xab,caf\xe9", "0, : The file mixes encodings"),
        (b"", "0, : The file is empty."),
    ];
    for (file, expected) in cases {
        let error = error(import(&w.root, &CUSTOMERS, file).await);
        assert!(error.starts_with(expected), "{error}");
    }
}

async fn errors_are_listed_by_row_and_column_and_nothing_is_applied(w: World) {
    let file = "Title\n\nName,Status,IP / CIDR,description\ngood,A,,\"two\nlines\"\n\nbad,X,,\n,A,,x\njson,A,gateway,\n";
    let report = import(&w.root, &OBJECTS, file).await;
    let places: Vec<_> =
        report.errors.iter().map(|error| (error.row.unwrap(), error.column.as_deref().unwrap())).collect();
    assert_eq!(places, [(6, "Status"), (7, "Name"), (8, "IP / CIDR")]);
    let dry =
        import_with(&w.root, &OBJECTS, "name\na\n", Import { dry_run: true, ..Import::default() }).await;
    assert_eq!((counts(&dry), dry.changes[0].label.as_str()), ([1, 0, 0], "a"));
    assert_eq!(w.root.all(&OBJECTS).await, []);
}

async fn exporting_any_section_and_importing_it_changes_nothing(w: World) {
    let awkward = [" padded ", "=1+1", "'=quoted", "", "a\r\nb;c,\"d\"", "+39 02 1", "Ünï|cödé*"];
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("both", OPERATOR, &[&w.acme, &w.beta]).await;
    for section in sections::ALL {
        for (round, customer) in [&w.acme, &w.beta].into_iter().enumerate() {
            let mut values = Values::new();
            for (place, field) in
                section.fields.iter().enumerate().filter(|(_, field)| !field.is_derived() && !field.required)
            {
                let value = match field.kind {
                    _ if section == &EVENT_HOOKS => continue,
                    Kind::Text | Kind::LongText => awkward[(place + round) % awkward.len()].into(),
                    Kind::Json => [json!("text"), json!({"z": -1.5, "a": [null]})][round].clone(),
                    Kind::Time => "09:30:00".into(),
                    Kind::DateTime => format!("20{}-01-01 10:00+02:00", 20 + place).into(),
                    Kind::Reference(target) if field.name != Section::OWNER => {
                        w.any(target, customer).await.into()
                    }
                    _ => continue,
                };
                values.insert(field.name.into(), value);
            }
            w.set(section, &w.any(section, customer).await, values.into()).await;
        }
    }
    // Twins that differ only in a part of the key that one of them leaves empty.
    let (site, domain) = (w.any(&SITES, &w.acme).await, w.any(&VIRTUAL_DOMAINS, "").await);
    for (section, values, part, value) in [
        (&SERVICES, json!({"uuid_customer": w.acme}), "profile", "gold"),
        (&GROUPS, json!({"uuid_site": site}), "uuid_virtual_domain", &domain),
        (&CALENDARS, json!({}), "uuid_customer", &w.acme),
        (&OBJECTS, json!({}), "uuid_customer", &w.acme),
    ] {
        for value in [Value::Null, value.into()] {
            let mut twin = values.clone();
            (twin["name"], twin[part]) = ("twin".into(), value);
            w.add(section, twin).await;
        }
    }
    w.set(&CUSTOMERS, &w.acme, json!({"code": "A|*"})).await;
    for (user, section) in
        sections::ALL.into_iter().flat_map(|section| [(&w.root, section), (&tina, section)])
    {
        if user.import_template(section).is_ok() {
            let before = w.root.all(section).await;
            let mut files = vec![export(user, section, everything()).await];
            if !section.unique.is_empty() {
                // With the uuids blanked, rows are matched by their keys.
                let blank =
                    |file: String, record: &Record| file.replace(&format!("\n{},", record.uuid()), "\n,");
                files.push(before.iter().fold(files[0].clone(), blank));
            }
            for file in files {
                let report = import(user, section, file).await;
                assert_eq!(counts(&report), [0, 0, user.all(section).await.len() as u64], "{section:?}");
            }
            assert_eq!(w.root.all(section).await, before);
        }
    }
}

async fn formulas_stay_text_and_numbers_stay_numbers(w: World) {
    let cases = [
        ("=A1", "'=A1"),
        ("@cmd", "'@cmd"),
        ("-1+A1", "'-1+A1"),
        ("+SUM(1)", "'+SUM(1)"),
        ("'=x", "''=x"),
        ("-12.5", "-12.5"),
        ("+39 (02) 555-01", "+39 (02) 555-01"),
        ("a;=b", "\"a;=b\""),
    ];
    for (stored, written) in cases {
        assert_eq!(
            counts(&import(&w.root, &VIRTUAL_DOMAINS, format!("code,status\n{written},A")).await),
            [1, 0, 0]
        );
        let file = export(
            &w.root,
            &VIRTUAL_DOMAINS,
            ListQuery { like: false, ..everything().filter("code", stored) },
        )
        .await;
        assert!(
            file.starts_with("\u{feff}uuid,code,status,description,version\r\n")
                && file.ends_with(&format!(",{written},A,,1\r\n")),
            "{file}"
        );
    }
}

async fn an_export_obeys_scope_hidden_fields_and_filters(w: World) {
    let rows: String = (0..1200)
        .map(|n| format!("o{n},{},classified,{}\n", ["ACME", "BETA"][n % 2], if n < 4 { "M" } else { "A" }))
        .collect();
    import(&w.root, &OBJECTS, format!("name,customer,profile,status\n{rows}")).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let olga = w.holding("olga", hiding("objects", "profile")).await;
    let all = export(&olga, &OBJECTS, ListQuery { limit: u64::MAX, ..everything() }).await;
    assert!(
        all.lines().count() == 601
            && !all.contains("classified")
            && !all.contains("BETA")
            && !all.contains(",profile")
    );
    assert_eq!(export(&olga, &OBJECTS, everything().filter("status", "M")).await.lines().count(), 3);
    refusal(olga.import(&OBJECTS, all.into(), &Import::default(), |_, _| ()).await, Code::Forbidden);
}

async fn references_are_found_by_label_within_the_rows_customer(w: World) {
    import(&w.root, &SITES, "code,customer\nHQ,ACME\nHQ,beta\n").await;
    assert!(
        error(import(&w.root, &GROUPS, "name,site\na,HQ\n").await).contains("Several sites are called “HQ”")
    );
    assert_eq!(
        counts(
            &import(&w.root, &GROUPS, "name,site,customer,Parent group\ntop,HQ,BETA,\nsub,hq,BETA,top\n")
                .await
        ),
        [2, 0, 0]
    );
    let groups = w.root.all(&GROUPS).await;
    assert_eq!(
        (groups[0].text("uuid_customer"), groups[0].text("uuid_parent")),
        (Some(&*w.beta), Some(groups[1].uuid()))
    );
    assert_eq!(
        counts(&import(&w.root, &GROUPS, "name,site,customer,status\ntop,HQ,BETA,D\n").await),
        [0, 1, 0]
    );
    let wrong = format!("uuid,customer\n{},ACME\n", groups[0].uuid());
    assert_eq!(error(import(&w.root, &GROUPS, wrong).await), "2, customer: This is read-only.");
}

async fn users_are_imported_with_their_impact_and_password_links(w: World) {
    let header = "name,email,phone,active,permissions,customers,acl_override";
    let rows =
        "ann,a@x,+1 555,true,main.read admin.customer,ACME|BETA,hide-configuration\r\nzed,z@x,,false,,*,\r\n";
    let dry = import_with(
        &w.root,
        &USERS,
        format!("{header}\n{rows}"),
        Import { dry_run: true, ..Import::default() },
    )
    .await;
    assert!(
        dry.password_links.is_empty()
            && dry.preview.unwrap().groups[0].sentences[0].text.starts_with("will see")
    );
    let report = import(&w.root, &USERS, format!("{header}\n{rows}")).await;
    let token = report.password_links[0].url.rsplit('=').next().unwrap();
    assert_eq!(w.service.check_password_link(token).await.unwrap(), "ann");
    assert_eq!(
        export(&w.root, &USERS, everything().filter("email", "@x")).await,
        format!(
            "\u{feff}{header},version,effective_permissions\r\n{}",
            rows.replacen("\r\n", ",1,main.read admin.customer\r\n", 1).replace("*,\r\n", "*,,1,\r\n")
        )
    );

    for file in ["name,email\nnew,n@x", "name,email,customers\nnew,n@x,", "name,email,customers\nnew,n@x,|"] {
        assert!(
            error(import(&w.root, &USERS, file).await).starts_with("2, customers: Give customers' codes")
        );
    }
    assert_eq!(counts(&import(&w.root, &USERS, "name,customers\nANN,\n").await), [0, 0, 1]);
    for file in ["name,customers\nann,*", "name,permissions\nann,admin.super"] {
        assert_eq!(import(&w.root, &USERS, file).await.errors[0].code, Code::ConfirmationRequired);
    }
}

async fn a_tenant_admins_file_does_no_more_than_their_form(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("bob", OPERATOR, &[&w.beta]).await;
    let (ours, theirs) = (w.any(&OBJECTS, &w.acme).await, w.any(&OBJECTS, &w.beta).await);
    let attempts = [
        (&USERS, "name,email,customers,permissions\nx,x@x,ACME,admin.read".to_owned(), Code::Delegation),
        (&USERS, "name,email,customers\nx,x@x,*".into(), Code::Delegation),
        (&USERS, "name,customers\ntina,*".into(), Code::Delegation),
        (&USERS, "name,customers\ntina,ACME|BETA".into(), Code::Invalid),
        (&USERS, format!("name,customers\ntina,ACME|{}", w.beta), Code::Invalid),
        (&USERS, "name,email,customers\nbob,x@x,ACME".into(), Code::Duplicate),
        (&OBJECTS, format!("uuid,customer\n{ours},{}", w.beta), Code::Invalid),
        (&OBJECTS, format!("uuid,customer\n{theirs},ACME"), Code::Invalid),
        (&METRIC_TYPES, format!("name,object\nx,{theirs}"), Code::Invalid),
        (&CUSTOMERS, "company_name,code\nx,x".into(), Code::Forbidden),
    ];
    for (section, file, code) in attempts {
        let before = w.root.all(section).await;
        let report =
            import_with(&tina, section, &file, Import { confirm: Confirmations::ALL, ..Import::default() })
                .await;
        assert_eq!(report.errors.first().map(|error| error.code), Some(code), "{file}");
        assert_eq!(w.root.all(section).await, before);
    }
}

async fn an_empty_part_of_a_key_is_a_value(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let (site, domain) = (
        w.add(&SITES, json!({"code": "HQ", "uuid_customer": w.acme})).await,
        w.any(&VIRTUAL_DOMAINS, "").await,
    );
    let cases = [
        (
            &tina,
            &SERVICES,
            json!({"name": "web", "profile": "gold", "uuid_customer": w.acme}),
            "name,profile,description\nweb,,copy",
        ),
        (
            &tina,
            &GROUPS,
            json!({"name": "rack", "uuid_site": site, "uuid_virtual_domain": domain}),
            "name,site,virtual_domain,type\nrack,HQ,,copy",
        ),
        (
            &w.root,
            &CALENDARS,
            json!({"name": "Holidays", "uuid_customer": w.acme}),
            "name,customer,type\nHolidays,,copy",
        ),
        (
            &w.root,
            &OBJECTS,
            json!({"name": "db", "uuid_customer": w.acme}),
            "name,customer,profile\ndb,,copy",
        ),
        (&tina, &CALENDARS, json!({"name": "Shared"}), "name,type\nShared,copy"),
    ];
    for (user, section, values, file) in cases {
        let other = w.add(section, values).await;
        assert_eq!(counts(&import(user, section, file).await), [1, 0, 0], "{file}");
        assert_eq!(counts(&import(user, section, file).await), [0, 0, 1], "{file}");
        assert_eq!(w.root.get(section, &other).await.unwrap().version(), Some(1), "{file}");
    }
    assert_eq!(counts(&import(&tina, &OBJECTS, "name,customer,status\ndb,,M").await), [0, 1, 0]);

    let found = async |item| w.root.match_keys(&CALENDARS, [Ok(item)].into_iter()).await;
    w.add(&CALENDARS, json!({"name": "Theirs", "uuid_customer": w.beta})).await;
    assert_eq!(found(json!({"name": "Theirs", "uuid_customer": null})).await.unwrap().len(), 0);
    assert_eq!(found(json!({"name": "Theirs"})).await.unwrap().len(), 1);
}

async fn a_cell_that_could_mean_two_customers_is_an_error(w: World) {
    let coded = w.add(&CUSTOMERS, json!({"company_name": "Northern", "code": "NORD"})).await;
    w.add(&CUSTOMERS, json!({"company_name": "Nord", "code": "N2"})).await;
    w.add(&CUSTOMERS, json!({"company_name": "NORD", "code": "N3"})).await;
    for (section, file) in [(&USERS, "name,email,customers\nann,a@x,"), (&OBJECTS, "name,customer\ndb,")] {
        let error = error(import(&w.root, section, format!("{file}Nord")).await);
        assert!(
            error.contains("“Nord” could mean") && error.contains("NORD") && error.contains("N2"),
            "{error}"
        );
        assert_eq!(counts(&import(&w.root, section, format!("{file}NORD")).await), [1, 0, 0]);
        assert_eq!(counts(&import(&w.root, section, format!("{file}northern")).await), [0, 0, 1]);
    }
    assert_eq!(w.root.get(&USERS, "ann").await.unwrap().get("customers"), &json!([coded]));
}

async fn a_file_renames_a_user_only_by_uuid(w: World) {
    w.user("ann", OPERATOR, &[&w.acme]).await;
    assert_eq!(counts(&import(&w.root, &USERS, "name,phone\nANN,1").await), [0, 1, 0]);
    let ann = w.root.get(&USERS, "ann").await.unwrap();
    assert_eq!(ann.get("name"), "ann");
    assert_eq!(counts(&import(&w.root, &USERS, format!("uuid,name\n{},anna", ann.uuid())).await), [0, 1, 0]);
    assert_eq!(w.root.get(&USERS, "anna").await.unwrap().uuid(), ann.uuid());
}
