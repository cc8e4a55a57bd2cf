use keyward_model::brand::{Colour, Palette};

/// A token's colours in the light theme and the dark one, as the stylesheet has them.
fn token(name: &str) -> [Colour; 2] {
    let (_, rest) =
        include_str!("../../style/0-tokens.css").split_once(&format!("--{name}: light-dark(")).unwrap();
    [&rest[..7], &rest[9..16]].map(|hex| Colour::parse(hex).unwrap())
}

#[test]
fn any_accent_is_legible_in_both_themes() {
    let backgrounds = ["page", "surface", "sunken", "hover"].map(token);
    let (surface, texts) = (token("surface"), ["text", "quiet"].map(token));
    for digits in 0..4096 {
        let hex: String = format!("{digits:03x}").chars().flat_map(|digit| [digit; 2]).collect();
        let Palette { accent, solid, soft } = Palette::of(Colour::parse(&format!("#{hex}")).unwrap());
        for theme in [0, 1] {
            let on_backgrounds = backgrounds.iter().map(|behind| (accent[theme], behind[theme]));
            let on_soft = texts.iter().chain([&accent]).map(|text| (text[theme], soft[theme]));
            for (text, behind) in on_backgrounds.chain(on_soft).chain([(Colour::WHITE, solid[theme])]) {
                assert!(text.contrast(behind) >= 4.5, "{text} on {behind}, for {hex}");
            }
            assert!(solid[theme].contrast(surface[theme]) >= 3.0, "{hex}");
        }
    }
}

#[test]
fn a_legible_accent_stays_as_it_is() {
    let Palette { accent, solid, .. } = Palette::of(Colour::KEYWARD);
    assert_eq!([accent[0], solid[0], token("accent")[0]], [Colour::KEYWARD; 3]);
}

#[test]
fn only_six_digits_are_a_colour() {
    assert_eq!(Colour::parse("#0A7d55").unwrap().to_string(), "#0a7d55");
    assert_eq!(["0a7d55", "#0a7", "#+a7d55", "#0a7d55ff", "red", "#000;}b"].map(Colour::parse), [None; 6]);
}
