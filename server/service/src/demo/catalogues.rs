//! The sample records that belong to no customer.

use keyward_model::{Result, sections::*};
use serde_json::json;

use crate::edit::Edit;

/// The uuids that the customers' records refer to.
pub struct Catalogues {
    pub domains: [String; 2],
    pub probe_type: String,
    pub messages: [String; 2],
    pub providers: [String; 2],
    pub office_hours: String,
}

impl Edit {
    pub(super) async fn add_catalogues(&mut self) -> Result<Catalogues> {
        let no_deleting =
            json!({"acl": {"read": "inherit", "create": "inherit", "update": "inherit", "delete": false}});
        let profile = json!({
            "code": "no-deleting",
            "description": "Takes Delete away from the inventory, and grants nothing.",
            "acl_override": {"/sites/": no_deleting, "/objects/": no_deleting, "/services/": no_deleting},
        });
        self.add(&ACL_OVERRIDES, profile).await?;

        let probe_type = |code: &str, name: &str, port: u16| {
            let schema = json!({"type": "object", "required": ["interval"]});
            json!({"app_code": code, "app_name": name, "endpoint": {"port": port}, "configuration_schema": schema})
        };
        self.add(&PROBE_TYPES, probe_type("https", "HTTPS check", 443)).await?;

        let message = |code: &str, description: &str, mask: &str| json!({"code": code, "description": description, "mask": mask, "mask_mime_type": "text/plain"});
        let outage = message("outage", "Something is down.", "{{object}} has been down since {{time}}.");
        let digest = message("daily-digest", "Yesterday's warnings.", "{{count}} warnings for {{customer}}.");

        let mut hours =
            json!({"name": "Office hours", "timezone": "Europe/Rome", "local_public_holidays": true});
        for day in ["mon", "tue", "wed", "thu", "fri"] {
            for (part, time) in [
                ("int1_start", "09:00"),
                ("int1_end", "13:00"),
                ("int2_start", "14:00"),
                ("int2_end", "18:00"),
            ] {
                hours[format!("{day}_{part}")] = time.into();
            }
        }

        Ok(Catalogues {
            domains: [
                self.add(
                    &VIRTUAL_DOMAINS,
                    json!({"code": "network", "description": "Firewalls and switches."}),
                )
                .await?,
                self.add(&VIRTUAL_DOMAINS, json!({"code": "systems", "description": "Servers and storage."}))
                    .await?,
            ],
            probe_type: self.add(&PROBE_TYPES, probe_type("snmp", "SNMP poller", 161)).await?,
            messages: [self.add(&MESSAGES, outage).await?, self.add(&MESSAGES, digest).await?],
            providers: [
                self.add_provider("webhook", "On-call pager", "https://pager.example.com/hook").await?,
                self.add_provider("smtp", "Company mail", "smtp://mail.example.com:587").await?,
            ],
            office_hours: self.add(&CALENDARS, hours).await?,
        })
    }

    async fn add_provider(&mut self, kind: &str, name: &str, url: &str) -> Result<String> {
        let schema = json!({"type": "object", "required": ["url"]});
        let kind =
            self.add(&NOTIFICATION_PROVIDER_TYPES, json!({"code": kind, "json_schema": schema})).await?;
        let provider =
            json!({"app_name": name, "uuid_notification_provider_type": kind, "endpoint": {"url": url}});
        self.add(&NOTIFICATION_PROVIDERS, provider).await
    }
}
