//! Access that applies only in some customers and sites.

mod customers;
mod delegation;
mod explaining;
mod files;
mod grants;
mod on_demand;
mod predicate;
mod sites;

use keyward_model::view::Preview;

use crate::prelude::*;

const READER: Acl = Acl::NONE.with_read(Domain::Main);
const EDITOR: Acl = READER.with(Toggle::Base(Domain::Main, Operation::Update));
/// Every toggle that a site can have.
const WRITER: Acl = Acl::NONE.with_all(Domain::Main).with_all(Domain::Tracking);

fn join(team: &str, user: &str) -> Write {
    Write::Link(LinkChange::new(&TEAMS, team, USERS.path, user, true))
}

fn sentences(preview: &Preview) -> Vec<&str> {
    assert_eq!(preview.refusal, None);
    preview.groups.iter().flat_map(|group| &group.sentences).map(|sentence| &*sentence.text).collect()
}

fn denying(section: &str, operation: &str) -> Value {
    let mut acl = json!({"read": "inherit", "create": "inherit", "update": "inherit", "delete": "inherit"});
    acl[operation] = false.into();
    json!({ section: { "acl": acl } })
}
