//! `quorumlab schema`. It lets the validator read many scenarios, and notes what that expects.

mod shape;

use std::cell::RefCell;
use std::path::Path;

use quorumlab_core::Scenario;
use quorumlab_core::protocols::CATALOG;
use quorumlab_core::scenario::{Expected, FieldKind, edit_text, quote};
use serde_json::{Value, json};

use self::shape::Shape;
use crate::{Status, files, output};

/// The faults whose values are tables, whose keys the validator asks for only when it meets one.
const FAULTS: [&str; 5] = [
    "set = { server = 0 }",
    "slow = { nodes = [0] }",
    "write = { client = 'c0' }",
    "fire = { node = 0 }",
    "drop = {}",
];

/// Print a JSON Schema for scenarios, with which an editor completes and checks their keys.
#[derive(clap::Args)]
#[command(after_help = "\
Try:
  quorumlab schema > scenario.schema.json
Then begin a scenario with this line, which Taplo and Even Better TOML understand:
  #:schema ./scenario.schema.json")]
pub(crate) struct Args {}

pub(crate) fn execute(_: &Args) -> Status {
    output::print(&format!("{:#}\n", schema()));
    Status::Fine
}

fn schema() -> Value {
    let (mut root, mut protocols) = (Shape::default(), Vec::new());
    for entry in CATALOG {
        let mut survey = Survey { root, folder: entry.kind };
        survey.read_all();
        root = survey.root;
        let mut protocol = root.take("protocol");
        protocol.take("kind");
        let mut protocol = protocol.to_schema();
        protocol["properties"]["kind"] = json!({ "description": entry.summary });
        protocols.push(json!({
            "if": { "properties": { "kind": { "const": entry.kind } }, "required": ["kind"] },
            "then": protocol,
        }));
    }
    let kinds: Vec<&str> = CATALOG.iter().map(|entry| entry.kind).collect();
    let mut schema = root.to_schema();
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("A Quorum Lab scenario");
    schema["type"] = json!("object");
    schema["required"] = json!(["version", "protocol"]);
    schema["properties"]["protocol"] = json!({
        "type": "object",
        "required": ["kind"],
        "properties": { "kind": { "enum": kinds } },
        "allOf": protocols,
    });
    schema["properties"]["step"] = json!({ "$ref": "#/properties/fault" });
    schema
}

/// The scenarios of one protocol, and what all so far have shown.
struct Survey {
    root: Shape,
    folder: &'static str,
}

/// A key, and a value in TOML to try for it.
type Change = (String, String);

impl Survey {
    fn read_all(&mut self) {
        let presets = quorumlab_scenarios::scenarios().filter(|it| it.folder() == self.folder);
        for preset in presets.collect::<Vec<_>>() {
            self.read(preset.text);
        }
        let plain = format!("version = 1\nprotocol.kind = {}\n", quote(self.folder));
        for fault in FAULTS {
            self.read(&format!("{plain}fault = [{{ at_ms = 0, {fault} }}]"));
        }
        // One key's value can bring up other keys, and can move their limits.
        let changes = self.read(&plain);
        for change in &changes {
            let Some(changed) = with(&plain, change) else { continue };
            let mut further = self.read(&changed);
            further.retain(|(path, _)| changes.iter().all(|(known, _)| known != path));
            for text in further.iter().filter_map(|change| with(&changed, change)) {
                self.read(&text);
            }
        }
    }

    /// Takes note of what the validator expects of `text`, and returns changes that are worth
    /// trying.
    fn read(&mut self, text: &str) -> Vec<Change> {
        let state = RefCell::new((&mut self.root, Vec::new()));
        let listener = |path: &str, expected: Expected<'_>| {
            let (root, changes) = &mut *state.borrow_mut();
            root.note(path, expected);
            if let Expected::Described { kind, .. } = expected
                && path != "protocol.kind"
            {
                changes.extend(extremes(kind).into_iter().map(|value| (path.into(), value)));
            }
        };
        let load = |name: &str| files::built_in_text(&Path::new(self.folder).join(name));
        // What it has expected up to a mistake is as true as the rest.
        let is_valid = Scenario::parse_telling(text, &load, &listener).is_ok();
        let (root, changes) = state.into_inner();
        root.end_scenario(is_valid);
        changes
    }
}

fn with(text: &str, (path, value): &Change) -> Option<String> {
    edit_text(text, &[(path, Some(value))]).ok()
}

/// The values of a key that are likeliest to change what is expected of others.
fn extremes(kind: &FieldKind) -> Vec<String> {
    match kind {
        FieldKind::Integer { min, max } => vec![min.to_string(), max.to_string()],
        FieldKind::Number { min, max } => vec![format!("{min:?}"), format!("{max:?}")],
        FieldKind::Flag => vec!["true".into(), "false".into()],
        FieldKind::Choice(options) => options.iter().map(|option| quote(option)).collect(),
        FieldKind::Toml { example } => vec![example.clone()],
        _ => Vec::new(),
    }
}
