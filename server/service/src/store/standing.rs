//! The few columns of a user that their access follows from. Going through ten thousand users for these
//! costs a fraction of reading their records.

use futures_util::{Stream, StreamExt};
use keyward_model::{Access, Acl, Result, Scope, profile::Profile, sections::USERS};
use serde_json::Value;

use super::{Reader, Row, Selection, row};
use crate::gate::Permit;

const FIELDS: [&str; 5] = ["name", "uuid_acl_override", "active", "acl", "customers"];

pub struct Standing {
    pub name: String,
    /// The uuid of the profile that they hold.
    pub profile: Option<String>,
    active: bool,
    acl: Acl,
    scope: Scope,
}

impl Standing {
    pub fn of(user: &Row) -> Self {
        Self {
            name: user.key().to_owned(),
            profile: user.text("uuid_acl_override").map(str::to_owned),
            active: *user.get("active") == true,
            acl: user.acl(),
            scope: user.scope(),
        }
    }

    pub fn access(&self, profile: Option<Profile>) -> Access {
        Access { active: self.active, acl: self.acl, scope: self.scope.clone(), profile }
    }

    fn decode(cells: Vec<Value>) -> Self {
        let [name, profile, active, acl, links] = <[Value; 5]>::try_from(cells).unwrap_or_default();
        Self {
            name: name.as_str().unwrap_or_default().to_owned(),
            profile: profile.as_str().map(str::to_owned),
            active: active == true,
            acl: row::decode_acl(&acl),
            scope: Scope::from_links(row::decode_links(&links)),
        }
    }
}

impl Reader {
    /// `permit` is for users.
    pub fn standings(
        &mut self,
        permit: &Permit,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Standing>> + use<'_> {
        let fields = || FIELDS.into_iter().filter_map(|name| USERS.field(name));
        let statement = self.statement(permit, selection, fields());
        self.connection
            .stream(statement)
            .map(move |tuple| row::stored(fields(), &tuple?).map(Standing::decode))
    }
}
