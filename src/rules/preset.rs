//! Presets: the six reference configurations, which the sample users have too, and a company's own.

use serde::{Deserialize, Serialize};

use crate::{
    Acl,
    Domain::{Admin, Main, Tracking},
    Toggle,
};

/// The code of the profile that every new database has.
pub const HIDE_CONFIGURATION: &str = "hide-configuration";

/// Toggles and a profile. A preset never changes links.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Preset {
    pub name: &'static str,
    pub acl: Acl,
    /// The code of a profile.
    pub profile: Option<&'static str>,
}

impl Preset {
    /// Whether it can be given in a place, and so be asked for.
    pub fn is_for_places(&self) -> bool {
        PresetChoice::from(*self).is_for_places()
    }
}

/// A preset as it is offered, whether it is built in or the company's own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PresetChoice {
    pub name: String,
    pub acl: Acl,
    /// The code of a profile.
    pub profile: Option<String>,
}

impl PresetChoice {
    /// A built-in one's name is translated. No other can have such a name.
    pub fn label(&self) -> String {
        PRESETS.iter().find(|own| own.name == self.name).map_or(&*self.name, |own| t!(own.name)).into()
    }

    /// Whether it can be given in a place, and so be asked for.
    pub fn is_for_places(&self) -> bool {
        self.profile.is_none() && self.acl != Acl::NONE && !self.acl.has_any(Acl::ADMIN_TOGGLES)
    }
}

impl From<Preset> for PresetChoice {
    fn from(Preset { name, acl, profile }: Preset) -> Self {
        Self { name: name.into(), acl, profile: profile.map(Into::into) }
    }
}

const READER: Acl = Acl::NONE.with_read(Main).with_read(Tracking);
const WRITER: Acl = Acl::NONE.with_all(Main).with_all(Tracking);

pub const PRESETS: [Preset; 6] = [
    Preset { name: message!("Standard operator"), acl: READER, profile: None },
    Preset { name: message!("Operations team member"), acl: READER.with_all(Tracking), profile: None },
    Preset { name: message!("Admin"), acl: WRITER.with_read(Admin), profile: None },
    Preset { name: message!("Tenant Admin"), acl: WRITER.with(Toggle::CustomerAdmin), profile: None },
    Preset { name: message!("Super User"), acl: WRITER.with_all(Admin), profile: None },
    Preset {
        name: message!("Read-only with field restrictions"),
        acl: READER,
        profile: Some(HIDE_CONFIGURATION),
    },
];
