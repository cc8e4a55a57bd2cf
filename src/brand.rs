//! A company's own look: its logo, and the colours that follow from its accent.

use serde::{Deserialize, Serialize};

/// The largest logo, in bytes.
pub const LARGEST_LOGO: usize = 100 * 1024;

/// What a page needs besides the platform's name. Either part is absent if it is not set, or hidden from the reader.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Brand {
    /// A number that changes whenever the logo does, for its address.
    pub logo: Option<i64>,
    /// As `#2f54d4`.
    pub accent: Option<String>,
}

/// Red, green and blue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Colour([u8; 3]);

impl Colour {
    pub const WHITE: Self = Self([0xff; 3]);
    const BLACK: Self = Self([0; 3]);
    pub const KEYWARD: Self = Self([0x2f, 0x54, 0xd4]);

    /// From `#2f54d4`.
    pub fn parse(text: &str) -> Option<Self> {
        let digits =
            text.strip_prefix('#').filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
        let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
        (digits.len() == 6).then_some(Self([red, green, blue]))
    }

    /// As WCAG defines it, from 1 to 21.
    pub fn contrast(self, other: Self) -> f64 {
        let [one, other] = [self, other].map(|colour| colour.luminance() + 0.05);
        one.max(other) / one.min(other)
    }

    fn luminance(self) -> f64 {
        let linear =
            |part: f64| if part <= 0.04045 { part / 12.92 } else { ((part + 0.055) / 1.055).powf(2.4) };
        let [red, green, blue] = self.0.map(|part| linear(f64::from(part) / 255.0));
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn mixed(self, other: Self, percent: u16) -> Self {
        let part =
            |place: usize| u16::from(self.0[place]) * (100 - percent) + u16::from(other.0[place]) * percent;
        Self([0, 1, 2].map(|place| (part(place) / 100) as u8))
    }

    /// The first colour on the way to `end` that stands out enough from each background.
    fn legible(self, end: Self, backgrounds: &[Self], contrast: f64) -> Self {
        let stands_out =
            |colour: &Self| backgrounds.iter().all(|behind| colour.contrast(*behind) >= contrast);
        (0..100).map(|percent| self.mixed(end, percent)).find(stands_out).unwrap_or(end)
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// The three tokens of `style/0-tokens.css`, each for the light theme and the dark one.
pub struct Palette {
    /// For links.
    pub accent: [Colour; 2],
    /// Behind white text.
    pub solid: [Colour; 2],
    /// Behind any text.
    pub soft: [Colour; 2],
}

impl Palette {
    /// Darkens or lightens the colour no more than legibility needs.
    pub fn of(colour: Colour) -> Self {
        const TEXT: f64 = 4.6;
        const SHAPE: f64 = 3.0;
        // The tokens `--hover`, which is the background closest to the text, and the dark `--surface`.
        let (hover, dark) =
            ([Colour([0xee, 0xf0, 0xf4]), Colour([0x23, 0x29, 0x36])], Colour([0x18, 0x1c, 0x25]));
        let solid = colour.legible(Colour::BLACK, &[Colour::WHITE], TEXT);
        let solid = [solid, solid.legible(Colour::WHITE, &[dark], SHAPE)];
        let soft = [Colour::WHITE.mixed(solid[0], 9), dark.mixed(solid[1], 22)];
        let accent = |theme: usize, end| colour.legible(end, &[hover[theme], soft[theme]], TEXT);
        Self { accent: [accent(0, Colour::BLACK), accent(1, Colour::WHITE)], solid, soft }
    }

    pub fn to_css(&self) -> String {
        let tokens = [("accent", self.accent), ("accent-solid", self.solid), ("accent-soft", self.soft)];
        let lines = tokens.map(|(name, [light, dark])| format!("  --{name}: light-dark({light}, {dark});\n"));
        format!(":root {{\n{}}}\n", lines.concat())
    }
}
