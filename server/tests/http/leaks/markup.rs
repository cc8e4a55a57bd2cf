//! Markup that is planted in every text field stays text.

use super::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn markup_in_any_text_field_comes_back_as_text() {
    let s = Site::on(Backend::Sqlite).await;
    let markup = |section: &Section, field: &Field| {
        if field.name == "issuer" {
            return None;
        }
        let closers = if field.kind == Kind::UserName { "" } else { "</textarea></title></script></option>" };
        let start = if field.name == "url" { "https://localhost/" } else { "" };
        let text = format!("{start}{closers}\"'><x-made>&amp;{}@", marker("ours", section, field)?.as_str()?);
        (field.kind.is_text() && field.kind != Kind::TimeZone || field.kind == Kind::Json)
            .then(|| json!(text + "x"))
    };
    // Such an address is refused now, and an earlier release may have stored one.
    let is_refused = |section: &Section, field: &Field| section == &USERS && field.kind == Kind::Email;
    let keys = plant(&s, &s.acme, &sections::ALL, |section, field| {
        markup(section, field).filter(|_| !is_refused(section, field))
    })
    .await;
    let email = markup(&USERS, USERS.field("email").unwrap()).unwrap().as_str().unwrap().replace('\'', "''");
    s.database.sql(&format!("UPDATE users SET email = '{email}' WHERE name <> 'root'")).await.unwrap();
    let root = s.visitor("root").await;
    root.post("/api/ui/create_token", json!({"token": {"name": "<x-made>", "days": 1, "read_only": false}}))
        .await;
    let mut pages = Crawl::everything(&root, &keys, "nothing").await;
    pages.answers.retain(|request, _| !request.starts_with("/api/") && !request.starts_with("/access/"));
    pages.errors.clear();
    for section in sections::ALL {
        let own =
            format!("{}/{}", keyward_app::address::list(section), crate::crawl::segment(&keys[section.path]));
        for tab in section.tabs() {
            let path = format!("{own}/connections?tab={}", tab.name);
            pages.answers.insert(path.clone(), root.get(&path).await.text);
        }
        for field in section.fields.iter().filter(|field| markup(section, field).is_some()) {
            let escaped = format!("&amp;amp;{}", marker("ours", section, field).unwrap().as_str().unwrap());
            assert!(pages.answers[&own].contains(&escaped), "{section:?} {}", field.name);
        }
    }
    let review = json!({"name": "</title><x-made>", "due_at": "2040-01-01T00:00:00Z", "users": {}});
    let uuid = root.post("/api/ui/start_review", json!({"review": review})).await.json();
    let report = root.get(&format!("/review/reviews/{}/report", uuid.as_str().unwrap())).await.text;
    assert!(report.contains("<title>&lt;/title>&lt;x-made> · "));
    pages.answers.insert("A review's report".into(), report);
    pages.assert_lacks("<x-made");
}
