//! The JSON Schemas of records, from their declarations, and of everything else that the APIs send.

use keyward_model::{
    Domain, Field, Kind, Operation, Section, Toggle, UserType, audit::Action, sections, value,
};
use keyward_service::{LINK_TYPE, typed_link};
use serde_json::{Map, Value, json};

pub fn named(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

pub fn list_of(item: Value) -> Value {
    json!({"type": "array", "items": item})
}

/// An object with these members and no others, all required.
pub fn exactly(properties: Value) -> Value {
    let required: Vec<_> = properties.as_object().into_iter().flat_map(Map::keys).collect();
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

/// The schema of an object, with more properties that it need not have.
pub fn with_optional(more: Value, mut object: Value) -> Value {
    for (name, schema) in more.as_object().into_iter().flatten() {
        object["properties"][name] = schema.clone();
    }
    object
}

pub fn of_type(name: &str) -> Value {
    json!({ "type": name })
}

pub fn or_null(schema: Value) -> Value {
    json!({"anyOf": [schema, {"type": "null"}]})
}

pub fn one_of<'a>(words: impl IntoIterator<Item = &'a str>) -> Value {
    json!({"type": "string", "enum": words.into_iter().collect::<Vec<_>>()})
}

pub fn section_name() -> Value {
    one_of(sections::ALL.map(|section| section.path))
}

pub fn of_kind(kind: Kind) -> Value {
    let spelt = |example: &str| json!({"type": "string", "examples": [example]});
    match kind {
        Kind::Text | Kind::UserName => json!({"type": "string", "maxLength": value::MAX_TEXT_CHARACTERS}),
        Kind::LongText => json!({"type": "string", "maxLength": value::MAX_LONG_TEXT_BYTES}),
        Kind::Email => json!({"type": "string", "maxLength": value::MAX_TEXT_CHARACTERS, "pattern": "@"}),
        Kind::Password | Kind::Secret => {
            json!({"type": "string", "maxLength": value::MAX_PASSWORD_BYTES, "writeOnly": true})
        }
        Kind::Choice(choices) => one_of(choices.iter().map(|choice| choice.0)),
        Kind::Bool(..) => of_type("boolean"),
        Kind::Integer { min, max } => json!({"type": "integer", "minimum": min, "maximum": max}),
        Kind::Colour => json!({"type": "string", "pattern": "^#[0-9a-fA-F]{6}$"}),
        Kind::Image => json!({"type": "string", "pattern": "^data:image/[a-z+]+;base64,"}),
        Kind::Date => json!({"type": "string", "format": "date"}),
        // These come back as they were sent, which may be without the seconds or the offset of RFC 3339.
        Kind::DateTime => spelt("2026-03-31T09:30:00Z"),
        Kind::Time => spelt("09:30"),
        Kind::TimeZone => spelt("Europe/Rome"),
        Kind::Json => json!({}),
        Kind::Rules => json!({"examples": [{"/objects/": {"fields": [{"key": "ip_cidr", "hidden": true}]}}]}),
        Kind::Reference(_) => json!({"type": "string", "format": "uuid"}),
        Kind::Acl => named("acl"),
        Kind::Customers | Kind::Sites => list_of(json!({"type": "string", "format": "uuid"})),
        Kind::UserTypes => list_of(one_of(UserType::ALL.map(UserType::label))),
    }
}

fn properties<'a>(fields: impl Iterator<Item = &'a Field>) -> Value {
    let describe = |field: &Field| {
        let can_be_null = (field.may_be_empty() || field.excused_by.is_some())
            && !Field::COMMON.contains(field)
            && field.kind != Kind::Json;
        let mut schema = if can_be_null { or_null(of_kind(field.kind)) } else { of_kind(field.kind) };
        schema["title"] = field.label.into();
        (field.name, schema)
    };
    fields.map(describe).collect()
}

/// The body of something that is no record.
pub fn of_fields(fields: &[Field]) -> Value {
    let required: Vec<_> = fields.iter().filter(|field| field.required).map(|field| field.name).collect();
    json!({"type": "object", "properties": properties(fields.iter()), "required": required, "additionalProperties": false})
}

/// A section's record, and the bodies that create one, update one, and update one among many.
fn of_section(section: &'static Section) -> [(String, Value); 4] {
    let readable = Field::COMMON.iter().chain(section.fields).filter(|field| !field.kind.is_write_only());
    let writable = || section.fields.iter().filter(|field| !field.is_derived());
    let mut new = properties(writable());
    let mut changed = properties(writable().filter(|field| !field.permanent).chain(&Field::COMMON[1..2]));
    if let Some((key, _)) = section.first_links() {
        for body in [&mut new, &mut changed] {
            body[&key] = of_kind(Kind::Customers);
        }
    }
    let mut item = changed.clone();
    if section == &sections::USERS {
        changed["current_password"] = of_kind(Kind::Password);
    }
    item["uuid"] = json!({"type": "string", "format": "uuid"});
    let mut record = properties(readable.clone());
    for field in readable.filter(|field| field.is_derived() || Field::COMMON.contains(field)) {
        record[field.name]["readOnly"] = true.into();
    }
    if section.tabs().iter().any(|tab| typed_link(tab).is_some()) {
        record[LINK_TYPE.name] = or_null(of_kind(LINK_TYPE.kind));
        record[LINK_TYPE.name]["readOnly"] = true.into();
    }
    let required: Vec<_> = writable()
        .filter(|field| field.required && field.excused_by.is_none())
        .map(|field| field.name)
        .collect();
    let object = |properties, required: &[&str]| json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false});
    [
        // Any field but the key may be hidden from the caller, and is then absent.
        (section.path.into(), object(record, &[section.key])),
        (format!("{}.new", section.path), object(new, &required)),
        (format!("{}.change", section.path), object(changed, &[])),
        (format!("{}.item", section.path), object(item, if section.is_named() { &[] } else { &["uuid"] })),
    ]
}

/// An object's schema, with members that may be absent.
pub fn and_maybe(mut schema: Value, members: Value) -> Value {
    for (name, member) in members.as_object().into_iter().flatten() {
        schema["properties"][name] = member.clone();
    }
    schema
}

fn acl() -> Value {
    let group = |domain: Domain| {
        let keys = Toggle::all().map(Toggle::place).filter(|place| place.0 == domain);
        let properties: Value = keys.map(|(_, key)| (key, of_type("boolean"))).collect();
        (domain.name(), json!({"type": "object", "properties": properties, "additionalProperties": false}))
    };
    json!({"type": "object", "properties": Domain::ALL.map(group).into_iter().collect::<Value>(), "additionalProperties": false})
}

pub fn all() -> Value {
    let (text, flag, number, object) =
        (of_type("string"), of_type("boolean"), of_type("integer"), of_type("object"));
    let texts = list_of(text.clone());
    let verdicts = Operation::ALL.map(|operation| {
        (
            operation.name(),
            and_maybe(exactly(json!({"allowed": flag, "reason": text})), json!({"cause": named("cause")})),
        )
    });
    let section_access: Value =
        verdicts.into_iter().chain([("fields", list_of(named("field_rule")))]).collect();
    let open = |properties: Value, required: &[&str]| json!({"type": "object", "properties": properties, "required": required});
    let entity = |required: &[&str]| open(json!({"type": text, "id": text, "properties": object}), required);
    let action = open(json!({"name": one_of(Operation::ALL.map(Operation::name))}), &["name"]);
    let page = open(json!({"token": text, "limit": {"type": "integer", "minimum": 0}}), &[]);
    let (whole, typed) = (entity(&["type", "id"]), entity(&["type"]));
    let question = json!({"subject": whole, "action": action, "resource": whole, "context": object});
    let semantic = one_of(["execute_all", "deny_on_first_deny", "permit_on_first_permit"]);
    let mut batch = question.clone();
    batch["evaluations"] = list_of(open(question.clone(), &[]));
    batch["options"] = open(json!({ "evaluations_semantic": semantic }), &[]);
    let search = |subject: &Value, resource: &Value, required| {
        open(
            json!({"subject": subject, "action": action, "resource": resource, "context": object, "page": page}),
            required,
        )
    };
    let row_error = exactly(
        json!({"row": or_null(number.clone()), "column": or_null(text.clone()), "detail": text, "code": text}),
    );

    let others = json!({
        "acl": acl(),
        "problem": open(json!({"code": text, "error": text, "detail": text, "fields": {"type": "object", "additionalProperties": text}}), &["code", "detail", "fields"]),
        "impact": list_of(open(
            json!({"user": text, "gained": texts, "lost": texts, "kept": texts, "manages": exactly(json!({"gained": number, "lost": number}))}),
            &["user", "gained", "lost"],
        )),
        "dry_run": open(json!({"impact": named("impact"), "tokens": list_of(named("widened_token"))}), &["impact"]),
        "bulk": open(
            json!({"success": number, "failed": number, "uuids": list_of(or_null(text.clone())), "errors": list_of(named("problem")), "impact": named("impact")}),
            &["success", "failed", "uuids", "errors"],
        ),
        "token": exactly(json!({"access_token": text, "token_type": text, "expires_in": number})),
        "password_link": exactly(json!({"user": text, "url": text, "expires_at": text})),
        "import": open(
            json!({
                "created": number, "updated": number, "unchanged": number, "errors": list_of(row_error.clone()), "warnings": list_of(row_error),
                "changes": list_of(and_maybe(exactly(json!({"row": number, "label": text, "is_new": flag, "fields": texts, "values": texts, "before": texts})), json!({"former_label": text}))),
                "columns": texts, "time_zone": text, "kept": number, "encoding": named("encoding"),
                "questions": list_of(exactly(json!({"header": text, "text": text, "options": list_of(texts.clone()), "section": or_null(text.clone())}))),
                "password_links": list_of(named("password_link")), "impact": named("impact"),
            }),
            &["created", "updated", "unchanged", "errors"],
        ),
        "encoding": exactly(json!({"name": text, "samples": texts})),
        "layout": exactly(json!({
            "is_export": flag, "sheets": texts, "encoding": or_null(exactly(json!({"name": text, "samples": texts}))),
            "rows": number, "guesses": list_of(texts.clone()), "fields": list_of(texts.clone()), "is_own": flag,
            "columns": list_of(exactly(json!({"header": text, "samples": texts, "is_secret": flag, "is_known": flag}))),
        })),
        "field_rule": open(json!({"key": text, "hidden": flag, "editable": flag, "default": {}}), &["key", "hidden", "editable"]),
        "access": open(
            json!({"sections": {"type": "object", "additionalProperties": exactly(section_access)}, "customers": texts, "super": flag, "additions": list_of(named("addition")), "places": list_of(named("place"))}),
            &["sections", "customers", "super"],
        ),
        "place": exactly(json!({"uuid_customer": text, "uuid_site": or_null(text.clone())})),
        "allowed": and_maybe(
            exactly(json!({"user": text, "reason": text, "customers": texts})),
            json!({"places": list_of(named("place")), "uuid": text, "cause": named("cause")}),
        ),
        "finding": exactly(json!({"concern": text, "total": number, "cases": list_of(and_maybe(exactly(json!({"section": section_name(), "key": text, "label": text, "detail": text})), json!({"limit_to": texts})))})),
        "audit_entry": and_maybe(exactly(json!({
            "id": number, "batch": number, "at": text, "actor": or_null(text.clone()), "action": one_of(Action::ALL.map(|known| known.1)),
            "section": section_name(), "key": text, "before": or_null(object.clone()), "after": or_null(object.clone()),
            "uuid": or_null(text.clone()), "uuid_actor": or_null(text.clone()), "other": or_null(section_name()), "detail": object, "revertible": flag,
        })), json!({"privileged": texts})),
        "evaluation": open(question, &["subject", "action", "resource"]),
        "evaluations": open(batch, &[]),
        "subject_search": search(&typed, &whole, &["subject", "action", "resource"]),
        "resource_search": search(&whole, &typed, &["subject", "action", "resource"]),
        "action_search": search(&whole, &whole, &["subject", "resource"]),
        "decision": exactly(json!({"decision": flag, "context": open(json!({"reason": text, "fields": list_of(named("field_rule"))}), &["reason"])})),
        "search_results": exactly(json!({"page": exactly(json!({"next_token": text, "count": number})), "results": list_of(object.clone())})),
    });
    let records = sections::ALL.into_iter().flat_map(of_section);
    records
        .chain(
            [
                others,
                super::service_accounts::schemas(),
                super::grants::schemas(),
                super::evidence::schemas(),
                super::access_file::schemas(),
            ]
            .iter()
            .filter_map(Value::as_object)
            .flat_map(Clone::clone),
        )
        .collect()
}
