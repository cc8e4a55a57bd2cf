//! What a provider says of someone, from their ID token and from its user info.

use keyward_model::Problem;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::token::moment;
use crate::core::{store::Provider, text::fitted};

#[derive(Default, Serialize, Deserialize)]
pub struct Person {
    pub subject: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub display_name: Option<String>,
    pub department: Option<String>,
    pub is_email_verified: bool,
    /// When the provider last asked them for their own credentials, if it says.
    pub proved_at: Option<i64>,
    /// Why the user info could not be had, where the token lacks something.
    pub info_failure: Option<Problem>,
    /// Their groups, or why those are not known. `None` where the provider fills no teams.
    pub groups: Option<Result<Vec<String>, String>>,
}

/// The claim of this very name, since Auth0's are addresses, or else the one at this path, as in `realm_access.roles`.
fn claim<'a>(claims: &'a Value, name: &str) -> &'a Value {
    claims.get(name).unwrap_or_else(|| name.split('.').fold(claims, |within, part| &within[part]))
}

fn groups([token, info]: [&Value; 2], name: &str) -> Result<Vec<String>, String> {
    // Entra ID says in one of these two ways that it has left the groups out.
    let is_cut_off = |claims: &Value| !claims["_claim_names"][name].is_null() || claims["hasgroups"] == true;
    let unreadable = || format!("The claim {name} was not a list of names.");
    match [token, info].map(|claims| claim(claims, name)).into_iter().find(|said| !said.is_null()) {
        _ if is_cut_off(token) || is_cut_off(info) => {
            Err(format!("The provider left the claim {name} out, because this user has too many groups."))
        }
        None => Err(format!("The provider sent no claim {name}.")),
        Some(Value::String(only)) => Ok(vec![only.clone()]),
        Some(Value::Array(all)) => {
            all.iter().map(|group| group.as_str().map(str::to_owned).ok_or_else(unreadable)).collect()
        }
        Some(_) => Err(unreadable()),
    }
}

fn text(claims: &Value, name: &str) -> Option<String> {
    claims[name].as_str().filter(|text| !text.is_empty() && !text.contains('\0')).map(str::to_owned)
}

/// Entra ID has no `email_verified`. Its optional `xms_edov` says that the address's domain is the tenant's own.
fn verification(claims: &Value) -> Option<bool> {
    let said = [&claims["email_verified"], &claims["xms_edov"]].into_iter().find(|said| !said.is_null())?;
    Some(*said == true || said == "true")
}

/// Whether the user info is worth asking for.
pub fn lacks_something(token: &Value, provider: &Provider) -> bool {
    text(token, "email").is_none()
        || verification(token).is_none()
        || (provider.link_by == "name" && text(token, "preferred_username").is_none())
        || provider.groups_claim.as_ref().is_some_and(|name| claim(token, name).is_null())
}

impl Person {
    pub fn verified_email(&self) -> Option<&str> {
        self.email.as_deref().filter(|_| self.is_email_verified)
    }

    /// The token counts first. `info` is null where it was not asked for.
    pub fn of(provider: &Provider, subject: String, token: &Value, info: Result<Value, Problem>) -> Self {
        let (info, info_failure) = match info {
            Ok(info) => (info, None),
            Err(problem) => (Value::Null, Some(problem)),
        };
        let either = |name| text(token, name).or_else(|| text(&info, name));
        let email = either("email");
        // The word that an address is verified counts only beside that address.
        let mut sources = [token, &info].into_iter().filter(|claims| text(claims, "email") == email);
        Self {
            subject,
            name: either("preferred_username"),
            display_name: either("name").as_deref().map(fitted),
            department: either("department").as_deref().map(fitted),
            is_email_verified: email.is_some() && sources.find_map(verification) == Some(true),
            email,
            // Glewlwyd says 0 where it does not know.
            proved_at: moment(token, "auth_time").filter(|at| *at > 0),
            info_failure,
            groups: provider.groups_claim.as_ref().map(|name| groups([token, &info], name)),
        }
    }
}
