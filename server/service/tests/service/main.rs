//! The service against real databases. Each test runs on both.
#![allow(clippy::unwrap_used)]

mod access_file;
mod access_reviews;
mod agreement;
mod architecture;
mod audit;
mod audit_pages;
mod authenticate;
mod backlogs;
mod batches;
mod campaigns;
mod columns;
mod company;
mod concurrency;
mod csv;
mod dry_runs;
mod entrenchment;
mod event_hooks;
mod events;
mod evidence;
mod factors;
mod fair_shares;
mod fields;
mod foreign;
mod grants;
mod identity;
mod impacts;
mod jobs;
mod large_teams;
mod laws;
mod layouts;
mod leavers;
mod lists;
mod mangled;
mod messages;
mod names;
mod notices;
mod offboarding;
mod offered_profiles;
mod ownership;
mod parts;
mod passing_on;
mod past;
mod places;
mod presets;
mod privileged;
mod provided_people;
mod providers;
mod reference;
mod removal;
mod requests;
mod reverts;
mod review;
mod round_trips;
mod seals;
mod search;
mod selected;
mod sequences;
mod service_accounts;
mod statuses;
mod storage;
mod summary;
mod teams;
mod token_sources;
mod tokens;
mod typing;
mod users;
mod workbooks;

/// What nearly every test needs.
mod prelude {
    pub use keyward_model::{delegation::Confirmations, sections::*, *};
    pub use keyward_service::{
        on_both_databases,
        testing::{World, change, refusal},
    };
    pub use serde_json::{Value, json};

    pub const OPERATOR: Acl = PRESETS[0].acl;
    /// An operator who can also write in Tracking.
    pub const PLANNER: Acl = PRESETS[1].acl;
    pub const TENANT_ADMIN: Acl = PRESETS[3].acl;
    pub const SUPER: Acl = Acl::NONE.with(Toggle::Super);

    /// An identity provider, with these values besides.
    pub async fn provider(w: &World, code: &str, mut values: Value) -> String {
        for (name, text) in
            [("code", code), ("label", code), ("issuer", "https://localhost"), ("client_id", "keyward")]
        {
            values[name] = text.into();
        }
        w.add(&IDENTITY_PROVIDERS, values).await
    }

    /// A request that arrives now with this token.
    pub async fn bearer(w: &World, token: &keyward_service::Secret) -> keyward_service::Handle {
        w.service.bearer(token).await.unwrap()
    }

    pub async fn works(w: &World, token: &keyward_service::Secret) -> bool {
        w.service.bearer(token).await.is_ok()
    }

    /// Creates a service account of Acme's, with no token.
    pub async fn robot(w: &World, name: &str, acl: Acl) -> String {
        w.add(&USERS, json!({"name": name, "kind": "service", "acl": acl, "customers": [w.acme]})).await
    }

    pub fn update(section: &'static Section, key: &str, values: Value) -> Write {
        Write::Update { section, key: key.into(), change: change(values) }
    }

    pub fn token_for(days: u32) -> view::NewToken {
        view::NewToken { name: "script".into(), days, read_only: false }
    }

    /// The reason for an operation, if it is allowed. It takes a new handle, since one answers as of its own request.
    pub async fn why(
        asker: keyward_service::Handle,
        user: &str,
        section: &'static Section,
        operation: Operation,
        customer: Option<&str>,
    ) -> Option<String> {
        let resource = review::Resource { customer: customer.map(Into::into), ..section.into() };
        let verdict = asker.decide(user, operation, &resource).await.unwrap().verdict;
        verdict.allowed.then_some(verdict.reason)
    }

    pub fn everything() -> ListQuery {
        ListQuery::default()
    }

    pub fn hiding(section: &str, field: &str) -> Value {
        json!({ section: {"fields": [{"key": field, "hidden": true}]} })
    }

    pub fn tab(section: &'static Section, key: &str, tab: &str) -> keyward_service::Source {
        keyward_service::Source::Tab { section, key: key.into(), tab: tab.into(), candidates: false }
    }
}
