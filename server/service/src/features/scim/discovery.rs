//! What Keyward says of itself: `ServiceProviderConfig`, `ResourceTypes` and `Schemas`.

use serde_json::{Value, json};

use super::{
    Kind, PATH,
    attributes::{Attribute, COMMON, ENTERPRISE, Type},
    list::LONGEST_PAGE,
    list_of,
};

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

pub fn document(path: &[&str], origin: &str) -> Option<Value> {
    let (name, id) = match path {
        ["ServiceProviderConfig"] => return Some(configuration(origin)),
        [name] => (*name, None),
        [name, id] => (*name, Some(*id)),
        _ => return None,
    };
    let all: Vec<_> = match name {
        "ResourceTypes" => Kind::ALL.map(|kind| resource_type(kind, origin)).into(),
        "Schemas" => {
            let core = Kind::ALL.map(|kind| {
                schema(
                    [&kind.schema(), kind.name(), kind.section().about],
                    &kind.attributes()[COMMON..],
                    origin,
                )
            });
            let enterprise = [ENTERPRISE.name, "EnterpriseUser", "Where a user works."];
            core.into_iter().chain([schema(enterprise, ENTERPRISE.parts(), origin)]).collect()
        }
        _ => return None,
    };
    match id {
        Some(id) => all.into_iter().find(|one| one["id"] == id),
        None => {
            let total = all.len() as u64;
            Some(list_of(all, total, 1))
        }
    }
}

fn configuration(origin: &str) -> Value {
    let no = json!({"supported": false});
    json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": {"supported": true},
        "filter": {"supported": true, "maxResults": LONGEST_PAGE},
        "bulk": {"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
        "changePassword": no, "sort": no, "etag": no,
        "authenticationSchemes": [{"type": "oauthbearertoken", "name": "Bearer token", "description": "The token of a service account"}],
        "meta": {"resourceType": "ServiceProviderConfig", "location": format!("{origin}{PATH}/ServiceProviderConfig")},
    })
}

fn resource_type(kind: Kind, origin: &str) -> Value {
    let extensions = (kind == Kind::User).then(|| json!({"schema": ENTERPRISE.name, "required": false}));
    json!({
        "schemas": [format!("{CORE}:ResourceType")], "id": kind.name(), "name": kind.name(),
        "description": kind.section().about, "endpoint": format!("/{}", kind.endpoint()), "schema": kind.schema(),
        "schemaExtensions": Value::from_iter(extensions),
        "meta": {"resourceType": "ResourceType", "location": format!("{origin}{PATH}/ResourceTypes/{}", kind.name())},
    })
}

fn schema([id, name, description]: [&str; 3], attributes: &[Attribute], origin: &str) -> Value {
    json!({
        "schemas": [format!("{CORE}:Schema")], "id": id, "name": name, "description": description,
        "attributes": attributes.iter().filter(|attribute| **attribute != ENTERPRISE).map(describe).collect::<Value>(),
        "meta": {"resourceType": "Schema", "location": format!("{origin}{PATH}/Schemas/{id}")},
    })
}

fn describe(attribute: &Attribute) -> Value {
    let mut description = json!({
        "name": attribute.name, "multiValued": attribute.is_many, "required": attribute.is_required,
        "caseExact": attribute.is_exact, "returned": "default",
        "mutability": if attribute.is_read_only { "readOnly" } else { "readWrite" },
        "uniqueness": if attribute.is_required { "server" } else { "none" },
    });
    description["type"] = match attribute.of {
        Type::Text => "string",
        Type::Flag => "boolean",
        Type::Moment => "dateTime",
        Type::UserAddress => {
            description["referenceTypes"] = json!(["User"]);
            "reference"
        }
        Type::Complex(parts) => {
            description["subAttributes"] = parts.iter().map(describe).collect();
            "complex"
        }
    }
    .into();
    description
}
