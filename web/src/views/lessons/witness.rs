//! The run on which a check turned, told as a story in place of the step's own.

use gloo::utils::document_element;
use quorumlab_core::InputError;
use quorumlab_core::experiment::{Trial, shrink};
use quorumlab_core::lesson::{Check, Judgement, Method};
use web_sys::HtmlElement;
use yew::prelude::*;

use crate::state::Session;
use crate::ui::{self, Icon};
use crate::views::simulate::{Options, Panels, Simulate};
use crate::worker::{Job, Reporter, use_job};

#[derive(Clone, PartialEq)]
pub(super) struct Witness {
    session: Session,
    /// Whether a search found it, so that no shorter one exists.
    is_schedule: bool,
}

impl Witness {
    /// `tried` is what was judged, and has the files.
    pub(super) fn of(tried: &Session, check: &Check, judgement: &Judgement) -> Option<Self> {
        let session = Session { text: judgement.witness.clone()?, ..tried.in_force() };
        Some(Self { session, is_schedule: matches!(check.method, Method::Explore { .. }) })
    }

    pub(super) fn button(self, on_show: &Callback<Option<Self>>) -> Html {
        let label = if self.is_schedule { "Show the schedule" } else { "Show what went wrong" };
        let show = on_show.reform(move |()| Some(self.clone()));
        html! { <div class="row">{ui::button(label, show)}</div> }
    }
}

/// Shrinks a run that has a bug. One that only misses a figure stays as it is.
pub(super) struct Shorten;

impl Job for Shorten {
    const NAME: &str = "shorten";
    type Input = Session;
    type Output = Session;

    fn run(session: Session, reporter: &Reporter<Session>) -> Result<Session, InputError> {
        let scenario = session.scenario()?;
        let Some(finding) = Trial::run(&scenario).finding else { return Ok(session) };
        reporter.stage("Making the run shorter…");
        let small = shrink(&scenario, &finding, &mut |it| reporter.partial(&Session::of(it)));
        Ok(Session::of(&small))
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct WitnessProps {
    pub witness: Witness,
    pub on_close: Callback<()>,
}

#[component]
pub(super) fn WitnessView(WitnessProps { witness, on_close }: &WitnessProps) -> Html {
    let (job, node) = (use_job::<Shorten>(), use_node_ref());
    // A memo and not an effect, so that the long run is never drawn before the short one.
    use_memo(witness.clone(), |witness| {
        job.clear();
        if !witness.is_schedule {
            job.start(&witness.session);
        }
    });
    use_effect_with((witness.clone(), node.clone(), job.running()), |(_, node, _)| {
        node.cast::<HtmlElement>().iter().for_each(bring_into_view);
    });
    // Cancelling shows the shortest run so far.
    let shortest = job.output().map_or_else(|| witness.session.clone(), |it| Session::clone(&it));
    let session = Session { paused: true, tells_story: true, ..shortest };
    let key = session.text.clone();
    let panels = Panels::named(&["stage", "timeline", "charts"]);
    let options = Options { panels, locked: true, ..Options::default() };
    let close = on_close.clone();
    let on_change = move |session: Session| {
        if !session.tells_story {
            close.emit(());
        }
    };
    html! {
        <section class="lesson-witness stack" aria-label="The failing run" tabindex="-1" ref={node}>
            <div class="row">
                {ui::styled_button("", Some(Icon::Back), "Back to your run", on_close.clone())}
            </div>
            {job.status()}
            if !job.running() { <Simulate {key} {session} {options} {on_change} /> }
        </section>
    }
}

/// Under an editor, only the top of the story would be in sight.
fn bring_into_view(section: &HtmlElement) {
    let middle_px = f64::from(document_element().client_height()) / 2.0;
    if section.get_bounding_client_rect().top() > middle_px {
        section.scroll_into_view();
    }
    let _ = section.focus();
}
