//! The Design view: type a quorum system or bring your nodes, and see what it costs.

mod charts;
mod examples;
mod families;
mod files;
mod handles;
mod jobs;
mod paper;
mod picture;
mod placement;
mod results;
mod scenario;
mod search;
mod sidebar;
mod sites;
mod state;

use std::rc::Rc;

use gloo::timers::callback::Timeout;
use quorumlab_core::InputError;
use quorumlab_core::analysis::{Analysis, ReadMix};
use yew::prelude::*;

use self::jobs::{Analyze, CurvesJob, Reproduce, SearchJob};
use self::picture::{Picture, Plan, shorten};
use self::state::{Design as State, MAX_OVERLAYS};
use crate::state::{Page, Saved, Store, use_saved, use_store};
use crate::ui::{self, DropZone};
use crate::worker::{JobHandle, Runner, use_job};

pub(crate) const JOBS: &[Runner] = &[
    Runner::of::<Analyze>(),
    Runner::of::<CurvesJob>(),
    Runner::of::<SearchJob>(),
    Runner::of::<Reproduce>(),
    Runner::of::<placement::PlaceJob>(),
];

const TABS: [&str; 4] = ["Analysis", "Placement", "Search", "The A2DS paper"];
/// The number under which links know each of them.
const TAB_NUMBERS: [usize; 4] = [0, PLACEMENT_TAB, SEARCH_TAB, PAPER_TAB];
const SEARCH_TAB: usize = 1;
const PAPER_TAB: usize = 2;
const PLACEMENT_TAB: usize = 3;
/// A job waits this long for the next change, so that a drag does not start dozens.
const SETTLE_MS: u32 = 80;

#[component]
pub(crate) fn Design() -> Html {
    let (design, store) = (use_saved(|state| &mut state.design), use_store());
    let (analyze, curves) = (use_job::<Analyze>(), use_job::<CurvesJob>());
    let (searcher, reproduce) = (use_job::<SearchJob>(), use_job::<Reproduce>());
    let file_error = use_state_eq(|| None::<InputError>);
    let last_good = use_mut_ref(|| None::<Rc<Plan>>);
    let parsed = use_memo((design.system.clone(), design.writes.clone()), |_| {
        design
            .parse_system()
            .inspect(|system| *last_good.borrow_mut() = Some(Rc::new(Plan::new(system.clone()))))
    });
    let (analyzing, tracing, reproducing) = (analyze.clone(), curves.clone(), reproduce.clone());
    let wanted =
        |state: State| (parsed.is_ok() && design.tab != PLACEMENT_TAB).then(|| state.to_json());
    use_settled(wanted(design.for_analysis()), Box::new(move |json| analyzing.start(json)));
    use_settled(wanted(design.for_curves()), Box::new(move |json| tracing.start(json)));
    let comparison = (design.tab == PAPER_TAB).then(|| paper::comparison(design.figure));
    use_effect_with(comparison, move |comparison| {
        comparison.iter().for_each(|c| reproducing.start(c))
    });

    let on_files = files::receiver(&design, file_error.setter());
    let shown_tab = TAB_NUMBERS.iter().position(|&tab| tab == design.tab).unwrap_or(0);
    let choose_tab = design.edit(|design, shown: usize| design.tab = TAB_NUMBERS[shown]);
    let plan = last_good.borrow().clone();
    let content = match design.tab {
        SEARCH_TAB => search::search(&design, &searcher, analyze.output().as_deref()),
        PLACEMENT_TAB => html! { <placement::Results /> },
        PAPER_TAB => {
            let output = reproduce.output().filter(|output| Some(output.0) == comparison);
            html! {
                <>
                    {reproduce.status()}
                    {output.map(|output| paper::figure(design.figure, &output.1))}
                </>
            }
        }
        _ => {
            let page = |plan| AnalysisTab { design: &design, store, plan, analyze, curves }.view();
            plan.clone().map(page).unwrap_or_default()
        }
    };
    html! {
        <DropZone hint="Drop a node table or a latency matrix" class="page design"
            on_files={on_files.clone()}>
            <div class="design-head">
                <h2>{"Design"}</h2>
                {ui::tabs("Design", &TABS, shown_tab, choose_tab)}
            </div>
            <div class="sidebar">
                if design.tab == PAPER_TAB { {paper::sidebar(&design)} }
                else if design.tab == PLACEMENT_TAB { <placement::Sidebar {on_files} /> }
                else {
                    {sidebar::system(&design, &parsed)}
                    {sidebar::workload(&design)}
                    {sidebar::goal(&design)}
                    {sidebar::nodes(&design, plan.as_ref().map(|plan| &plan.system), on_files)}
                    {examples::menu(&design)}
                }
            </div>
            <div class="content">
                if let Some(error) = &*file_error { {ui::error_box(error)} }
                {content}
            </div>
        </DropZone>
    }
}

/// Calls `start` once the input has stopped changing.
#[hook]
fn use_settled(input: Option<String>, start: Box<dyn Fn(&String)>) {
    use_effect_with(input, |input| {
        let timer = input.clone().map(|input| Timeout::new(SETTLE_MS, move || start(&input)));
        move || drop(timer)
    });
}

struct AnalysisTab<'a> {
    design: &'a Saved<State>,
    store: Store,
    plan: Rc<Plan>,
    analyze: JobHandle<Analyze>,
    curves: JobHandle<CurvesJob>,
}

impl AnalysisTab<'_> {
    fn view(&self) -> Html {
        let (analysis, text) = (self.analyze.output(), self.plan.system.to_string());
        let current = analysis.as_deref().filter(|analysis| analysis.system == text);
        let stale = current.is_none() || self.analyze.error().is_some();
        let names = current
            .iter()
            .flat_map(|analysis| &analysis.strategy.nodes)
            .map(|node| node.name.clone());
        let on_toggle =
            self.design.edit(|design, node| match design.failed.iter().position(|&n| n == node) {
                Some(position) => drop(design.failed.remove(position)),
                None => design.failed.push(node),
            });
        html! {
            <>
                if let Some(error) = self.analyze.error() { {ui::error_box(&error)} }
                if let Some(analysis) = current.filter(|_| !stale) {
                    {results::warnings(analysis, &self.plan.system, self.design)}
                }
                <div class="design-top">
                    <div class="card stack">
                        <h3 class="system-name">{shorten(&text, 140)}</h3>
                        <Picture plan={self.plan.clone()} names={names.collect::<Vec<_>>()}
                            failed={self.design.failed.clone()} {on_toggle}
                            on_resize={self.design.edit(State::choose_system)} />
                        {self.actions(current.filter(|_| !stale))}
                    </div>
                    <div class="stack figures-column">
                        if let Some(analysis) = &analysis {
                            <div class={classes!("stack", "results", stale.then_some("stale"))}>
                                {results::quorums(analysis)}
                                {results::strategy(&analysis.strategy, self.design)}
                                {results::details(&analysis.strategy)}
                            </div>
                        }
                        {self.analyze.progress()}
                    </div>
                </div>
                {self.charts(analysis.as_deref())}
            </>
        }
    }

    fn actions(&self, analysis: Option<&Analysis>) -> Html {
        let (design, store, system) =
            (self.design.clone(), self.store.clone(), self.plan.system.clone());
        let (text, output) = (system.to_string(), analysis.and(self.analyze.output()));
        let (p, churner, churned) = (design.p, store.clone(), system.clone());
        let churn =
            Callback::from(move |()| churner.open(Page::Simulate(scenario::churning(p, &churned))));
        let simulate = Callback::from(move |()| {
            let strategy = output.as_ref().map(|analysis| &analysis.strategy);
            store.open(Page::Simulate(scenario::following(&design, &system, strategy)))
        });
        let can_keep = self.design.can_keep(&text);
        let keep = self.design.edit(move |design, ()| {
            if design.can_keep(&text) {
                design.overlays.push(text.clone());
            }
        });
        html! {
            <div class="row">
                {ui::styled_button("primary", None, "Open in Simulate", simulate)}
                if scenario::can_churn(self.design) { {ui::button("Simulate failures", churn)} }
                if can_keep { {ui::button("Keep in the charts", keep)} }
                if !self.design.failed.is_empty() {
                    {ui::button(
                        "Recover all",
                        self.design.edit(|design, ()| design.failed.clear()),
                    )}
                }
            </div>
        }
    }

    fn charts(&self, analysis: Option<&Analysis>) -> Html {
        let kept = |text: &String| {
            let removed = text.clone();
            let remove =
                self.design.edit(move |design, ()| design.overlays.retain(|kept| *kept != removed));
            ui::button(&format!("Remove {}", shorten(text, 30)), remove)
        };
        let fraction =
            self.design.read_fraction.parse::<ReadMix>().map_or(f64::NAN, |mix| mix.mean());
        html! {
            <div class="stack">
                <div class="row design-status">
                    if !self.design.overlays.is_empty() {
                        <span class="note">{"Kept in the charts"}</span>
                        {for self.design.overlays.iter().take(MAX_OVERLAYS).map(kept)}
                    }
                    {self.curves.progress()}
                </div>
                <div class="figures pairs">
                    if let Some(profiles) = self.curves.output() {
                        {charts::availability(
                            &profiles,
                            if self.design.uses_p() { self.design.p } else { f64::NAN },
                        )}
                        {charts::cost(&profiles, self.plan.system.len())}
                        {charts::load(&profiles, fraction)}
                    }
                    if let Some(analysis) = analysis { {charts::load_per_node(&analysis.strategy)} }
                </div>
            </div>
        }
    }
}
