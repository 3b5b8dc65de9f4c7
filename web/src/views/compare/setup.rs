//! The column that chooses and edits the comparison.

use std::rc::Rc;

use quorumlab_core::scenario::{COSMETIC_KEYS, FieldKind, quote};
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use super::variants::{self, Variant};
use super::{Editor, Plan};
use crate::form::{self, Form};
use crate::presets::Gallery;
use crate::state::{Edit, Entries, Session, Store};
use crate::ui::{self, Icon, OnFiles, TextInput};

const SWEPT_KEY: &str = "compare.sweep.key";
const SWEPT_VALUES: &str = "compare.sweep.values";
const SEEDS: &str = "compare.seeds";

#[hook]
pub(super) fn use_sidebar(
    editor: &Editor,
    plan: Option<&Rc<Plan>>,
    error: Option<InputError>,
    refusal: Option<&InputError>,
    store: &Store,
) -> Html {
    let is_toml = form::use_toml_tab(error.is_some());
    let (saved, loader) = (editor.saved.clone(), editor.clone());
    let load = Callback::from(move |text: String| loader.load(Some(text), Vec::new()));
    let text = saved.draft.as_ref().unwrap_or(&saved.text).clone();
    let (store, loader) = (store.clone(), editor.clone());
    let from_simulate = move |()| {
        let Session { text, files, .. } = store.get().simulate.clone();
        loader.load(Some(text), files);
    };
    let discard = saved.edit(|session, ()| session.entries = Entries::default());
    let save = move |()| saved.download("comparison.toml");
    let form = plan.map(|plan| {
        (
            plan,
            Form {
                scenario: &plan.base,
                entries: &editor.saved.entries,
                on_edit: editor.on_edit(),
            },
        )
    });
    html! {
        <>
            <div class="row">
                <Gallery label="Comparisons" folder="compare"
                    on_choose={load.reform(|preset: Session| preset.text)} />
                {ui::file_button("Open…", on_files(editor))}
                {ui::styled_button("", Some(Icon::Download), "Save", save.into())}
                {ui::button("From Simulate", from_simulate.into())}
            </div>
            {form::toml_tabs(&is_toml)}
            if let Some((plan, form)) = form.filter(|_| !*is_toml) {
                {ui::section("Variants", true, variant_list(editor, &form))}
                {ui::section("Sweep", true, sweep(plan, &form))}
                {form::sections(&form, None)}
                if let Some(refusal) = refusal { {form::refusal(refusal, discard)} }
            } else {
                <ui::Editor label="Comparison as TOML" {text} rows={26} {error} on_change={load} />
            }
        </>
    }
}

/// One scenario is opened as it is. Of several, each gives its protocol and the first the rest.
pub(super) fn on_files(editor: &Editor) -> OnFiles {
    let editor = editor.clone();
    Callback::from(move |picked| match ui::texts(picked) {
        Err(error) => editor.error.set(Some(error)),
        Ok(files) => {
            let (mut scenarios, tables): (Vec<_>, Vec<_>) =
                files.into_iter().partition(Session::is_scenario);
            if scenarios.len() < 2 {
                return editor.load(scenarios.pop().map(|(_, text)| text), tables);
            }
            editor.change(|session| side_by_side(&scenarios, &tables).map(|new| *session = new));
        }
    })
}

fn side_by_side(
    scenarios: &[(String, String)],
    tables: &[(String, String)],
) -> Result<Session, InputError> {
    let session = |text: &str| Session { files: tables.to_vec(), ..Session::new(text) };
    let read = |(name, text): &(String, String)| {
        session(text).scenario().map_err(|error| error.in_file(name))
    };
    let title = quote(&format!("{} scenarios side by side", scenarios.len()));
    let description = quote(&format!(
        "Each protocol runs with the network, workload and faults of {}.",
        scenarios[0].0
    ));
    let base = read(&scenarios[0])?.edited(&[
        ("title", Some(&title)),
        ("description", Some(&description)),
        ("compare", None),
    ])?;
    let variant = |file: &(String, String)| {
        let variant = Variant::with_protocol_of(&read(file)?, &base)
            .map_err(|error| error.in_file(&file.0))?;
        Ok(Variant { name: file.0.trim_end_matches(".toml").to_owned(), ..variant })
    };
    let list = scenarios.iter().map(variant).collect::<Result<Vec<_>, InputError>>()?;
    let mut session = session(base.text());
    variants::enter(&mut session.entries, &base, &list);
    session.with_entries_made()
}

/// A callback that changes the list of variants as it is then.
fn edit_variants<E: 'static>(
    editor: &Editor,
    change: impl Fn(&mut Vec<Variant>, &Scenario, E) -> Result<(), InputError> + 'static,
) -> Callback<E> {
    let editor = editor.clone();
    Callback::from(move |value| {
        editor.change(|session| {
            let base = session.scenario()?;
            let mut list = variants::shown(&base, &session.entries);
            change(&mut list, &base, value)?;
            variants::enter(&mut session.entries, &base, &list);
            Ok(())
        });
    })
}

fn variant_list(editor: &Editor, form: &Form) -> Html {
    let (list, in_force) =
        (variants::shown(form.scenario, form.entries), variants::read(form.scenario));
    let item = |(index, variant): (usize, &Variant)| {
        let on_text = |text_of: fn(&mut Variant) -> &mut String| {
            edit_variants(editor, move |list, _, text| {
                if let Some(variant) = list.get_mut(index) {
                    *text_of(variant) = text;
                }
                Ok(())
            })
        };
        let removed = variant.clone();
        let remove = edit_variants(editor, move |list, _, ()| {
            let found = list.iter().position(|variant| *variant == removed);
            if let Some(index) = found.filter(|_| list.len() > 1) {
                list.remove(index);
            }
            Ok(())
        });
        let class = (!in_force.contains(variant)).then_some("refused");
        html! {
            <li {class} style={format!("--ink:{}", crate::theme::Ink::Series(index).css())}>
                <TextInput label={format!("Name of variant {}", index + 1)}
                    value={variant.name.clone()}
                    on_commit={on_text(|variant| &mut variant.name)} />
                if list.len() > 1 {
                    {ui::icon_button(Icon::Close, &format!("Remove {}", variant.name), remove)}
                }
                <TextInput label={format!("Changes of variant {}", index + 1)}
                    value={variant.changes.clone()}
                    wraps=true placeholder="no changes; e.g. network.loss = 0.1"
                    on_commit={on_text(|variant| &mut variant.changes)} />
            </li>
        }
    };
    let add_preset = edit_variants(editor, |list, base, preset: Session| {
        list.push(Variant::with_protocol_of(&preset.scenario()?, base)?);
        Ok(())
    });
    html! {
        <>
            <ul class="variants">{for list.iter().enumerate().map(item)}</ul>
            <div class="row">
                <Gallery label="Add a preset's protocol" folder={form.scenario.kind()}
                    on_choose={add_preset} />
            </div>
        </>
    }
}

fn sweep(plan: &Plan, Form { entries, on_edit, .. }: &Form) -> Html {
    let sweep = plan.comparison.sweep();
    let key = entries.get(SWEPT_KEY).map(form::unquote);
    let key = key.or(sweep.map(|sweep| sweep.key.clone())).unwrap_or_default();
    let values =
        entries.get(SWEPT_VALUES).and_then(|list| list.strip_prefix('[')?.strip_suffix(']'));
    let values = values.map(str::to_owned).or(sweep.map(|sweep| sweep.values.join(", ")));
    let seeds = plan.comparison.seed_count().to_string();
    let first = plan.comparison.variants()[0].1.clone();
    let fields = first.fields().iter().filter(|field| {
        field.path != "seed"
            && !field.path.starts_with("explore.")
            && !COSMETIC_KEYS.contains(&field.path.as_str())
    });
    let mut paths: Vec<&str> =
        [""].into_iter().chain(fields.map(|field| field.path.as_str())).collect();
    if !paths.contains(&key.as_str()) {
        paths.push(&key);
    }
    let options = paths.iter().map(|&path| {
        ui::option(
            path,
            &if path.is_empty() { "nothing".to_owned() } else { form::label(path) },
            path == key,
        )
    });
    let options: Html = options.collect();
    let set_values = |values: String| Edit::entry(SWEPT_VALUES, Some(format!("[{values}]")));
    let enter = on_edit.clone();
    let on_key = Callback::from(move |key: String| {
        enter.emit(Edit::entry("compare.sweep", None));
        if !key.is_empty() {
            enter.emit(Edit::entry(SWEPT_KEY, Some(quote(&key))));
            enter.emit(set_values(suggested_values(&first, &key)));
        }
    });
    let on_seeds = on_edit.reform(|count: String| Edit::entry(SEEDS, Some(count)));
    let mark = |path| entries.get(path).map(|_| "refused");
    let menu = html! {
        <select aria-label="Key to vary" onchange={ui::on_select(&on_key)}>{options}</select>
    };
    html! {
        <>
            {ui::labelled("Key to vary", menu)}
            if let Some(values) = values {
                <div class={mark(SWEPT_VALUES)}>
                    {ui::text_field("Values", &values, on_edit.reform(set_values))}
                </div>
            }
            <div class={mark(SEEDS)}>
                {ui::text_field(
                    "Seeds for each case",
                    entries.get(SEEDS).unwrap_or(&seeds),
                    on_seeds,
                )}
            </div>
        </>
    }
}

/// A few values around the present one, as far as the scenario accepts them.
fn suggested_values(scenario: &Scenario, path: &str) -> String {
    let Some(field) = scenario.fields().iter().find(|field| field.path == path) else {
        return String::new();
    };
    let present = match (&field.value, &field.kind) {
        (None, FieldKind::Toml { example } | FieldKind::File { example }) => example.clone(),
        (value, _) => value.clone().unwrap_or_default(),
    };
    let mut values: Vec<String> = match (&field.kind, present.parse::<f64>()) {
        (FieldKind::Choice(choices), _) => choices.iter().map(|choice| quote(choice)).collect(),
        (FieldKind::Flag, _) => vec!["false".to_owned(), "true".to_owned()],
        (FieldKind::Number { max: 1.0, .. }, _) => {
            ["0", "0.1", "0.2", "0.4", "0.6", "0.8"].map(String::from).into()
        }
        (_, Ok(0.0)) => ["0", "1", "2", "4"].map(String::from).into(),
        (_, Ok(value)) => [0.5, 1.0, 2.0, 4.0].map(|factor| (value * factor).to_string()).into(),
        _ => vec![present],
    };
    values.retain(|value| scenario.with(path, value).is_ok());
    values.join(", ")
}
