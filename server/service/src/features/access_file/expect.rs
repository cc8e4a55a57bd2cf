//! `expect` lines, held against every user in the caller's scope as the file leaves them.

use std::collections::HashSet;

use futures_util::TryStreamExt;
use keyward_model::{Code, Operation, Result, Section, plan::Broken, spelling};
use tokio::task::yield_now;

use super::format::{Expectation, placed};
use crate::core::{
    gate::{Loader, Target},
    store::{Selection, name_key},
    transaction::Transaction,
};

const MOST_EXPECTATIONS: usize = 200;
const MOST_NAMED: usize = 100;

/// Reads `users:delete`, `objects.ip_cidr:see` and `objects.name:tx`, as an impact spells them.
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
    for Expectation { may, only } in expectations {
        let (target, operations) =
            question(&may.value).map_err(|why| placed(Code::Invalid.because(why), may.referenced))?;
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
