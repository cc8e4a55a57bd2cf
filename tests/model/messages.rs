use keyward_model::{
    i18n::{Catalogue, Language, Locale, retell},
    sections::{SITES, USERS},
    spelling, t, tn,
};

fn speaking(language: Language) -> Locale {
    let messages = [
        ("New {noun}", "Nuov{noun:o|a} {noun}"),
        ("(feminine nouns)", "sede, sedi"),
        ("site", "sede/sedi"),
        ("user", "utente/utenti"),
        ("{n} row", "{n} riga/{n} righe"),
        ("{label} has refused this. {why}", "{label} ha rifiutato. {why}"),
        ("It gives no email address.", "Non ha un indirizzo."),
    ];
    let forms = |all: &str| all.split('/').map(String::from).collect();
    Catalogue::load(language, messages.map(|(key, all)| (key.into(), forms(all))).into())
}

#[test]
fn a_browser_gets_the_language_that_it_likes_best() {
    for (header, expected) in [
        ("it-IT,it;q=0.9,en;q=0.8", Some(Language::Italian)),
        ("en-GB, it", Some(Language::English)),
        ("de, en;q=0.3, IT;q=0.7", Some(Language::Italian)),
        ("en-XA", Some(Language::Pseudo)),
        ("it;q=0, fr, *", None),
        ("it;q=x,;,", None),
    ] {
        assert_eq!(Language::accepted(header), expected, "{header}");
    }
}

#[test]
fn counts_genders_numbers_and_dates_follow_the_language() {
    let said = || {
        let new = [&SITES, &USERS].map(|section| t!("New {noun}", noun = t!(section.singular))).join(", ");
        let rows = [1, 1200].map(|count| tn!(count, "{n} row", "{n} rows")).join(", ");
        [new, rows, SITES.count(2), spelling::date("2026-03-31T09:30")].join(", ")
    };
    let italian = speaking(Language::Italian).during(said);
    assert_eq!(italian, "Nuova sede, Nuovo utente, 1 riga, 1.200 righe, 2 sedi, 31/03/2026 09:30");
    assert_eq!(said(), "New site, New user, 1 row, 1,200 rows, 2 sites, 2026-03-31 09:30");
}

#[test]
fn an_argument_stays_as_it_is() {
    let said = || t!("New {noun}", noun = "{noun} site");
    assert_eq!(speaking(Language::Italian).during(said), "Nuovo {noun} site");
    assert_eq!(speaking(Language::Pseudo).during(said), "Nèéw {noun} site");
}

#[test]
fn only_a_known_sentence_is_retold() {
    let told = |text| speaking(Language::Italian).during(|| retell(text));
    assert_eq!(
        told("Acme has refused this. It gives no email address."),
        "Acme ha rifiutato. Non ha un indirizzo."
    );
    for other in ["Acme has refused that.", "New user", "It gives no email address. Or does it?"] {
        assert_eq!(told(other), other);
    }
}
