//! A comparison's variants as the form shows them: each a name and the keys that it changes.

use quorumlab_core::scenario::{Field, quote};
use quorumlab_core::{InputError, Scenario};
use toml_edit::{DocumentMut, Item, Value};

use crate::state::Entries;

const PATH: &str = "compare.variant";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variant {
    pub name: String,
    /// The inside of an inline table, such as `protocol.f = 2, network.loss = 0.1`.
    pub changes: String,
}

impl Variant {
    /// The variant that runs the protocol of `other` in the surroundings of `base`.
    pub(super) fn with_protocol_of(other: &Scenario, base: &Scenario) -> Result<Self, InputError> {
        let moved = other.in_surroundings_of(base)?;
        // Another kind starts from its defaults; the same kind inherits the base's keys.
        let differs = |field: &&Field| match moved.kind() == base.kind() {
            true => field.value.as_deref() != base.value(&field.path),
            false => field.is_set,
        };
        let fields = moved
            .fields()
            .iter()
            .filter(|field| field.path.starts_with("protocol."))
            // Values have the size that the workload gives them, as under the other variants.
            .filter(|field| field.path != "protocol.value_bytes")
            .filter(differs);
        let changes: Vec<_> = fields
            .filter_map(|field| Some(format!("{} = {}", field.path, field.value.as_ref()?)))
            .collect();
        let name = if other.title().is_empty() { other.kind() } else { other.title() };
        Ok(Self { name: name.to_owned(), changes: changes.join(", ") })
    }
}

/// Without any in the text, the scenario itself is the one variant.
pub(super) fn read(base: &Scenario) -> Vec<Variant> {
    let document = base.text().parse::<DocumentMut>().unwrap_or_default();
    let listed = document
        .get("compare")
        .and_then(|compare| compare.get("variant"))
        .cloned()
        .map(Item::into_value);
    let Some(Ok(Value::Array(tables))) = listed else {
        return vec![Variant { name: base.kind().to_owned(), changes: String::new() }];
    };
    let variant = |value: &Value| {
        let mut table = value.as_inline_table()?.clone();
        let name = table.remove("name")?.as_str()?.to_owned();
        let pair = |(keys, value): (Vec<&toml_edit::Key>, &Value)| {
            let path: Vec<_> = keys.iter().map(|key| key.display_repr().into_owned()).collect();
            format!("{} = {}", path.join("."), value.clone().decorated("", ""))
        };
        Some(Variant {
            name,
            changes: table.get_values().into_iter().map(pair).collect::<Vec<_>>().join(", "),
        })
    };
    tables.iter().filter_map(variant).collect()
}

/// Enters the list as TOML with a line for each variant, whether or not its changes are valid.
pub(super) fn enter(entries: &mut Entries, base: &Scenario, variants: &[Variant]) {
    let line = |Variant { name, changes }: &Variant| {
        let comma = if changes.trim().is_empty() { "" } else { ", " };
        format!("    {{ name = {}{comma}{} }},\n", quote(name), changes.trim())
    };
    let list = format!("[\n{}]", variants.iter().map(line).collect::<String>());
    entries.enter(PATH.to_owned(), Some(list), base);
}

/// The list that [`enter`] was given, while that is refused. Otherwise the one in force.
pub(super) fn shown(base: &Scenario, entries: &Entries) -> Vec<Variant> {
    let variant = |line: &str| {
        let inside = line.strip_prefix("    { name = ")?.strip_suffix(" },")?;
        let mut strings = serde_json::Deserializer::from_str(inside).into_iter();
        let name = strings.next()?.ok()?;
        let changes = inside[strings.byte_offset()..].trim_start_matches(", ").to_owned();
        Some(Variant { name, changes })
    };
    entries.get(PATH).map_or_else(|| read(base), |list| list.lines().filter_map(variant).collect())
}

#[cfg(test)]
mod tests {
    use super::super::Plan;
    use super::*;
    use crate::state::Session;

    const BASE: &str = "version = 1\n[protocol]\nkind = \"register\"\ncontact = \"quorum\"\n";

    fn fingerprints(session: &Session) -> Vec<String> {
        let plan = Plan::read(session).unwrap();
        plan.comparison.cases().iter().map(|case| case.scenario.fingerprint()).collect()
    }

    #[test]
    fn the_form_writes_back_the_comparison_that_it_read() {
        let tables = format!(
            "{BASE}[[compare.variant]]\nname = 'a \"b\"' # one\nprotocol.quorum = 'rowa(3)' # \
             two\nnetwork = {{ loss = 0.1 }}\n"
        );
        let presets = quorumlab_scenarios::in_folder("compare").map(|preset| preset.text);
        for session in presets.chain([tables.as_str(), BASE]).map(Session::new) {
            let (base, mut entered) = (session.scenario().unwrap(), session.clone());
            enter(&mut entered.entries, &base, &read(&base));
            assert_eq!(shown(&base, &entered.entries), read(&base));
            let rewritten = entered.with_entries_made().unwrap();
            assert_eq!(fingerprints(&rewritten), fingerprints(&session), "{}", rewritten.text);
        }
    }

    #[test]
    fn an_added_protocol_does_not_inherit_the_settings_of_the_first() {
        let base = Scenario::parse(BASE).unwrap();
        let other =
            Scenario::parse("version = 1\nprotocol = { kind = 'register', quorum = 'rowa(3)' }")
                .unwrap();
        let variant = Variant::with_protocol_of(&other, &base).unwrap();
        assert_eq!(variant.changes, r#"protocol.quorum = "rowa(3)", protocol.contact = "all""#);
    }
}
