//! The question: where the users are, what to place, and what it costs.

use quorumlab_core::placement::Objective;
use yew::prelude::*;

use super::matrix_of;
use crate::state::{Placement, Saved, use_saved};
use crate::ui::{self, Editor, OnFiles, TextInput};

const OBJECTIVES: [Objective; 2] = [Objective::Mean, Objective::Worst];

#[derive(PartialEq, Properties)]
pub(crate) struct SidebarProps {
    pub on_files: OnFiles,
}

#[component]
pub(crate) fn Sidebar(SidebarProps { on_files }: &SidebarProps) -> Html {
    let design = use_saved(|state| &mut state.design);
    let asked = use_saved(|state| &mut state.design.placement);
    let matrix = use_memo(design.matrix.clone(), |text| matrix_of(text));
    let sites = matrix.as_ref().as_ref().map(|matrix| matrix.sites()).unwrap_or_default();
    let field = |label: &str, part: fn(&mut Placement) -> &mut String| {
        let text = part(&mut Placement::clone(&asked)).clone();
        ui::text_field(label, &text, asked.edit(move |asked, text| *part(asked) = text))
    };
    let replicas = html! {
        <>
            {field("A number of replicas, or a quorum system", |asked| &mut asked.system)}
            {ui::select(
                "Make small",
                &["the mean latency", "the slowest site's latency"],
                usize::from(asked.objective == Objective::Worst),
                asked.edit(|asked, chosen: usize| asked.objective = OBJECTIVES[chosen]),
            )}
            {field("The chance that a site is up", |asked| &mut asked.p)}
        </>
    };
    let places = html! {
        <>
            <div class="row">
                {ui::file_button("Your latency matrix", on_files.clone())}
                if !design.matrix.is_empty() {
                    {ui::button(
                        "Built-in regions",
                        design.edit(|design, ()| design.remove_matrix()),
                    )}
                }
            </div>
            <div class="placement-sites">
                <span class="note">{"Users here"}</span>
                <span class="note">{"Share"}</span>
                <span class="note">{"Replica"}</span>
                {for sites.iter().map(|site| site_row(&asked, site))}
            </div>
        </>
    };
    let costs = html! {
        <>
            <p class="note">
                {"Give your own prices: egress for a gigabyte sent to another site, and storage \
                  for a gigabyte kept for a month."}
            </p>
            <Editor label="Prices" text={asked.prices.clone()} rows=5
                placeholder="site,egress,storage"
                on_change={asked.edit(|asked, text| asked.prices = text)} />
            {field("Operations a second", |asked| &mut asked.operations_per_s)}
            {field("The share of reads", |asked| &mut asked.read_fraction)}
            {field("Bytes in a value", |asked| &mut asked.value_bytes)}
            {field("Gigabytes on each replica", |asked| &mut asked.stored_gb)}
        </>
    };
    html! {
        <>
            {ui::section("Replicas", true, replicas)}
            {ui::section("Sites", true, places)}
            {ui::section("Cost", !asked.prices.is_empty(), costs)}
        </>
    }
}

fn site_row(asked: &Saved<Placement>, site: &String) -> Html {
    let share = asked.clients.iter().find(|(name, _)| name == site).map(|(_, share)| share.clone());
    let [ticked, weighed, ruled] = [(); 3].map(|()| site.clone());
    let tick = asked.edit(move |asked, has_users: bool| {
        asked.clients.retain(|(name, _)| *name != ticked);
        asked.clients.extend(has_users.then(|| (ticked.clone(), "1".to_owned())));
    });
    let weigh = asked.edit(move |asked, text: String| {
        if let Some((_, share)) = asked.clients.iter_mut().find(|(name, _)| *name == weighed) {
            *share = text;
        }
    });
    let rule = asked.edit(move |asked, rule: String| {
        for (names, value) in [(&mut asked.required, "must"), (&mut asked.excluded, "never")] {
            names.retain(|name| *name != ruled);
            names.extend((rule == value).then(|| ruled.clone()));
        }
    });
    let (must, never) = (asked.required.contains(site), asked.excluded.contains(site));
    let rules = [("may", !must && !never), ("must", must), ("never", never)];
    html! {
        <>
            {ui::checkbox(site, share.is_some(), tick)}
            if let Some(share) = share {
                <TextInput value={share} label={format!("Share of {site}")} on_commit={weigh} />
            } else { <span /> }
            <select aria-label={format!("A replica in {site}")} onchange={ui::on_select(&rule)}>
                {for rules.map(|(value, is_chosen)| ui::option(value, value, is_chosen))}
            </select>
        </>
    }
}
