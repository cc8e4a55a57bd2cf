//! The languages, and how each writes numbers and dates.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    English,
    Italian,
    /// English with longer, accented words. It shows what was left untranslated, and what would overflow.
    Pseudo,
}

impl Language {
    /// Those that a user or the platform can choose, each in its own words.
    pub const CHOICES: [(&str, &str); 2] = [("en", "English"), ("it", "Italiano")];
    const ALL: [Self; 3] = [Self::English, Self::Italian, Self::Pseudo];

    pub fn code(self) -> &'static str {
        ["en", "it", "en-XA"][self as usize]
    }

    pub fn coded(code: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| language.code().eq_ignore_ascii_case(code))
    }

    /// The one that an `Accept-Language` header likes best, if it names any.
    pub fn accepted(header: &str) -> Option<Self> {
        let offer = |offer: &str| {
            let (tag, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
            let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok()?;
            let language = Self::coded(tag.trim()).or_else(|| Self::coded(tag.trim().split('-').next()?))?;
            (weight > 0.0).then_some((weight, language))
        };
        // Of several equals, `max_by` gives the last.
        header.rsplit(',').filter_map(offer).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// The language whose catalogue it is made from. English needs none.
    pub fn source(self) -> Option<Self> {
        match self {
            Self::English => None,
            Self::Italian | Self::Pseudo => Some(Self::Italian),
        }
    }

    /// Which of a message's forms is for so many.
    pub(super) fn plural_form(self, count: u64) -> usize {
        match self {
            Self::English | Self::Italian | Self::Pseudo => usize::from(count != 1),
        }
    }

    pub(crate) fn thousands_separator(self) -> char {
        match self {
            Self::English | Self::Pseudo => ',',
            Self::Italian => '.',
        }
    }

    pub(crate) fn date(self, [year, month, day]: [&str; 3]) -> String {
        match self {
            Self::English | Self::Pseudo => [year, month, day].join("-"),
            Self::Italian => [day, month, year].join("/"),
        }
    }
}
