//! What a provider says of someone, from their ID token and from its user info.

use keyward_model::Problem;
use serde_json::Value;

use super::token::moment;
use crate::core::store::Provider;

#[derive(Default)]
pub struct Person {
    pub subject: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_email_verified: bool,
    /// When the provider last asked them for their own credentials, if it says.
    pub proved_at: Option<i64>,
    /// Why the user info could not be had, where the token lacks something.
    pub info_failure: Option<Problem>,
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
}

impl Person {
    /// The token counts first. `info` is null where it was not asked for.
    pub fn of(subject: String, token: &Value, info: Result<Value, Problem>) -> Self {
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
            is_email_verified: email.is_some() && sources.find_map(verification) == Some(true),
            email,
            proved_at: moment(token, "auth_time"),
            info_failure,
        }
    }
}
