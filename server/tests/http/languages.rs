use futures_util::future::join_all;

use crate::prelude::*;

on_both_databases!(Site:
    the_user_outranks_the_browser_and_the_browser_the_platform,
    programs_and_exports_get_english,
    requests_side_by_side_keep_their_languages,
);

fn language_of(page: &Reply) -> &str {
    page.text.split_once("<html lang=\"").unwrap().1.split_once('"').unwrap().0
}

async fn the_user_outranks_the_browser_and_the_browser_the_platform(s: Site) {
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let olga = s.visitor("olga").await;
    let languages = async |visitor: &Visitor, path| {
        let mut all = Vec::new();
        for browser in ["en-GB", "it-CH", "de"] {
            all.push(language_of(&visitor.with("accept-language", browser).get(path).await).to_owned());
        }
        all
    };
    assert_eq!(languages(&olga, "/").await, ["en", "it", "en"]);
    s.set(&SETTINGS, &s.any(&SETTINGS, "").await, json!({"language": "it"})).await;
    assert_eq!(languages(&olga, "/").await, ["en", "it", "it"]);
    assert_eq!(languages(&s.stranger(), "/login").await, ["en", "it", "it"]);

    let own = olga.post("/api/ui/update_account", json!({"change": {"values": {"language": "en"}}})).await;
    assert_eq!(own.outcome(), "200");
    assert_eq!(languages(&olga, "/").await, ["en", "en", "en"]);
    assert!(!olga.get("/").await.text.contains("it.json"));
}

async fn programs_and_exports_get_english(s: Site) {
    s.set(&USERS, "root", json!({"language": "it"})).await;
    let root = s.visitor("root").await.with("accept-language", "it");
    assert_eq!(root.read("/users/nobody").await.json()["detail"], "There is no such user.");
    let form =
        root.post("/api/ui/form", json!({"section": "users", "subject": {"existing": "nobody"}})).await;
    assert_eq!(form.json()["detail"], "Questo utente non esiste.");
    for file in
        ["audit/export?readable=true", "access_matrix/export", "who_can/export?section=sites&operation=read"]
    {
        let (of_browser, of_script) =
            (root.get(&format!("/api/ui/files/{file}")).await, root.read(&format!("/{file}")).await);
        assert_eq!((of_browser.status, of_browser.text), (200, of_script.text));
    }
    let import = root.send("POST", "/api/ui/files/sites/bulk/import/", "%PDF-1.7").await;
    assert!(
        import.json()["errors"][0]["detail"].as_str().unwrap().starts_with("È un PDF."),
        "{}",
        import.text
    );
}

/// Writes share a commit on one task, and a page is drawn on several.
async fn requests_side_by_side_keep_their_languages(s: Site) {
    let root = s.visitor("root").await;
    let write =
        json!({"write": {"create": {"section": "sites", "change": {"values": {"uuid_customer": s.acme}}}}});
    let cases = [("en", "This is required.", "Sign out"), ("it", "Il campo è obbligatorio.", "Esci")];
    let ask = async |&(language, refusal, word): &(&str, &str, &str)| {
        let visitor = root.with("accept-language", language);
        assert_eq!(visitor.post("/api/ui/write", write.clone()).await.json()["fields"]["code"], refusal);
        let page = visitor.get("/main/sites").await.text;
        assert_eq!(
            cases.map(|case| page.contains(&format!("\"{}\"", case.2))),
            cases.map(|case| case.2 == word)
        );
    };
    join_all(cases.iter().cycle().take(6).map(ask)).await;
}
