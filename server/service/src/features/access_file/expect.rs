//! `expect` lines, held against every user in the caller's scope as the file leaves them.

use std::collections::HashSet;

use futures_util::TryStreamExt;
use keyward_model::{
    Code, Field, Kind, Operation, Place, Problem, Result, Section,
    plan::Broken,
    sections::{CUSTOMERS, SITES},
    spelling,
};
use tokio::task::yield_now;

use super::format::{Expectation, placed};
use crate::{
    core::{
        gate::{Loader, Permit, Target},
        store::{Row, Selection, name_key},
        transaction::Transaction,
    },
    features::files::References,
};

const MOST_EXPECTATIONS: usize = 200;
const MOST_NAMED: usize = 100;

/// Reads `users:delete`, `objects.ip_cidr:see` and `objects.name:edit`, as an impact spells them.
fn question(text: &str) -> Result<(Target, &'static [Operation]), String> {
    let (place, verb) =
        text.split_once(':').ok_or("may must be a section and an operation, such as users:delete.")?;
    let Some((section, name)) = place.split_once('.') else {
        let operation = Operation::named(verb)
            .ok_or_else(|| spelling::unknown("operation", verb, Operation::ALL.map(Operation::name)))?;
        return Ok((Section::named(place)?.into(), &Operation::ALL[operation as usize..][..1]));
    };
    let section = Section::named(section)?;
    let field = section
        .field(name)
        .ok_or_else(|| spelling::unknown("field", name, section.fields.iter().map(|field| field.name)))?;
    let operations: &[_] = match verb {
        "see" => &[Operation::Read],
        "edit" => &[Operation::Update, Operation::Create],
        _ => return Err(spelling::unknown("use of a field", verb, ["see", "edit"])),
    };
    Ok((Target { field: Some(field), ..section.into() }, operations))
}

/// The customer with this code, or the site that is named as `ACME/HQ`, within the permit's scope.
async fn place_named(tx: &mut Transaction, permit: &Permit, name: &str) -> Result<Place> {
    const FIELD: Field = Field::new("in", "in", Kind::Customers);
    let (mut references, name) = (References::new(tx.caller()), name.replace('\0', "\u{fffd}"));
    let (section, uuid) = match name.contains('/') {
        true => (
            &SITES,
            references.find_site(&mut tx.db, &Field::new("in", "in", Kind::Sites), &name, None).await?,
        ),
        false => (&CUSTOMERS, references.find(&mut tx.db, &FIELD, &name, None, None).await?),
    };
    let found = tx.db.find(&permit.existence_of(section), &uuid).await?;
    let customer = found.as_ref().and_then(Row::owner).map(str::to_owned);
    let customer = customer.ok_or_else(|| Code::Invalid.at(&FIELD, Problem::not_found(section).detail))?;
    Ok(Place { customer, site: (section == &SITES).then_some(uuid) })
}

pub async fn broken(tx: &mut Transaction, expectations: &[Expectation]) -> Result<Vec<Broken>> {
    let Some(first) = expectations.first() else { return Ok(Vec::new()) };
    if let Some(extra) = expectations.get(MOST_EXPECTATIONS) {
        return Err(placed(
            Code::TooLarge.because(format!("The limit is {MOST_EXPECTATIONS} expectations.")),
            extra.may.referenced,
        ));
    }
    let caller = tx.caller().clone();
    let permit = caller.permit_review().map_err(|problem| placed(problem, first.may.referenced))?;
    let (loader, sources) = (Loader::with_everything(&mut tx.db, tx.now).await?, caller.sources(false));
    let by_name = Selection { order: vec![permit.default_order()], ..Selection::default() };
    let users: Vec<_> = tx
        .db
        .access_rows(&permit, &by_name)
        .map_ok(|user| (loader.loaded(&user), name_key(&user.name), user.name))
        .try_collect()
        .await?;

    let mut broken = Vec::new();
    for Expectation { may, place, only } in expectations {
        let (target, operations) =
            question(&may.value).map_err(|why| placed(Code::Invalid.because(why), may.referenced))?;
        let place = match place {
            Some(name) => Some(
                place_named(tx, &permit, &name.value).await.map_err(|why| placed(why, name.referenced))?,
            ),
            None => None,
        };
        let target = Target { place, anywhere_in: Some(permit.scope().clone()), ..target };
        let only: HashSet<_> = only.iter().map(|name| name_key(name)).collect();
        let mut others =
            users.iter().filter(|(_, key, _)| !only.contains(key)).filter_map(|(user, _, name)| {
                let mut verdicts =
                    operations.iter().map(|operation| target.explain(user, *operation, &sources));
                verdicts.find(|verdict| verdict.allowed).map(|verdict| (name.clone(), verdict.reason))
            });
        let users: Vec<_> = others.by_ref().take(MOST_NAMED).collect();
        let count = (users.len() + others.count()) as u64;
        yield_now().await;
        if !users.is_empty() {
            broken.push(Broken {
                line: may.referenced.line(),
                column: may.referenced.column(),
                may: may.value.clone(),
                users,
                count,
            });
        }
    }
    Ok(broken)
}
