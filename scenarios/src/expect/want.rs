//! What one field is expected to be: a value, or a range.

use std::fmt;

use serde_json::Value as Json;
use toml::{Table, Value};

const BOUND_KEYS: [&str; 4] = ["min", "max", "near", "within"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Want {
    Exactly(Json),
    Between(Option<f64>, Option<f64>),
    Near(f64, f64),
}

/// Whether a table is a range, and not more of a dotted path.
pub(super) fn is_bound(table: &Table) -> bool {
    table.keys().any(|key| BOUND_KEYS.contains(&key.as_str()))
}

impl Want {
    pub(super) fn parse(value: &Value) -> Result<Want, String> {
        let Value::Table(table) = value else {
            return serde_json::to_value(value)
                .map(Want::Exactly)
                .map_err(|error| error.to_string());
        };
        if let Some(key) = table.keys().find(|key| !BOUND_KEYS.contains(&key.as_str())) {
            return Err(format!("a range has no key `{key}`"));
        }
        let number = |key| match table.get(key) {
            None => Ok(None),
            Some(Value::Integer(whole)) => Ok(Some(*whole as f64)),
            Some(Value::Float(number)) if number.is_finite() => Ok(Some(*number)),
            Some(_) => Err(format!("{key} must be a number")),
        };
        let [min, max, near, within] = BOUND_KEYS.map(number);
        match (min?, max?, near?, within?) {
            (Some(min), Some(max), None, None) if min > max => Err("min is over max".into()),
            (min, max, None, None) if min.or(max).is_some() => Ok(Want::Between(min, max)),
            (None, None, Some(near), Some(within @ 0.0..)) => Ok(Want::Near(near, within)),
            _ => Err("this is not a range".into()),
        }
    }

    /// `None` if the two are not of a kind that can be compared.
    pub(super) fn is_met_by(&self, actual: &Json) -> Option<bool> {
        match (self, actual.as_f64()) {
            (Want::Between(min, max), Some(actual)) => {
                Some(min.is_none_or(|min| actual >= min) && max.is_none_or(|max| actual <= max))
            }
            (Want::Near(near, within), Some(actual)) => Some((actual - near).abs() <= *within),
            (Want::Exactly(wanted), Some(actual)) => Some(wanted.as_f64()? == actual),
            (Want::Exactly(wanted), None) => (std::mem::discriminant(wanted)
                == std::mem::discriminant(actual))
            .then(|| wanted == actual),
            _ => None,
        }
    }
}

impl fmt::Display for Want {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Want::Exactly(value) => write!(f, "{value}"),
            Want::Near(near, within) => write!(f, "{near} ± {within}"),
            Want::Between(Some(min), Some(max)) => write!(f, "from {min} to {max}"),
            Want::Between(Some(min), None) => write!(f, "at least {min}"),
            Want::Between(None, max) => write!(f, "at most {}", max.unwrap_or(f64::INFINITY)),
        }
    }
}
