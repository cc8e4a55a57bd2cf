//! Sites with something of every kind in them, and teams that apply only in some places.

#![allow(clippy::unwrap_used, reason = "a failure here is a failed test")]

use keyward_model::{
    Acl, Operation, Record, Section,
    sections::{CONTACTS, DISPATCHERS, DOWNTIMES, GROUPS, METRIC_TYPES, METRICS, OBJECTS, SITES, TEAMS},
};
use serde_json::json;

use super::world::World;
use crate::{Handle, core::store::Selection};

/// The uuids of a site, and of one record of each section that lies in it. Each is named after the site.
#[derive(Debug, Clone)]
pub struct Estate {
    pub site: String,
    pub group: String,
    pub object: String,
    pub metric_type: String,
    pub metric: String,
    pub contact: String,
    pub downtime: String,
    pub dispatcher: String,
}

impl Estate {
    pub fn records(&self) -> [(&'static Section, &str); 8] {
        [
            (&SITES, &self.site),
            (&GROUPS, &self.group),
            (&OBJECTS, &self.object),
            (&METRIC_TYPES, &self.metric_type),
            (&METRICS, &self.metric),
            (&CONTACTS, &self.contact),
            (&DOWNTIMES, &self.downtime),
            (&DISPATCHERS, &self.dispatcher),
        ]
    }
}

impl World {
    pub async fn estate(&self, customer: &str, name: &str) -> Estate {
        let site = self.add(&SITES, json!({"code": name, "uuid_customer": customer})).await;
        let group = self.add(&GROUPS, json!({"name": name, "uuid_site": site})).await;
        let object = self.add(&OBJECTS, json!({"name": name, "uuid_groups": [group]})).await;
        let metric_type = self.add(&METRIC_TYPES, json!({"name": name, "uuid_object": object})).await;
        Estate {
            metric: self.add(&METRICS, json!({"name": name, "uuid_metric_type": metric_type})).await,
            contact: self.add(&CONTACTS, json!({"name": name, "surname": name, "uuid_sites": [site]})).await,
            downtime: self.add(&DOWNTIMES, json!({"code": name, "uuid_objects": [object]})).await,
            dispatcher: self.add(&DISPATCHERS, json!({"code": name, "uuid_objects": [object]})).await,
            site,
            group,
            object,
            metric_type,
        }
    }

    /// A team of no customer that applies only in these customers and sites, with its members. Returns its uuid.
    pub async fn team_here(
        &self,
        name: &str,
        acl: Acl,
        [customers, sites]: [&[&str]; 2],
        members: &[&str],
    ) -> String {
        let values =
            json!({"name": name, "acl": acl, "applies": "here", "customers": customers, "sites": sites});
        let team = self.add(&TEAMS, values).await;
        self.add_members(&team, &Vec::from_iter(members.iter().map(ToString::to_string))).await;
        team
    }

    /// A user of Acme's with no toggle of their own, who has these in one site.
    pub async fn contractor(&self, name: &str, acl: Acl, site: &str) -> Handle {
        self.user(name, Acl::NONE, &[&self.acme]).await;
        self.team_here(name, acl, [&[], &[site]], &[name]).await;
        self.as_user(name).await
    }
}

impl Handle {
    /// The uuids of the records that an operation's permit finds as a list, finds by key, and takes in memory.
    /// `None` if the operation is refused.
    pub async fn found_and_reached(
        &self,
        section: &'static Section,
        operation: Operation,
    ) -> Option<[Vec<String>; 3]> {
        let permit = self.caller.permit(section, operation).ok()?;
        let mut db = self.reader().await.unwrap();
        let mut all = db.every_row_for_test(section).await.unwrap();
        db.locate(&mut all).await.unwrap();
        let listed = db.select(&permit, &Selection::default()).await.unwrap();
        let by_key = db.find_all(&permit, all.iter().map(|row| row.uuid())).await.unwrap();
        all.retain(|row| permit.reaches(row));
        Some([listed, by_key, all].map(|rows| {
            let mut uuids: Vec<_> = rows.iter().map(|row| row.uuid().to_owned()).collect();
            uuids.sort();
            uuids
        }))
    }

    /// The uuids of all that they can read of a section, in order.
    pub async fn uuids(&self, section: &'static Section) -> Vec<String> {
        let mut uuids: Vec<_> = self.all(section).await.iter().map(Record::uuid).map(str::to_owned).collect();
        uuids.sort();
        uuids
    }
}
