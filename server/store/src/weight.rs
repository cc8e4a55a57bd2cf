//! How much memory values take, roughly. Work is batched by this as well as by number, since one record can
//! weigh as much as ten thousand others.

use serde_json::Value;

/// What a batch may weigh. It goes over by one item at most.
pub const BATCH_WEIGHT: usize = 2 * 1024 * 1024;

pub fn weight(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::String(text) => text.len(),
            Value::Array(items) => items.iter().map(weight).sum(),
            Value::Object(members) => members.iter().map(|(name, value)| name.len() + weight(value)).sum(),
            _ => 0,
        }
}
