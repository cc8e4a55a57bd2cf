//! Filters. `scim_v2` parses them, within its limits of 64 levels and 1,024 terms; here their names are resolved, and
//! they are held against a resource.

use std::cmp::Ordering;

use keyward_model::{Problem, Result, moment};
use scim_v2::filter::{self as parsed, AttrExp, AttrPath, CompValue, CompareOp, ValFilter};
use serde_json::Value;

use super::{
    Kind,
    attributes::{Attribute, Document, MANAGER, Type, items, named, resolve},
    fault,
};

#[derive(Clone)]
pub enum Filter {
    Present(&'static Attribute),
    Compare(&'static Attribute, CompareOp, Value),
    /// One of the attribute's values matches.
    Within(&'static Attribute, Box<Filter>),
    Not(Box<Filter>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

fn invalid(detail: String) -> Problem {
    fault("invalidFilter", detail)
}

fn unknown(path: &AttrPath) -> Problem {
    invalid(format!("Nothing can be filtered by “{:.64}”.", path.to_string()))
}

/// How many bytes the quoted text or the word at the start has.
fn token_length(text: &str) -> usize {
    let Some(quoted) = text.strip_prefix('"') else { return text.find([' ', ')']).unwrap_or(text.len()) };
    let mut is_escaped = false;
    let end = quoted.find(|c| {
        let is_end = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    });
    end.map_or(text.len(), |end| end + 2)
}

/// Entra ID writes `emails[type eq "work"].value eq "a"` for `emails[(type eq "work") and value eq "a"]`.
fn standardised(mut rest: &str) -> String {
    let (mut done, mut bracket) = (String::new(), 0);
    while let Some(next) = rest.chars().next() {
        if let Some(term) = rest.strip_prefix("].").filter(|_| bracket > 0) {
            let mut words = Vec::new();
            rest = term;
            while words.len() < 3 && !words.get(1).is_some_and(|word: &&str| word.eq_ignore_ascii_case("pr"))
            {
                let (word, after) = rest.trim_start().split_at(token_length(rest.trim_start()));
                rest = after;
                words.push(word);
            }
            done.insert(std::mem::take(&mut bracket), '(');
            done.push_str(&format!(") and {}]", words.join(" ")));
            continue;
        }
        let (token, after) = rest.split_at(if next == '"' { token_length(rest) } else { next.len_utf8() });
        done.push_str(token);
        (rest, bracket) = (after, if next == '[' { done.len() } else { bracket });
    }
    done
}

impl Filter {
    pub fn read(kind: Kind, text: &str) -> Result<Self> {
        let parsed = standardised(text).parse().map_err(|error: parsed::ParseError| {
            invalid(format!("The filter cannot be read: {:.200}", error.to_string()))
        })?;
        Self::of(kind, &parsed)
    }

    fn of(kind: Kind, filter: &parsed::Filter) -> Result<Self> {
        let each = |all: &[parsed::Filter]| all.iter().map(|one| Self::of(kind, one)).collect::<Result<_>>();
        match filter {
            parsed::Filter::Attr(term @ (AttrExp::Present(path) | AttrExp::Comparison(path, ..)))
                if path.name.eq_ignore_ascii_case(MANAGER.name) =>
            {
                Self::term(&MANAGER, term)
            }
            parsed::Filter::Attr(term @ (AttrExp::Present(path) | AttrExp::Comparison(path, ..))) => {
                let (attribute, part) = resolve(kind, path).ok_or_else(|| unknown(path))?;
                // `emails eq "…"` means their value.
                let implied =
                    || named(attribute.parts(), "value").filter(|_| matches!(term, AttrExp::Comparison(..)));
                match part.or_else(implied) {
                    Some(part) => Ok(Self::Within(attribute, Self::term(part, term)?.into())),
                    None => Self::term(attribute, term),
                }
            }
            parsed::Filter::ValuePath(path) => {
                let (attribute, _) = resolve(kind, &path.attr).ok_or_else(|| unknown(&path.attr))?;
                Ok(Self::Within(attribute, Self::of_values(attribute, &path.filter)?.into()))
            }
            parsed::Filter::Not(inner) => Ok(Self::Not(Self::of(kind, inner)?.into())),
            parsed::Filter::And(all) => each(all.as_slice()).map(Self::All),
            parsed::Filter::Or(any) => each(any.as_slice()).map(Self::Any),
        }
    }

    /// What stands between the brackets after an attribute.
    pub fn of_values(attribute: &'static Attribute, filter: &ValFilter) -> Result<Self> {
        let each =
            |all: &[ValFilter]| all.iter().map(|one| Self::of_values(attribute, one)).collect::<Result<_>>();
        match filter {
            ValFilter::Attr(term @ (AttrExp::Present(path) | AttrExp::Comparison(path, ..))) => {
                let part = named(attribute.parts(), &path.name).filter(|_| path.sub_attr.is_none());
                Self::term(part.ok_or_else(|| unknown(path))?, term)
            }
            ValFilter::Not(inner) => Ok(Self::Not(Self::of_values(attribute, inner)?.into())),
            ValFilter::And(all) => each(all.as_slice()).map(Self::All),
            ValFilter::Or(any) => each(any.as_slice()).map(Self::Any),
        }
    }

    fn term(attribute: &'static Attribute, term: &AttrExp) -> Result<Self> {
        let AttrExp::Comparison(_, operator, value) = term else { return Ok(Self::Present(attribute)) };
        let value = match (attribute.of, operator, value) {
            (_, CompareOp::Ne, CompValue::Null) => return Ok(Self::Present(attribute)),
            (_, CompareOp::Eq, CompValue::Null) => return Ok(Self::Not(Self::Present(attribute).into())),
            (Type::Flag, CompareOp::Eq | CompareOp::Ne, CompValue::True | CompValue::False) => {
                Some(matches!(value, CompValue::True).into())
            }
            (Type::Flag, CompareOp::Eq | CompareOp::Ne, CompValue::Str(text)) => {
                keyward_model::value::boolean(text).map(Value::from)
            }
            (Type::Moment, _, CompValue::Str(text)) => moment::instant(text).map(Value::from),
            (Type::Text | Type::UserAddress, _, CompValue::Str(text)) if !text.contains('\0') => {
                Some(text.as_str().into())
            }
            _ => None,
        };
        let value = value.ok_or_else(|| {
            invalid(format!("{} cannot be compared in this way, or with this value.", attribute.name))
        })?;
        Ok(Self::Compare(attribute, operator.clone(), value))
    }

    pub fn matches(&self, resource: &Document) -> bool {
        match self {
            Self::Present(attribute) => !items(resource.get(attribute.name)).is_empty(),
            Self::Compare(attribute, operator, wanted) => match resource.get(attribute.name) {
                Some(held) => compare(attribute, held, operator, wanted),
                None => *operator == CompareOp::Ne,
            },
            Self::Within(attribute, inner) => items(resource.get(attribute.name))
                .iter()
                .filter_map(Value::as_object)
                .any(|item| inner.matches(item)),
            Self::Not(inner) => !inner.matches(resource),
            Self::All(all) => all.iter().all(|one| one.matches(resource)),
            Self::Any(any) => any.iter().any(|one| one.matches(resource)),
        }
    }

    /// The terms that every match meets.
    pub fn terms(&self) -> &[Self] {
        if let Self::All(all) = self { all } else { std::slice::from_ref(self) }
    }

    /// The attribute and the value, if this is one `eq`.
    pub fn equation(&self) -> Option<(&'static str, &Value)> {
        if let Self::Compare(attribute, CompareOp::Eq, value) = self {
            Some((attribute.name, value))
        } else {
            None
        }
    }

    /// The members whose presence decides it, or `None` if any could.
    pub fn members_in_question(&self) -> Option<Vec<String>> {
        match self {
            Self::Present(attribute) => (attribute.name != "members").then(Vec::new),
            Self::Within(attribute, inner) if attribute.name == "members" => match inner.equation()? {
                ("value", Value::String(id)) => Some(vec![id.to_lowercase()]),
                _ => None,
            },
            Self::Compare(..) | Self::Within(..) => Some(Vec::new()),
            Self::Not(inner) => inner.members_in_question(),
            Self::All(all) | Self::Any(all) => {
                Some(all.iter().map(Self::members_in_question).collect::<Option<Vec<_>>>()?.concat())
            }
        }
    }

    /// For a filter on members that only lists ids, as in `value eq "a" or value eq "b"`.
    pub fn listed_ids(&self) -> Option<Vec<String>> {
        match (self, self.equation()) {
            (Self::Any(all), _) => {
                Some(all.iter().map(Self::listed_ids).collect::<Option<Vec<_>>>()?.concat())
            }
            (_, Some(("value", Value::String(id)))) => Some(vec![id.to_lowercase()]),
            _ => None,
        }
    }
}

fn compare(attribute: &Attribute, held: &Value, operator: &CompareOp, wanted: &Value) -> bool {
    let text = |value: &Value| {
        value
            .as_str()
            // A group's name is stored trimmed, and must be found by the name that was sent.
            .map(|text| if attribute.name == "displayName" { text.trim() } else { text })
            .map(|text| if attribute.is_exact { text.into() } else { text.to_lowercase() })
            .unwrap_or_default()
    };
    let order = || match attribute.of {
        Type::Moment => held.as_str().and_then(moment::instant).cmp(&wanted.as_i64()),
        Type::Flag => held.as_bool().cmp(&wanted.as_bool()),
        _ => text(held).cmp(&text(wanted)),
    };
    match operator {
        CompareOp::Co => wanted.is_string() && text(held).contains(&text(wanted)),
        CompareOp::Sw => wanted.is_string() && text(held).starts_with(&text(wanted)),
        CompareOp::Ew => wanted.is_string() && text(held).ends_with(&text(wanted)),
        CompareOp::Eq => order() == Ordering::Equal,
        CompareOp::Ne => order() != Ordering::Equal,
        CompareOp::Gt => order().is_gt(),
        CompareOp::Ge => order().is_ge(),
        CompareOp::Lt => order().is_lt(),
        CompareOp::Le => order().is_le(),
    }
}
