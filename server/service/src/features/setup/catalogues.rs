//! The sample records that belong to no customer.

use keyward_model::{Result, sections::*};
use serde_json::json;

use super::samples::add_sample;
use crate::core::transaction::Transaction;

/// The uuids that the customers' records refer to.
pub struct Catalogues {
    pub domains: [String; 2],
    pub probe_type: String,
    pub messages: [String; 2],
    pub providers: [String; 2],
    pub office_hours: String,
}

pub async fn add_catalogues(tx: &mut Transaction) -> Result<Catalogues> {
    let no_deleting =
        json!({"acl": {"read": "inherit", "create": "inherit", "update": "inherit", "delete": false}});
    let profile = json!({
        "code": "no-deleting",
        "description": "Takes Delete away from the inventory, and grants nothing.",
        "acl_override": {"/sites/": no_deleting, "/objects/": no_deleting, "/services/": no_deleting},
    });
    add_sample(tx, &ACL_OVERRIDES, profile).await?;
    let toggles = json!({"main": {"read": true, "update": true}, "tracking": {"read": true}});
    add_sample(tx, &OWN_PRESETS, json!({"name": "Field technician", "acl": toggles})).await?;

    let probe_type = |code: &str, name: &str, port: u16| {
        let schema = json!({"type": "object", "required": ["interval"]});
        json!({"app_code": code, "app_name": name, "endpoint": {"port": port}, "configuration_schema": schema})
    };
    add_sample(tx, &PROBE_TYPES, probe_type("https", "HTTPS check", 443)).await?;

    let message = |code: &str, description: &str, mask: &str| json!({"code": code, "description": description, "mask": mask, "mask_mime_type": "text/plain"});
    let outage = message("outage", "Something is down.", "{{object}} has been down since {{time}}.");
    let digest = message("daily-digest", "Yesterday's warnings.", "{{count}} warnings for {{customer}}.");

    let mut hours = json!({"name": "Office hours", "timezone": "Europe/Rome", "local_public_holidays": true});
    for day in ["mon", "tue", "wed", "thu", "fri"] {
        for (part, time) in
            [("int1_start", "09:00"), ("int1_end", "13:00"), ("int2_start", "14:00"), ("int2_end", "18:00")]
        {
            hours[format!("{day}_{part}")] = time.into();
        }
    }

    Ok(Catalogues {
        domains: [
            add_sample(
                tx,
                &VIRTUAL_DOMAINS,
                json!({"code": "network", "description": "Firewalls and switches."}),
            )
            .await?,
            add_sample(
                tx,
                &VIRTUAL_DOMAINS,
                json!({"code": "systems", "description": "Servers and storage."}),
            )
            .await?,
        ],
        probe_type: add_sample(tx, &PROBE_TYPES, probe_type("snmp", "SNMP poller", 161)).await?,
        messages: [add_sample(tx, &MESSAGES, outage).await?, add_sample(tx, &MESSAGES, digest).await?],
        providers: [
            add_provider(tx, "webhook", "On-call pager", "https://pager.example.com/hook").await?,
            add_provider(tx, "smtp", "Company mail", "smtp://mail.example.com:587").await?,
        ],
        office_hours: add_sample(tx, &CALENDARS, hours).await?,
    })
}

async fn add_provider(tx: &mut Transaction, kind: &str, name: &str, url: &str) -> Result<String> {
    let schema = json!({"type": "object", "required": ["url"]});
    let kind =
        add_sample(tx, &NOTIFICATION_PROVIDER_TYPES, json!({"code": kind, "json_schema": schema})).await?;
    let provider =
        json!({"app_name": name, "uuid_notification_provider_type": kind, "endpoint": {"url": url}});
    add_sample(tx, &NOTIFICATION_PROVIDERS, provider).await
}
