//! The control that fits a key. Each shows a value in TOML without its syntax, and reports TOML.

use quorumlab_core::Scenario;
use quorumlab_core::scenario::{Field, FieldKind, quote};
use toml_edit::{InlineTable, Value};
use yew::prelude::*;

use super::{unquote, words};
use crate::ui::{self, Icon, TextInput};

/// Values longer than this get a line to themselves.
const SHORT_CHARS: usize = 14;
/// More nodes or rows than this are edited as text.
const MAX_ROWS: usize = 16;
/// The keys whose two numbers are the ends of a range, and not a list.
const RANGES: [&str; 2] = ["network.delay_ms", "protocol.capacity"];
/// The table whose keys the user names.
const CITIES: &str = "network.cities";
/// The list of each client's operations, which is typed as `w, r r`.
const SCOPE: &str = "explore.clients";
/// The table whose keys depend on its `kind`, so that it can only be changed as a whole.
const GROUP: &str = "protocol.group";

pub(super) struct Control {
    pub view: Html,
    /// Whether it stands under its name, and not beside it.
    pub is_wide: bool,
}

impl Control {
    pub(super) fn narrow(view: Html) -> Self {
        Self { view, is_wide: false }
    }

    fn wide(view: Html) -> Self {
        Self { view, is_wide: true }
    }
}

pub(super) struct Input<'a> {
    pub field: &'a Field,
    pub name: &'a str,
    /// Empty for a key that is absent.
    pub value: &'a str,
    pub set: Callback<String>,
}

impl Input<'_> {
    pub(super) fn control(&self, scenario: &Scenario) -> Control {
        let Self { field, name, value, set } = self;
        let (label, value) = (AttrValue::from(name.to_string()), *value);
        match &field.kind {
            &FieldKind::Integer { min, max } if value.parse::<u32>().is_ok() => {
                Control::narrow(html! {
                    <TextInput {label} value={value.to_owned()} whole={(min, max)} on_commit={set}
                        />
                })
            }
            FieldKind::Number { min: 0.0, max: 1.0 } => Control::narrow(self.share()),
            FieldKind::Text => {
                let quoted = |text: String| if text.is_empty() { text } else { quote(&text) };
                self.text(&unquote(value), "", set.reform(quoted))
            }
            FieldKind::Flag => {
                let onchange =
                    set.reform(|event: Event| ui::input_of(&event).checked().to_string());
                Control::narrow(html! {
                    <input type="checkbox" aria-label={label} checked={value == "true"} {onchange}
                        />
                })
            }
            FieldKind::Choice(choices) => self.choice(choices),
            FieldKind::Choices(choices) => Control::wide(self.checkboxes(choices)),
            FieldKind::Toml { example } if field.path == SCOPE => self.scope(example),
            FieldKind::Toml { example } if field.path == GROUP => {
                self.text(value, example, set.clone())
            }
            FieldKind::Toml { example } => {
                let fitting = self.sites(scenario).or_else(|| self.structured(example));
                fitting.unwrap_or_else(|| self.text(value, example, set.clone()))
            }
            _ => self.text(value, "", set.clone()),
        }
    }

    fn text(&self, text: &str, example: &str, on_commit: Callback<String>) -> Control {
        let placeholder =
            if example.is_empty() { String::new() } else { format!("e.g. {example}") };
        let is_wide = text.len().max(example.len()) > SHORT_CHARS;
        let (label, value) = (self.name.to_owned(), text.to_owned());
        let wraps = text.len() > 2 * SHORT_CHARS;
        Control {
            view: html! { <TextInput {label} {value} {placeholder} {wraps} {on_commit} /> },
            is_wide,
        }
    }

    /// Without a value, the example is in force.
    fn scope(&self, example: &str) -> Control {
        let toml = if self.value.is_empty() { example } else { self.value };
        let listed = self.set.reform(|text: String| match text.trim() {
            text if text.is_empty() || text.starts_with('[') => text.to_owned(),
            text => list(text.split(',').map(|client| quote(client.trim()))),
        });
        Control::wide(self.text(&toml.replace(['[', ']', '"'], ""), "", listed).view)
    }

    /// A number from 0 to 1, to slide or to type.
    fn share(&self) -> Html {
        let onchange = self.set.reform(|event: Event| ui::input_of(&event).value());
        html! {
            <div class="share-control">
                <TextInput label={self.name.to_owned()} value={self.value.to_owned()}
                    on_commit={&self.set} />
                <input type="range" min="0" max="1" step="0.01" value={self.value.to_owned()}
                    aria-label={format!("{}, as a slider", self.name)} {onchange} />
            </div>
        }
    }

    fn choice(&self, choices: &[String]) -> Control {
        let (path, chosen) = (&self.field.path, unquote(self.value));
        let option = |choice: &String| {
            ui::option(&quote(choice), words::choice(path, choice), *choice == chosen)
        };
        let view = html! {
            <select aria-label={self.name.to_owned()} onchange={ui::on_select(&self.set)}>
                {for choices.iter().map(option)}
            </select>
        };
        let is_wide = choices.iter().any(|choice| words::choice(path, choice).len() > SHORT_CHARS);
        Control { view, is_wide }
    }

    fn checkboxes(&self, choices: &[String]) -> Html {
        let is_on = |choice: &String| self.value.contains(&quote(choice));
        let checkbox = |toggled: &String| {
            let after = choices.iter().filter(|&choice| is_on(choice) != (choice == toggled));
            let toml = list(after.map(|choice| quote(choice)));
            ui::checkbox(toggled, is_on(toggled), self.set.reform(move |_| toml.clone()))
        };
        html! { <div>{for choices.iter().map(checkbox)}</div> }
    }

    /// A menu of the matrix's sites for each node.
    fn sites(&self, scenario: &Scenario) -> Option<Control> {
        let (letter, count) = match self.field.path.as_str() {
            "network.server_sites" => ('s', scenario.server_count() as usize),
            "network.client_sites" => ('c', scenario.value("workload.clients")?.parse().ok()?),
            _ => return None,
        };
        let sites: Vec<&str> = scenario.matrix()?.sites().iter().map(String::as_str).collect();
        // A list repeats, and without one the nodes take all sites in turn.
        let listed: Vec<String> = match self.value {
            "" => sites.iter().map(|site| quote(site)).collect(),
            value => items(&value.parse().ok()?),
        };
        let count = if self.value.is_empty() { count } else { count.max(listed.len()) };
        let chosen: Vec<String> = listed.iter().cycle().take(count).cloned().collect();
        let menu = |(node, site): (usize, &String)| {
            let index = sites.iter().position(|known| *known == unquote(site))?;
            let (chosen, names): (_, Vec<_>) =
                (chosen.clone(), sites.iter().map(|site| quote(site)).collect());
            let set = self.set.reform(move |index: usize| with_item(&chosen, node, &names[index]));
            Some(ui::select(&format!("{letter}{node}"), &sites, index, set))
        };
        (1..=MAX_ROWS).contains(&count).then_some(())?;
        let menus: Html = chosen.iter().enumerate().map(menu).collect::<Option<_>>()?;
        Some(Control::wide(html! { <div class="sites">{menus}</div> }))
    }

    /// A range, a list of numbers or a table, if that is what both the example and the value are.
    fn structured(&self, example: &str) -> Option<Control> {
        let value: Option<Value> = match self.value {
            "" => None,
            text => Some(text.parse().ok()?),
        };
        match (example.parse().ok()?, value) {
            (Value::InlineTable(_), None) => {
                let example = example.to_owned();
                let on_press = self.set.reform(move |()| example.clone());
                Some(Control::narrow(ui::button("Switch on", on_press)))
            }
            (Value::InlineTable(example), Some(Value::InlineTable(table))) => {
                (table.len() <= MAX_ROWS).then(|| Control::wide(self.table(&table, &example)))
            }
            (example @ Value::Array(_), value) if RANGES.contains(&self.field.path.as_str()) => {
                let ends = items(value.as_ref().unwrap_or(&example));
                let view = pair(self.name, &ends, value.is_some(), "to", &self.set)?;
                Some(Control::narrow(view))
            }
            (Value::Array(example), value) if example.iter().all(|item| !item.is_str()) => {
                let bare = |value: &Value| items(value).join(", ");
                let listed = self.set.reform(|text: String| match text.trim() {
                    text if text.is_empty() || text.starts_with('[') => text.to_owned(),
                    text => format!("[{text}]"),
                });
                let text = value.as_ref().map(bare).unwrap_or_default();
                Some(self.text(&text, &bare(&Value::Array(example)), listed))
            }
            _ => None,
        }
    }

    /// A row for each key of a table. Those of the example that it lacks are left to their
    /// defaults.
    fn table(&self, table: &InlineTable, example: &InlineTable) -> Html {
        let is_cities = self.field.path == CITIES;
        let missing = example.iter().filter(|(key, _)| !is_cities && !table.contains_key(key));
        let change = |key: &str| {
            let (table, key) = (table.clone(), key.to_owned());
            self.set.reform(move |toml: String| with_entry(&table, &key, &toml))
        };
        let row = |(key, value): (&str, &Value)| {
            let (is_set, set) = (table.contains_key(key), change(key));
            let name = if is_cities { key.to_owned() } else { words::label(key) };
            let (label, items) = (format!("{}: {name}", self.name), items(value));
            let between = if is_cities { "" } else { "to" };
            let control =
                value.is_array().then(|| pair(&label, &items, is_set, between, &set)).flatten();
            let text = if is_set { unquote(&items.join(", ")) } else { String::new() };
            let remove = ui::icon_button(
                Icon::Close,
                &format!("Remove {key}"),
                set.reform(|()| String::new()),
            );
            html! {
                <div>
                    <span>{name}</span>
                    if let Some(control) = control {
                        {control}
                    } else {
                        <TextInput {label} value={text}
                            on_commit={set.reform(|text: String| number(&text))} />
                    }
                    if is_cities { {remove} }
                </div>
            }
        };
        let known = table.clone();
        let add = self.set.reform(move |name: String| match name.trim() {
            name if name.is_empty() || known.contains_key(name) => known.to_string(),
            name => with_entry(&known, name, "[0, 0]"),
        });
        html! {
            <div class="table-control">
                {for table.iter().chain(missing).map(row)}
                if is_cities {
                    <TextInput label="Add a city" value="" placeholder="Add a city" on_commit={add}
                        />
                }
                {ui::styled_button(
                    "quiet",
                    None,
                    "Switch off",
                    self.set.reform(|()| String::new()),
                )}
            </div>
        }
    }
}

/// Two numbers side by side. One number stands for both, and unless they are set they are hints.
fn pair(
    name: &str,
    ends: &[String],
    is_set: bool,
    between: &'static str,
    set: &Callback<String>,
) -> Option<Html> {
    let ends = match ends {
        [both] => vec![both.clone(), both.clone()],
        [_, _] => ends.to_vec(),
        _ => return None,
    };
    let end = |index: usize, which: &str| {
        let (text, ends) = (unquote(&ends[index]), ends.clone());
        let (value, placeholder) =
            if is_set { (text, String::new()) } else { (String::new(), text) };
        let on_commit = set.reform(move |text: String| match number(&text) {
            text if text.is_empty() => text,
            text => with_item(&ends, index, &text),
        });
        html! {
            <TextInput label={format!("{name}, {which} number")} {value} {placeholder} {on_commit}
                />
        }
    };
    Some(html! { <div class="pair">{end(0, "first")}{between}{end(1, "second")}</div> })
}

/// Anything but a number is quoted, so that it is refused by name and cannot break its list.
fn number(text: &str) -> String {
    let text = text.trim();
    let is_number = text.parse::<Value>().is_ok_and(|value| value.is_integer() || value.is_float());
    if is_number || text.is_empty() { text.to_owned() } else { quote(text) }
}

/// A list's items as TOML. Any other value is a list of one.
fn items(value: &Value) -> Vec<String> {
    let plain = |value: &Value| value.clone().decorated("", "").to_string();
    value.as_array().map_or_else(|| vec![plain(value)], |array| array.iter().map(plain).collect())
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn with_item(items: &[String], index: usize, item: &str) -> String {
    list((0..items.len()).map(|at| if at == index { item } else { &items[at] }.to_owned()))
}

/// The table with a key set, or without it if `toml` is empty.
fn with_entry(table: &InlineTable, key: &str, toml: &str) -> String {
    let mut table = table.clone();
    match toml.parse() {
        Ok(value) => table.insert(key, value),
        Err(_) => table.remove(key),
    };
    table.fmt();
    table.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_is_no_number_stays_one_item() {
        let ends = ["30", "90"].map(String::from);
        assert_eq!(with_item(&ends, 1, &number(" 1.5 ")), "[30, 1.5]");
        assert_eq!(with_item(&ends, 0, &number("0,5")), r#"["0,5", 90]"#);
    }

    #[test]
    fn a_city_may_have_any_name() {
        let Ok(Value::InlineTable(table)) = "{ Oslo = [60, 11] }".parse() else { panic!() };
        let added = with_entry(&table, "St. Louis", "[0, 0]");
        assert_eq!(added, r#"{ Oslo = [60, 11], "St. Louis" = [0, 0] }"#);
        assert_eq!(with_entry(&table, "Oslo", ""), "{}");
    }
}
