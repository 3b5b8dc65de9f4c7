//! The editor of a script, with its reference, and the log of what it prints.

use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::LogLine;
use quorumlab_core::wording::counted;
use quorumlab_core::{InputError, Scenario};
use yew::prelude::*;

use crate::run::{Command, Player, RunView};
use crate::ui::{self, Icon};
use crate::format;

const FILE_NAME: &str = "protocol.rhai";

/// Each part's title, and its lines of code with what they do.
const REFERENCE: [(&str, &[(&str, &str)]); 3] = [
    (
        "You write",
        &[
            ("server(), client()", "Return a node's first state. It becomes `this`."),
            ("on_request(op)", "A client begins `op.f`, on `op.key`, with `op.value`."),
            ("on_message(from, message)", "A map arrives. It has a `type`."),
            ("on_start(), on_timer(name)", "Optional."),
            ("on_recover()", "Optional. All state survives unless you reset it here."),
            ("is_stale(message)", "Optional. True if it can never matter again."),
            ("appearance()", "Optional. Returns `#{ role, badge, cells }` for the stage."),
        ],
    ),
    (
        "You call",
        &[
            ("send(to, message)", "It may be lost, late or doubled."),
            ("finish(value), fail()", "End the operation. `()` is an empty register."),
            ("me(), servers(), is_server()", "Names are like `\"s0\"` and `\"c0\"`."),
            ("set_timer(name, ms)", "Replaces that timer. `cancel_timer(name)` ends it."),
            ("now_ms(), random(n)", "The clock, and a number from 0 to n − 1."),
            ("setting(name, default)", "Appears under Settings."),
            ("print(value)", "Writes to the log under the stage."),
        ],
    ),
    (
        "Unlike JavaScript",
        &[
            ("#{ a: 1 }, (), |x| x + 1", "A map, nothing, and a closure. Write `fn` and `let`."),
            ("let b = a;", "Copies. So do calls: changing `b` leaves `a` as it is."),
            ("this.helper()", "Only a call like this hands `this` on. There are no globals."),
            ("m[key] ?? 0", "A missing key gives `()`. Keys are strings."),
            ("a.len(), x in a", "Also `push`, `remove`, `keys`, `filter`, `map`, `sort`."),
            ("for i in 0..n { }", "Conditions are true or false, and `7 / 2` is 3."),
        ],
    ),
];

#[derive(Properties)]
pub(super) struct CodeProps {
    pub player: Player,
    pub scenario: Rc<Scenario>,
    pub draft: Option<String>,
    pub error: Option<InputError>,
}

impl PartialEq for CodeProps {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.scenario, &other.scenario)
            && (&self.draft, &self.error) == (&other.draft, &other.error)
    }
}

pub(super) fn view(player: &Player) -> Html {
    let Some(scenario) = player.scenario() else { return Html::default() };
    // An error of the run belongs to the text only while that run is of this text.
    let halt = player.run().filter(|run| Rc::ptr_eq(&run.scenario, &scenario));
    let error = player.code_error().or_else(|| halt?.snapshot.halt.clone());
    html! { <Code player={player.clone()} {scenario} draft={player.session().code_draft} {error} /> }
}

#[component]
fn Code(CodeProps { player, scenario, draft, error }: &CodeProps) -> Html {
    let shows_reference = use_state_eq(|| false);
    let text = draft.as_deref().or(scenario.code()).unwrap_or_default().to_owned();
    let (switch, source) = (shows_reference.setter(), player.clone());
    let on_files = player.on(|picked| match ui::texts(picked) {
        Ok(mut files) => Command::Code(files.remove(0).1),
        Err(error) => Command::Report(Some(error)),
    });
    html! {
        <section class="code stack" aria-label="Script">
            <div class="row code-tools">
                {ui::tabs(
                    "Script",
                    &["Code", "Reference"],
                    usize::from(*shows_reference),
                    (move |index| switch.set(index == 1)).into(),
                )}
                {ui::file_button("Open script…", on_files)}
                {ui::styled_button("", Some(Icon::Download), "Save script", (move |()| save(&source)).into())}
            </div>
            <div class="code-editor" hidden={*shows_reference}>
                <ui::Editor label="Script in Rhai" {text} is_code=true error={error.clone()}
                    on_change={player.on(Command::Code)} />
            </div>
            if *shows_reference { {reference()} } else { <p class="note">{ui::KEYS_IN_CODE}</p> }
        </section>
    }
}

fn save(player: &Player) {
    let in_force = || Some(player.scenario()?.code()?.to_owned());
    ui::download(FILE_NAME, &player.session().code_draft.or_else(in_force).unwrap_or_default());
}

fn reference() -> Html {
    let line = |&(code, meaning): &(&str, &str)| {
        html! { <div><dt><code>{code}</code></dt><dd>{ui::with_code(meaning)}</dd></div> }
    };
    let part = |(title, lines): (&str, &[(&str, &str)])| {
        html! { <><h3>{title}</h3><dl>{for lines.iter().map(line)}</dl></> }
    };
    html! { <div class="reference card" tabindex="0">{for REFERENCE.map(part)}</div> }
}

/// What the nodes have printed, the newest first. With a node selected, only its lines.
pub(super) fn log(run: &RunView) -> Html {
    const MAX_SHOWN: usize = 100;
    let log = &run.snapshot.log;
    if log.lines.is_empty() {
        return Html::default();
    }
    let is_chosen = |node: NodeId| run.selected.is_none_or(|selected| selected == node);
    let row = |LogLine { at_us, node, text }: &LogLine| {
        vec![format::duration(*at_us as f64 / 1000.0), node.to_string(), text.clone()]
    };
    let lines = log.lines.iter().rev().filter(|line| is_chosen(line.node));
    let rows: Vec<_> = lines.take(MAX_SHOWN).map(row).collect();
    let total = log.omitted + log.lines.len() as u64;
    let scope = match run.selected {
        Some(node) => format!("the latest {} from {node}", rows.len()),
        None if total > rows.len() as u64 => format!("the latest {}", rows.len()),
        None => "the newest first".to_owned(),
    };
    html! {
        <section class="printed" aria-label="Log">
            <p class="note">{format!("{} printed; {scope}.", counted(total, "line"))}</p>
            {ui::table("Printed lines", &["time", "node", "text"].map(Into::into), &rows)}
        </section>
    }
}
