//! The three columns that order and search go by. They follow from a row's text, and are never read back.

use futures_util::{StreamExt, TryStreamExt};
use keyward_model::{Field, Kind, Result, Section, Values, sections};
use keyward_store::{Claim, Dialect};
use sea_query::{Expr, Func};
use serde_json::Value;

use super::{
    Store,
    condition::Condition,
    row::{Row, all_fields, column},
    selection::{Order, Reach, Selection},
    writer::Writer,
};
use crate::core::text::{fold, sort_key};

pub const SORT_KEY: &str = "sort_key";
const COLUMNS: [&str; 3] = [SORT_KEY, "sort_keys", "folded"];
/// The sort key of a row that Keyward has not written: one from an earlier schema, or inserted by hand.
pub const NO_KEY: &str = "";
/// How much of a long text its order follows.
const SORTED_BYTES: usize = 255;
const ROWS_AT_ONCE: u64 = 500;

pub fn follow_from(field: &Field) -> bool {
    (field.kind.is_text() || field.is_searched) && !field.secret
}

pub fn keys_of(row: &Row) -> [(&'static str, sea_query::Value); 3] {
    let label = row.section.label_field();
    let (mut keys, mut folded) = (Values::new(), Values::new());
    let own = row.cells().skip(Field::COMMON.len());
    for (field, value) in own.filter(|(field, value)| follow_from(field) && !value.is_null()) {
        let Some(text) = value.as_str().filter(|_| !field.is_searched) else {
            folded.insert(field.name.into(), fold(&texts_in(value).join("\n")).replace('\0', "").into());
            continue;
        };
        if !text.is_ascii() {
            folded.insert(field.name.into(), fold(text).into());
        }
        let start =
            if field.kind == Kind::LongText { &text[..text.floor_char_boundary(SORTED_BYTES)] } else { text };
        let key = (field.name != label.name).then(|| sort_key(start));
        keys.extend(
            key.filter(|key| *key != start.to_ascii_lowercase()).map(|key| (field.name.into(), key.into())),
        );
    }
    let json = |values: Values| (!values.is_empty()).then(|| Value::from(values).to_string()).into();
    let key = sort_key(row.text(label.name).unwrap_or_default());
    [(COLUMNS[0], key.into()), (COLUMNS[1], json(keys)), (COLUMNS[2], json(folded))]
}

fn texts_in(value: &Value) -> Vec<&str> {
    match value {
        Value::String(text) => vec![text],
        Value::Array(items) => items.iter().flat_map(texts_in).collect(),
        Value::Object(members) => members.values().flat_map(texts_in).collect(),
        _ => Vec::new(),
    }
}

/// What a text field sorts by.
pub fn sorted(section: &Section, field: &Field, dialect: Dialect) -> Expr {
    if field.name == section.label_field().name {
        return column(section, SORT_KEY);
    }
    let lower = Func::lower(column(section, field.name)).into();
    Func::coalesce([dialect.member(COLUMNS[1], field.name), lower]).into()
}

/// A field's text folded, but for the case of ASCII letters.
pub fn folded(section: &Section, field: &Field, dialect: Dialect) -> Expr {
    Func::coalesce([dialect.member(COLUMNS[2], field.name), column(section, field.name)]).into()
}

impl Store {
    /// Gives their keys to the rows that have none. Where there are no such rows, it waits for no writer.
    pub(in crate::core) async fn complete_keys(&self) -> Result<()> {
        for section in sections::ALL {
            if self.read().await?.exists(Reach::everywhere(section), &Condition::Unkeyed.into()).await? {
                let mut db = self.write(Claim::everything()).await?;
                db.complete_keys(section).await?;
                db.commit().await?;
            }
        }
        Ok(())
    }
}

impl Writer {
    pub(in crate::core) async fn complete_keys(&mut self, section: &'static Section) -> Result<()> {
        let mut last = String::new();
        loop {
            let mut next =
                Selection::from(Condition::Unkeyed).and(Condition::After(last)).first(ROWS_AT_ONCE);
            next.order.push(Order::ascending(&Field::COMMON[0]));
            // No key follows from a secret, and a restore has nothing to decrypt one with.
            let (statement, now) =
                (self.statement(Reach::everywhere(section), &next, all_fields(section)), self.now);
            let rows = self.tuples(statement).map(|tuple| Row::decode(section, &tuple?, now, None));
            let rows: Vec<_> =
                rows.map_ok(|row| (row.uuid().to_owned(), keys_of(&row))).try_collect().await?;
            let Some((uuid, _)) = rows.last() else { return Ok(()) };
            last = uuid.clone();
            let values = rows
                .into_iter()
                .flat_map(|(uuid, keys)| [uuid.into()].into_iter().chain(keys.map(|key| key.1)));
            let statement = self.dialect().update_many(section.path, &COLUMNS, values.collect());
            self.pipeline.connection().await?.execute(statement).await?;
        }
    }
}
