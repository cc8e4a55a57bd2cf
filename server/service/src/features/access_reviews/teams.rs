//! Storing each version of a team once for a review, however many of its members are decided.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Result,
    holdings::{Addition, Holdings},
    sections::CUSTOMERS,
};
use serde_json::json;

use super::{
    evidence::TeamVersion,
    sql::{StoredReview, add_team_version},
};
use crate::core::{
    secret::digest,
    store::{Mutation, Reader},
};

/// The versions that one request has met.
#[derive(Default)]
pub struct TeamVersions {
    /// By the team's uuid.
    digests: HashMap<String, (Arc<Addition>, String)>,
    /// They go with the next decision.
    pub unstored: Vec<Mutation>,
}

impl TeamVersions {
    /// The digests of a user's teams.
    pub async fn of(
        &mut self,
        db: &mut Reader,
        review: &StoredReview,
        user: &Holdings,
    ) -> Result<Vec<String>> {
        let mut digests = Vec::new();
        for team in user.additions.iter().filter(|addition| addition.is_team()) {
            if let Some((_, known)) = self.digests.get(team.uuid()).filter(|(known, _)| known == team) {
                digests.push(known.clone());
                continue;
            }
            let customer_names =
                db.labels_to_store(&CUSTOMERS, team.customers_touched().cloned().collect()).await?;
            let content = json!(TeamVersion { team: team.clone(), customer_names }).to_string();
            let digest = digest(&content);
            self.unstored.extend(add_team_version(db, review, &digest, content).await?);
            self.digests.insert(team.uuid().into(), (team.clone(), digest.clone()));
            digests.push(digest);
        }
        Ok(digests)
    }
}
