//! A letter's HTML part: the same text, under the platform's name and in its colour.

use keyward_model::{
    brand::{Colour, Palette},
    i18n::Language,
};
use quick_xml::escape::escape;

/// The logo travels in the message under this id, so that opening it fetches nothing.
pub const LOGO_ID: &str = "logo@keyward";

pub struct Letterhead<'a> {
    pub platform: &'a str,
    pub accent: Option<&'a str>,
    pub has_logo: bool,
    pub language: Language,
}

impl Letterhead<'_> {
    /// Only `link` becomes a link, whatever else the text holds. Mail programs keep only styles that are inline.
    pub fn around(&self, text: &str, link: &str) -> String {
        let [colour, _] = Palette::of(self.accent.and_then(Colour::parse).unwrap_or(Colour::KEYWARD)).solid;
        let paragraph = |text: &str| match escape(text) {
            address if text == link => format!(
                r#"<p style="word-break:break-all"><a href="{address}" style="color:{colour};font-weight:bold">{address}</a></p>"#
            ),
            words => format!("<p>{}</p>", words.replace('\n', "<br>")),
        };
        let paragraphs: String = text.trim_end().split("\n\n").map(paragraph).collect();
        let logo = format!(
            r#"<img src="cid:{LOGO_ID}" alt="" height="32" style="vertical-align:middle;margin-right:10px">"#
        );
        let (logo, platform, language) =
            (if self.has_logo { &*logo } else { "" }, escape(self.platform), self.language.code());
        format!(
            r#"<!DOCTYPE html>
<html lang="{language}"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width"></head>
<body style="margin:0;padding:24px;background:#f5f6f8;color:#191d26;font:15px/1.5 system-ui,sans-serif">
<div style="max-width:520px;margin:auto;padding:12px 28px;background:#fff;border-top:4px solid {colour}">
<p style="font-size:18px;font-weight:bold">{logo}{platform}</p>
{paragraphs}
</div></body></html>
"#
        )
    }
}
