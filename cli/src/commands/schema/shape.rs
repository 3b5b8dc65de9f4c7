//! All that the validator has expected of one key, and the schema that says no more than that.

use std::collections::{BTreeMap, BTreeSet};

use quorumlab_core::scenario::{Expected, FieldKind};
use serde_json::{Map, Value, json};

#[derive(Default)]
pub(super) struct Shape {
    help: String,
    example: Option<String>,
    /// JSON's names of the types that the value, or an item of it, may have.
    types: BTreeSet<&'static str>,
    options: BTreeSet<String>,
    /// `default`, `minimum` and `maximum`. One that depends on other keys is null.
    facts: BTreeMap<&'static str, Value>,
    /// Whether a description has given the type, so that the reading of the value adds nothing.
    is_described: bool,
    is_anything: bool,
    is_list: bool,
    keys: BTreeMap<String, Shape>,
    has_no_other_keys: bool,
    times_required: Count,
    times_finished: Count,
}

/// Counts in valid scenarios only, since the reading of others stops halfway.
#[derive(Default)]
struct Count {
    settled: u64,
    pending: u64,
}

impl Shape {
    pub(super) fn note(&mut self, path: &str, expected: Expected<'_>) {
        let mut names = path.split('.').filter(|name| !name.is_empty()).peekable();
        let is_fault = names.next_if(|name| matches!(*name, "fault" | "step")).is_some();
        let names = is_fault.then_some("fault").into_iter().chain(names);
        let shape = names.fold(self, |shape, name| shape.keys.entry(name.into()).or_default());
        shape.expect(expected);
        if is_fault && shape.types.contains("integer") {
            // These count nodes and keys, of which no survey tries every number.
            shape.facts.insert("maximum", Value::Null);
        }
    }

    fn expect(&mut self, expected: Expected<'_>) {
        match expected {
            Expected::Required => self.times_required.pending += 1,
            Expected::Described { kind, default, help } => {
                if self.help.is_empty() {
                    self.help = help.into();
                }
                let default = default.and_then(|text| serde_json::from_str(text).ok());
                self.learn("default", default.unwrap_or_default());
                self.is_described |= !matches!(kind, FieldKind::Toml { .. });
                self.allow(kind);
            }
            Expected::NoOtherKeys => {
                self.has_no_other_keys = true;
                self.times_finished.pending += 1;
                self.types.insert("object");
            }
            Expected::Known => {}
            _ if self.is_described => {}
            Expected::Scalar(kind) => self.allow(kind),
            Expected::List => self.is_list = true,
            Expected::Table => _ = self.types.insert("object"),
            Expected::Anything => self.is_anything = true,
        }
    }

    fn allow(&mut self, kind: &FieldKind) {
        let (name, bounds) = match kind {
            FieldKind::Integer { min, max } => ("integer", Some([json!(min), json!(max)])),
            FieldKind::Number { min, max } => ("number", Some([json!(min), json!(max)])),
            FieldKind::Flag => ("boolean", None),
            FieldKind::Choice(options) | FieldKind::Choices(options) => {
                self.options.extend(options.iter().cloned());
                self.is_list |= matches!(kind, FieldKind::Choices(_));
                ("string", None)
            }
            FieldKind::Toml { example } => {
                self.example.get_or_insert_with(|| example.clone());
                return;
            }
            _ => ("string", None),
        };
        self.types.insert(name);
        for (fact, bound) in ["minimum", "maximum"].into_iter().zip(bounds.into_iter().flatten()) {
            self.learn(fact, bound);
        }
    }

    fn learn(&mut self, fact: &'static str, value: Value) {
        let known = self.facts.entry(fact).or_insert_with(|| value.clone());
        if *known != value {
            *known = Value::Null;
        }
    }

    pub(super) fn end_scenario(&mut self, is_valid: bool) {
        for count in [&mut self.times_required, &mut self.times_finished] {
            count.settled += std::mem::take(&mut count.pending) * u64::from(is_valid);
        }
        self.keys.values_mut().for_each(|shape| shape.end_scenario(is_valid));
    }

    pub(super) fn take(&mut self, key: &str) -> Self {
        self.keys.remove(key).unwrap_or_default()
    }

    pub(super) fn to_schema(&self) -> Value {
        let mut schema = self.one_value();
        if self.is_list {
            // The validator does not tell how deep lists go, or whether one item may stand alone.
            schema["items"] = self.one_value();
        }
        let example = self.example.as_ref().map(|example| format!(" For example: {example}"));
        if !self.help.is_empty() {
            schema["description"] = json!(format!("{}{}", self.help, example.unwrap_or_default()));
        }
        if let Some(default) = self.facts.get("default").filter(|default| !default.is_null()) {
            schema["default"] = default.clone();
        }
        schema
    }

    fn one_value(&self) -> Value {
        if self.keys.contains_key("kind") {
            // The keys of a protocol within another depend on its own kind.
            return json!({ "allOf": [{ "$ref": "#/properties/protocol" }] });
        }
        let mut schema = json!({});
        if !self.options.is_empty() {
            let options = json!({ "enum": self.options });
            return if self.is_list {
                json!({ "anyOf": [options, { "type": "array" }] })
            } else {
                options
            };
        }
        if !self.is_anything && !self.types.is_empty() {
            let types = self.types.iter().copied().chain(self.is_list.then_some("array"));
            schema["type"] = types.collect();
            for (&fact, bound) in &self.facts {
                if fact != "default" && !bound.is_null() {
                    schema[fact] = bound.clone();
                }
            }
        }
        if !self.keys.is_empty() {
            let keys = self.keys.iter().map(|(name, shape)| (name.clone(), shape.to_schema()));
            schema["properties"] = keys.collect::<Map<_, _>>().into();
            schema["additionalProperties"] = json!(!self.has_no_other_keys);
            let times = self.times_finished.settled.max(1);
            let required = self.keys.iter().filter(|(_, key)| key.times_required.settled >= times);
            let required: Vec<&String> = required.map(|(name, _)| name).collect();
            if !required.is_empty() {
                schema["required"] = json!(required);
            }
        }
        schema
    }
}
