//! The controls: the system, the workload, the strategy's goal and the nodes.

use quorumlab_core::InputError;
use quorumlab_core::analysis::Metric;
use quorumlab_core::quorum::QuorumSystem;
use yew::prelude::*;

use super::families::{FAMILIES, Form, call, with_width};
use super::sites::Sites;
use super::state::Design;
use crate::format;
use crate::state::Saved;
use crate::ui::{self, Editor, OnFiles};

const CHANCES: [f64; 12] = [0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999];
const SHAPES: [&str; 6] = ["triangle", "square", "trapezoid", "rectangle", "hexagon", "octagon"];
/// More levels than this are edited as text.
const MAX_LEVEL_SLIDERS: usize = 40;

pub(super) fn system(design: &Saved<Design>, parsed: &Result<QuorumSystem, InputError>) -> Html {
    let form = Form::of(&design.system);
    let choose =
        design.edit(|design, index: usize| design.choose_system(FAMILIES[index].example.into()));
    let error = parsed.as_ref().err();
    let error_in = |file| error.filter(|error| error.file() == file).cloned();
    html! {
        <>
            {ui::select(
                "Family",
                &FAMILIES.each_ref().map(|family| family.title),
                form.index,
                choose,
            )}
            <p class="note">{form.family().about}</p>
            {parameters(design, &form)}
            <Editor label="Quorum system" text={design.system.clone()} rows=2 error={error_in(None)}
                on_change={design.edit(Design::set_system)} />
            if form.is_expression() || !design.writes.is_empty() {
                <Editor label="Write quorums" text={design.writes.clone()} rows=2
                    error={error_in(Some("writes"))}
                    placeholder="Write quorums, if not the dual"
                    on_change={design.edit(|design, text| design.writes = text)} />
            }
            if let Some(widths) = parsed.as_ref().ok().and_then(QuorumSystem::levels) {
                {recommended(design, form.family().name())}
                if widths.len() <= MAX_LEVEL_SLIDERS {
                    <Levels widths={widths.to_vec()} on_change={design.edit(Design::choose_system)}
                        />
                }
            }
        </>
    }
}

fn parameters(design: &Saved<Design>, form: &Form) -> Html {
    let parameters = form.family().parameters;
    if parameters.len() != form.numbers.len() {
        return Html::default();
    }
    let slider = |(position, &(label, least, most)): (usize, &(&str, usize, usize))| {
        let slide = design.edit(move |design, value: f64| {
            design.choose_system(Form::of(&design.system).with(position, value as usize));
        });
        whole_slider(label, [least, most], form.numbers[position], slide)
    };
    parameters.iter().enumerate().map(slider).collect()
}

pub(super) fn whole_slider(
    label: &str,
    [least, most]: [usize; 2],
    value: usize,
    slide: Callback<f64>,
) -> Html {
    ui::slider(label, [least as f64, most as f64, 1.0], value as f64, &value.to_string(), slide)
}

fn recommended(design: &Saved<Design>, shape: &'static str) -> Html {
    let commit = design.edit(move |design, nodes: String| {
        let asked = format!("recommended({shape}, {})", nodes.trim());
        design
            .choose_system(QuorumSystem::parse(&asked).map_or(asked, |system| system.to_string()));
    });
    html! {
        if SHAPES.contains(&shape) {
            {ui::text_field("The paper’s parameters for this many nodes", "", commit)}
        }
    }
}

#[derive(PartialEq, Properties)]
struct LevelsProps {
    widths: Vec<usize>,
    on_change: Callback<String>,
}

/// A slider for the width of each level.
#[component]
fn Levels(LevelsProps { widths, on_change }: &LevelsProps) -> Html {
    // The scale never shrinks, or it would slip under the pointer during a drag.
    let scale = use_mut_ref(|| 12);
    let most = widths.iter().copied().fold(*scale.borrow(), usize::max);
    scale.replace(most);
    let slider = |(level, &width): (usize, &usize)| {
        let widths = widths.clone();
        let slide = on_change.reform(move |width: f64| with_width(&widths, level, width as usize));
        whole_slider(&format!("Level {level}"), [1, most], width, slide)
    };
    let (count, old) = (widths.len(), widths.clone());
    let resize = on_change.reform(move |levels: usize| {
        let mut widths = old.clone();
        widths.resize(levels, old[count - 1]);
        call("levels", &widths)
    });
    let content = html! {
        <>
            <div class="level-widths">{for widths.iter().enumerate().map(slider)}</div>
            <div class="row">
                {ui::button("Add a level", resize.reform(move |()| count + 1))}
                if count > 1 { {ui::button("Remove one", resize.reform(move |()| count - 1))} }
            </div>
        </>
    };
    ui::section("Level widths", true, content)
}

pub(super) fn workload(design: &Saved<Design>) -> Html {
    let notch = CHANCES.iter().position(|&p| p >= design.p).unwrap_or(CHANCES.len() - 1);
    let slide_p = design.edit(|design, notch: f64| design.p = CHANCES[notch as usize]);
    let slide_reads =
        design.edit(|design, fraction: f64| design.read_fraction = fraction.to_string());
    let fraction = design.read_fraction.trim().parse().ok();
    let shown = fraction.map_or_else(|| "a mix".to_owned(), format::percent);
    let notches = [0.0, (CHANCES.len() - 1) as f64, 1.0];
    let content = html! {
        <>
            if design.uses_p() {
                {ui::slider(
                    "Chance that a node is up",
                    notches,
                    notch as f64,
                    &format::percent(design.p),
                    slide_p,
                )}
            } else {
                <p class="note">{"The node table gives each node’s chance of being up."}</p>
            }
            {ui::slider(
                "Read fraction",
                [0.0, 1.0, 0.01],
                fraction.unwrap_or(0.5),
                &shown,
                slide_reads,
            )}
        </>
    };
    ui::section("Conditions", true, content)
}

pub(super) fn goal(design: &Saved<Design>) -> Html {
    let optimize = design.edit(|design, index: usize| design.optimize = Metric::ALL[index]);
    let limit = |(index, label): (usize, &str)| {
        ui::text_field(
            label,
            &design.limits[index],
            design.edit(move |design, text| design.limits[index] = text),
        )
    };
    let spare = design.edit(|design, f: f64| design.f = f as usize);
    let mix = design.edit(|design, text| design.read_fraction = text);
    let content = html! {
        <>
            {ui::select(
                "Minimise",
                &["Load", "Latency", "Nodes asked"],
                design.optimize as usize,
                optimize,
            )}
            <div class="limits">
                {for [
                    "Load at most",
                    "One phase at most (ms)",
                    "Nodes asked at most",
                ].into_iter().enumerate().map(limit)}
            </div>
            {whole_slider("Failures that each quorum survives (f)", [0, 4], design.f, spare)}
            {ui::text_field(
                "Read fractions with weights, as in 0.1:1, 0.9:3",
                &design.read_fraction,
                mix,
            )}
        </>
    };
    ui::section("Strategy", false, content)
}

pub(super) fn nodes(
    design: &Saved<Design>,
    names: Option<&QuorumSystem>,
    on_files: OnFiles,
) -> Html {
    let system = names.cloned();
    let start = design
        .edit(move |design, ()| design.nodes = system.as_ref().map(template).unwrap_or_default());
    let clients = design.edit(|design, text| design.clients = text);
    let content = html! {
        <>
            <p class="note">
                {"A table with the column name, and any of p, capacity, read_capacity, \
                  write_capacity, latency_ms, zone, zone_p and site. A latency matrix has round \
                  trips between sites, as CSV, Markdown or JSON."}
            </p>
            <div class="row">
                {ui::file_button("Table or matrix", on_files)}
                if design.nodes.is_empty() { {ui::button("Start a table", start)} }
                else { {ui::button("Equal nodes", design.edit(|design, ()| design.nodes.clear()))} }
            </div>
            if !design.matrix.is_empty() {
                <Sites />
                {ui::text_field(
                    "Client sites, as in Oslo:2, Lima:1; all if empty",
                    &design.clients,
                    clients,
                )}
                {ui::button("Remove the matrix", design.edit(|design, ()| design.remove_matrix()))}
            }
            <Editor label="Node table" text={design.nodes.clone()} rows=7
                error={design.parse_nodes().err()}
                placeholder="name,p,capacity"
                on_change={design.edit(|design, text| design.nodes = text)} />
        </>
    };
    ui::section("Your nodes", !design.nodes.is_empty() || !design.matrix.is_empty(), content)
}

fn template(system: &QuorumSystem) -> String {
    let row = |node| format!("{},1,10\n", quorumlab_core::wording::csv_cell(system.name(node)));
    (0..system.len())
        .map(row)
        .fold("name,capacity,latency_ms\n".to_owned(), |table, row| table + &*row)
}
