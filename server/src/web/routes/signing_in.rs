//! The routes for signing in, and for one's own account.

use keyward_model::sections::{IDENTITY_PROVIDERS, USERS};
use serde_json::{Value, json};

use super::{
    Description, Route,
    Subject::Once,
    description::{JSON, does},
    schemas::{exactly, list_of, named, of_type},
    table::{DELETE, GET, POST, PUT, text},
};
use crate::web::rest::identity;

/// A form or JSON, all of whose members are text.
fn taking(summary: &str, required: &[&str], optional: &[&str]) -> Description {
    let members: Value = required.iter().chain(optional).map(|name| (*name, text())).collect();
    let body = json!({"type": "object", "properties": members, "required": required});
    does(summary).takes(JSON, body.clone()).takes("application/x-www-form-urlencoded", body)
}

pub(super) fn routes() -> Vec<Route> {
    let once = |describe| Once("Signing in", describe);
    vec![
        Route::own(
            POST,
            "login/access-token",
            identity::access_token,
            once(|| {
                taking("Exchange a password for a bearer token", &["username", "password"], &["otp"])
                    .gives(200, named("token"))
                    .public()
            }),
        ),
        Route::new(
            GET,
            "login/current_user",
            identity::current_user,
            once(|| does("Read your own record").gives(200, named("users"))),
        ),
        Route::new(
            PUT,
            "login/current_user",
            identity::update_current_user,
            once(|| {
                let members =
                    json!({"email": text(), "phone": text(), "password": text(), "current_password": text()});
                does("Change your own email, phone or password")
                    .takes(JSON, json!({"type": "object", "properties": members}))
                    .gives(200, named("users"))
            }),
        ),
        Route::own(
            POST,
            "login/current_user/totp",
            identity::begin_app,
            once(|| {
                taking("Begin to set up an authenticator app", &["current_password"], &[])
                    .gives(200, exactly(json!({"secret": text(), "uri": text()})))
            }),
        ),
        Route::own(
            POST,
            "login/current_user/totp/confirm",
            identity::confirm_app,
            once(|| {
                taking("Confirm it with one of its codes", &["otp"], &[])
                    .gives(200, exactly(json!({"recovery_codes": list_of(text())})))
            }),
        ),
        Route::own(
            POST,
            "login/forgot",
            identity::forgot,
            once(|| {
                taking("Ask for a mail that resets a password", &["username"], &[])
                    .gives(202, of_type("object"))
                    .public()
            }),
        ),
        Route::new(
            DELETE,
            "users/{name}/providers",
            identity::disconnect_providers,
            Once(USERS.title, || does("End a user's connections to identity providers").gives_nothing()),
        ),
        Route::new(
            GET,
            "users/{name}/providers",
            identity::provider_connections,
            Once(USERS.title, || {
                does("List a user's connections to identity providers").gives(200, connections())
            }),
        ),
        Route::new(
            DELETE,
            "users/{name}/providers/{code}",
            identity::disconnect_provider,
            Once(USERS.title, || does("End a user's connection to one provider").gives_nothing()),
        ),
        Route::new(
            GET,
            "identity_providers/{uuid}/users",
            identity::provider_users,
            Once(IDENTITY_PROVIDERS.title, || {
                does("List a provider's users, by skip and limit").gives(200, connections())
            }),
        ),
        Route::new(
            POST,
            "identity_providers/{uuid}/test",
            identity::test_provider,
            Once(IDENTITY_PROVIDERS.title, || {
                does("Try a provider, with nobody signing in")
                    .gives(200, list_of(exactly(json!({"ok": of_type("boolean"), "detail": text()}))))
            }),
        ),
    ]
}

fn connections() -> serde_json::Value {
    list_of(exactly(
        json!({"user": text(), "provider": text(), "label": text(), "notice": {"type": ["string", "null"]}}),
    ))
}
