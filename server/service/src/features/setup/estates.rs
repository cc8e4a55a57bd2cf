//! The sample customers, each with records in every section. All of them are invented.

use keyward_model::{Result, sections::*};
use serde_json::json;

use super::{
    catalogues::Catalogues,
    samples::{add_sample, link_samples},
};
use crate::core::{
    clock::{HOUR, timestamp},
    transaction::Transaction,
};

struct Company {
    name: &'static str,
    code: &'static str,
    trade: &'static str,
    country: &'static str,
    zone: &'static str,
    cities: &'static [&'static str],
    service: &'static str,
    /// What its downtime is for, and how many hours from now it starts.
    work: (&'static str, i64),
}

#[rustfmt::skip]
const COMPANIES: [Company; 6] = [
    Company { name: "Acme Logistics", code: "ACME", trade: "Transport", country: "Italy", zone: "Europe/Rome", cities: &["Milan", "Verona"], service: "Parcel tracking", work: ("Firewall upgrade", -1) },
    Company { name: "Borealis Energy", code: "BORE", trade: "Utilities", country: "Norway", zone: "Europe/Oslo", cities: &["Bergen", "Tromsø"], service: "Meter readings", work: ("Switch replacement", 20) },
    Company { name: "Cedar Health", code: "CEDAR", trade: "Healthcare", country: "Ireland", zone: "Europe/Dublin", cities: &["Cork"], service: "Patient portal", work: ("Database failover test", 52) },
    Company { name: "Delta Foods", code: "DELTA", trade: "Retail", country: "Spain", zone: "Europe/Madrid", cities: &["Valencia", "Seville"], service: "Online shop", work: ("Power maintenance", 118) },
    Company { name: "Eiger Insurance", code: "EIGER", trade: "Finance", country: "Switzerland", zone: "Europe/Zurich", cities: &["Zürich"], service: "Claims desk", work: ("Storage migration", 240) },
    Company { name: "Fulmar Marine", code: "FULMAR", trade: "Shipping", country: "Portugal", zone: "Europe/Lisbon", cities: &["Porto"], service: "Berth planning", work: ("Line change", -300) },
];

/// A kind of object: its short name, its profile, its group, and what is measured on it.
const EQUIPMENT: [(&str, &str, usize, &str, [&str; 2]); 4] = [
    ("fw", "Firewall", 0, "Sessions", ["Open sessions", "Dropped packets"]),
    ("sw", "Switch", 0, "Interfaces", ["Uplink traffic", "Port errors"]),
    ("db", "Database", 1, "Storage", ["Disk used", "Replication lag"]),
    ("app", "Linux server", 1, "Load", ["CPU", "Memory"]),
];

/// The uuids of what a customer's other records attach to.
struct Estate {
    customer: String,
    service: String,
    objects: Vec<String>,
}

/// Returns the uuids of the customers, and of their sites.
pub async fn add_estates(
    tx: &mut Transaction,
    catalogues: &Catalogues,
) -> Result<(Vec<String>, Vec<String>)> {
    let (mut customers, mut sites) = (Vec::new(), Vec::new());
    for (number, company) in COMPANIES.iter().enumerate() {
        let customer = json!({
            "company_name": company.name, "code": company.code, "type": company.trade,
            "city": company.cities[0], "country": company.country, "currency": "EUR",
            "registration_date": format!("202{number}-0{}-15", number + 2), "paying_customer": number != 5,
            "status": if number == 5 { "D" } else { "A" },
        });
        let customer = add_sample(tx, &CUSTOMERS, customer).await?;
        let service = json!({
            "name": company.service, "uuid_customer": customer, "profile": "Business service",
            "rule": {"critical_if": "any"},
        });
        let mut estate =
            Estate { service: add_sample(tx, &SERVICES, service).await?, customer, objects: Vec::new() };
        for (place, city) in company.cities.iter().enumerate() {
            let network = format!("10.{}.{place}", number + 10);
            sites.push(add_site(tx, company, city, &network, &mut estate, catalogues).await?);
        }
        add_tracking(tx, company, &estate, catalogues).await?;
        customers.push(estate.customer);
    }
    Ok((customers, sites))
}

async fn add_site(
    tx: &mut Transaction,
    company: &Company,
    city: &str,
    network: &str,
    estate: &mut Estate,
    catalogues: &Catalogues,
) -> Result<String> {
    let (customer, first) = (&estate.customer, estate.objects.is_empty());
    let site = json!({
        "code": city, "uuid_customer": customer, "city": city, "country": company.country,
        "type": if first { "Head office" } else { "Branch" },
    });
    let site = add_sample(tx, &SITES, site).await?;
    let prefix = format!("{}-{city:.3}", company.code).to_lowercase();
    let contact = json!({
        "name": "Service desk", "surname": city, "uuid_customer": customer, "company": company.name,
        "department": "IT", "principal_email": format!("{prefix}@example.com"),
    });
    let contact = add_sample(tx, &CONTACTS, contact).await?;
    link_samples(tx, &CONTACTS, &contact, &SITES, &site).await?;

    let mut groups = Vec::new();
    for (name, domain) in ["Network", "Servers"].into_iter().zip(&catalogues.domains) {
        groups.push(
            add_sample(tx, &GROUPS, json!({"name": name, "uuid_site": site, "uuid_virtual_domain": domain}))
                .await?,
        );
    }
    let mut objects = Vec::new();
    for (host, (short, profile, group, family, measures)) in EQUIPMENT.into_iter().enumerate() {
        let object = json!({
            "name": format!("{prefix}-{short}1"), "uuid_customer": customer, "profile": profile,
            "description": format!("{profile} in {city}."), "status": if first || host != 1 { "A" } else { "M" },
            "ip_cidr": [format!("{network}.{}/24", host + 1)], "data_profile": {"interval": 60},
        });
        let object = add_sample(tx, &OBJECTS, object).await?;
        link_samples(tx, &OBJECTS, &object, &GROUPS, &groups[group]).await?;
        let family =
            add_sample(tx, &METRIC_TYPES, json!({"name": family, "uuid_object": object, "profile": profile}))
                .await?;
        for name in measures {
            let metric =
                json!({"name": name, "uuid_metric_type": family, "data_profile": {"warn_above": 80}});
            let metric = add_sample(tx, &METRICS, metric).await?;
            if first && group == 1 {
                link_samples(tx, &SERVICES, &estate.service, &METRICS, &metric).await?;
            }
        }
        objects.push(object);
    }
    let probe = json!({
        "name": format!("{prefix}-poller"), "uuid_host": objects[3], "uuid_probe_type": catalogues.probe_type,
        "uuid_virtual_domain": catalogues.domains[0], "data_profile": {"community": "sample", "interval": 60},
    });
    let probe = add_sample(tx, &PROBES, probe).await?;
    for watched in &objects[..2] {
        link_samples(tx, &PROBES, &probe, &OBJECTS, watched).await?;
    }
    estate.objects.extend(objects);
    Ok(site)
}

async fn add_tracking(
    tx: &mut Transaction,
    company: &Company,
    estate: &Estate,
    catalogues: &Catalogues,
) -> Result<()> {
    let customer = &estate.customer;
    let window = json!({
        "name": "Maintenance window", "uuid_customer": customer, "timezone": company.zone,
        "sat_int1_start": "20:00", "sat_int1_end": "23:59", "sun_int1_start": "00:00", "sun_int1_end": "06:00",
    });
    let window = add_sample(tx, &CALENDARS, window).await?;
    let weekly = json!({"code": "Weekly patching", "uuid_customer": customer, "uuid_calendar": window});
    let weekly = add_sample(tx, &DOWNTIMES, weekly).await?;
    link_samples(tx, &DOWNTIMES, &weekly, &SERVICES, &estate.service).await?;

    let start = tx.now / HOUR * HOUR + company.work.1 * HOUR;
    let work = json!({
        "code": company.work.0, "uuid_customer": customer, "start": timestamp(start), "end": timestamp(start + 6 * HOUR),
    });
    let work = add_sample(tx, &DOWNTIMES, work).await?;
    link_samples(tx, &DOWNTIMES, &work, &OBJECTS, &estate.objects[0]).await?;

    let calendars = [None, Some(&catalogues.office_hours)];
    for (place, code) in ["Page on outage", "Morning digest"].into_iter().enumerate() {
        let dispatcher = json!({
            "code": code, "uuid_customer": customer, "uuid_calendar": calendars[place], "delay": 5,
            "uuid_message": catalogues.messages[place], "uuid_notification_provider": catalogues.providers[place],
        });
        let dispatcher = add_sample(tx, &DISPATCHERS, dispatcher).await?;
        link_samples(tx, &DISPATCHERS, &dispatcher, &SERVICES, &estate.service).await?;
    }
    Ok(())
}
