//! Strict JSON. `serde_json` keeps the last of two equal keys; in a document of permissions that would
//! drop a rule silently, so everything that a client sends is read through here. So is everything stored,
//! since `serde_json` also gives one key a meaning of its own.

mod numbers;

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

pub const MAX_DEPTH: usize = 64;

/// One step of the way from a document's root to a value in it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    Key(String),
    Index(usize),
}

/// A fault in JSON text. Lines and columns count from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl TextError {
    pub fn is_too_deep(&self) -> bool {
        self.message == too_deep()
    }
}

impl fmt::Display for TextError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, column, message } = self;
        f.write_str(&t!("Line {line}, column {column}: {message}", line, column, message))
    }
}

fn too_deep() -> String {
    format!("nested deeper than the limit of {MAX_DEPTH} levels")
}

/// For values that are going to be stored: it also refuses a number that would come back as another.
pub fn parse(text: &str) -> Result<Value, TextError> {
    let value = parse_rounding(text)?;
    numbers::first_inexact(text).map_or(Ok(value), |(offset, number)| {
        let line = text[..offset].rsplit('\n').next().unwrap_or_default();
        Err(TextError {
            line: text[..offset].matches('\n').count() + 1,
            column: line.chars().count() + 1,
            message: format!("the number {number:.40} would be rounded; send it as text, in quotes"),
        })
    })
}

/// For a message whose numbers are not kept.
pub fn parse_rounding(text: &str) -> Result<Value, TextError> {
    read(text, Strict::ROOT)
}

/// For what Keyward wrote itself, in which a client's value lies a few levels further down.
pub fn parse_stored(text: &str) -> Option<Value> {
    read(text, Strict::OWN).ok()
}

/// Places a message about the value at `path` in the text that the value was parsed from.
pub fn locate(text: &str, path: &[Step], message: String) -> TextError {
    let (line, column) = read(text, Strict { stop_at: Some(path), ..Strict::ROOT })
        .err()
        .map_or((1, 1), |stop| (stop.line, stop.column));
    TextError { line, column, message }
}

/// For `#[serde(deserialize_with)]`.
pub fn strict_object<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Map<String, Value>, D::Error> {
    object(Strict::ROOT.deserialize(deserializer)?)
}

/// Likewise, for what Keyward wrote itself.
pub(crate) fn own_object<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Map<String, Value>, D::Error> {
    object(Strict::OWN.deserialize(deserializer)?)
}

pub fn own_value<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Strict::OWN.deserialize(deserializer).map(|value| Some(value).filter(|value| !value.is_null()))
}

fn object<E: de::Error>(value: Value) -> Result<Map<String, Value>, E> {
    match value {
        Value::Object(object) => Ok(object),
        _ => Err(E::custom("expected an object")),
    }
}

fn read(text: &str, reader: Strict) -> Result<Value, TextError> {
    // As bytes, like the server functions' answers, so that the wasm holds one parser and not two.
    let mut deserializer = serde_json::Deserializer::from_slice(text.as_bytes());
    let value = reader.deserialize(&mut deserializer);
    value.and_then(|value| deserializer.end().map(|()| value)).map_err(|error| {
        let line = error.line().max(1);
        let full = error.to_string();
        let message = full.rsplit_once(" at line ").map_or(full.as_str(), |(message, _)| message);
        // serde_json counts bytes, and people count characters.
        let characters = text.split('\n').nth(line - 1).unwrap_or_default().char_indices();
        let column = characters.take_while(|(byte, _)| *byte < error.column()).count().max(1);
        TextError { line, column, message: message.to_owned() }
    })
}

#[derive(Clone, Copy)]
struct Strict<'a> {
    /// How many more levels may open.
    levels: usize,
    /// The rest of a path at whose end to fail, which makes the parser tell its position.
    stop_at: Option<&'a [Step]>,
}

impl Strict<'_> {
    const ROOT: Self = Self { levels: MAX_DEPTH, stop_at: None };
    const OWN: Self = Self { levels: 2 * MAX_DEPTH, stop_at: None };

    fn check_depth<E: de::Error>(self) -> Result<(), E> {
        if self.levels > 0 { Ok(()) } else { Err(E::custom(too_deep())) }
    }

    fn descend(self, is_next: impl Fn(&Step) -> bool) -> Self {
        let rest = self.stop_at.and_then(<[Step]>::split_first).filter(|(step, _)| is_next(step));
        Self { levels: self.levels - 1, stop_at: rest.map(|(_, rest)| rest) }
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self.stop_at {
            Some([]) => deserializer.deserialize_any(Stop),
            _ => deserializer.deserialize_any(self),
        }
    }
}

/// Accepts nothing.
struct Stop;

impl Visitor<'_> for Stop {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("nothing")
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        self.check_depth()?;
        let mut items = Vec::new();
        while let Some(item) =
            source.next_element_seed(self.descend(|step| *step == Step::Index(items.len())))?
        {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        self.check_depth()?;
        let mut object = Map::new();
        while let Some(key) = source.next_key::<String>()? {
            if object.contains_key(&key) {
                return Err(de::Error::custom(format!("the key “{key}” is repeated")));
            }
            let value =
                source.next_value_seed(self.descend(|step| matches!(step, Step::Key(k) if *k == key)))?;
            object.insert(key, value);
        }
        Ok(Value::Object(object))
    }
}
