//! The sections that have checks or effects of their own.

use keyward_model::{
    Section,
    sections::{
        ACL_OVERRIDES, CUSTOMERS, EVENT_HOOKS, IDENTITY_PROVIDERS, OWN_PRESETS, SETTINGS, SITES, TEAMS, USERS,
    },
};

use crate::{
    core::transaction::SectionHooks,
    features::{
        customers::Customers, event_hooks::EventHooks, presets::OwnPresets, profiles::Profiles,
        settings::PlatformSettings, sites::Sites, sso::IdentityProviders, teams::Teams, users::Users,
    },
};

pub fn hooks_of(section: &Section) -> &'static dyn SectionHooks {
    static ALL: &[(&Section, &dyn SectionHooks)] = &[
        (&USERS, &Users),
        (&TEAMS, &Teams),
        (&CUSTOMERS, &Customers),
        (&SITES, &Sites),
        (&SETTINGS, &PlatformSettings),
        (&IDENTITY_PROVIDERS, &IdentityProviders),
        (&ACL_OVERRIDES, &Profiles),
        (&EVENT_HOOKS, &EventHooks),
        (&OWN_PRESETS, &OwnPresets),
    ];
    ALL.iter().find(|(own, _)| *own == section).map_or(&Plain, |(_, hooks)| *hooks)
}

struct Plain;

impl SectionHooks for Plain {}
