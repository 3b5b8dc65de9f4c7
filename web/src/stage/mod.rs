//! The stage: a canvas with the nodes in their protocol's geometry and the messages between them.
//!
//! A protocol takes part by implementing [`Drawing`] in `drawings/`.

mod drawing;
mod geometry;
mod inspector;
mod messages;
mod narration;
mod nodes;
mod painter;
mod partition;
mod pointer;
mod state;

use gloo::utils::window;
use quorumlab_core::protocol::Life;
use quorumlab_core::sim::{Action, NodeView, Snapshot};
use quorumlab_core::wording::counted;
use wasm_bindgen::JsCast;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};
use yew::prelude::*;

pub(crate) use drawing::{Drag, Drawing, Scene, Spot, ring};
pub(crate) use geometry::{Point, Rect};
pub(crate) use messages::traffic_ink;
pub(crate) use narration::servers_up;
pub(crate) use painter::{Font, Painter, Style};
use pointer::Pointer;
pub(crate) use state::{last_change_us, state_rows};

use crate::format;
use crate::run::{Command, RunView, use_every_frame};
use crate::ui::{self, FigureSize, Icon};

/// Up to this many nodes are stops of the Tab key. Any number can be reached from the inspector.
const MAX_FOCUSABLE_NODES: usize = 24;

#[derive(Properties)]
pub(crate) struct StageProps {
    pub run: RunView,
    /// Gives the protocol's picture of a moment. It is the same for as long as the stage stands.
    pub drawing: fn(&RunView) -> Box<dyn Drawing>,
    /// Whether a sentence says how the run stands.
    pub narrates: bool,
}

/// The stage hears of new frames by itself.
impl PartialEq for StageProps {
    fn eq(&self, other: &Self) -> bool {
        self.run.is_steered_like(&other.run) && self.narrates == other.narrates
    }
}

/// What one frame shows.
struct Composition {
    scene: Scene,
    drawing: Box<dyn Drawing>,
    size: FigureSize,
}

#[component]
pub(crate) fn Stage(props: &StageProps) -> Html {
    let run = use_every_frame(&props.run);
    let (holder, canvas) = (use_node_ref(), use_node_ref());
    let size = ui::use_figure_size(&holder);
    let pointer = Pointer::new(use_mut_ref(Default::default), use_force_update());
    ui::use_theme();

    let drawing = (props.drawing)(&run);
    let mut scene = Scene::new(
        run.clone(),
        &*drawing,
        Rect::new(0.0, 0.0, size.width.max(200.0), size.height.max(200.0)),
    );
    scene.drag = pointer.drag();
    let frame = std::rc::Rc::new(Composition { scene, drawing, size });
    use_effect({
        let (canvas, frame, pointer) = (canvas.clone(), frame.clone(), pointer.clone());
        move || {
            if let Some(painter) = canvas.cast().and_then(|canvas| clear(&canvas, size)) {
                paint(&frame, &pointer, &painter);
            }
        }
    });

    let (listen, caption) = (pointer.listener(&frame), frame.drawing.caption());
    let narration = || frame.drawing.narration().unwrap_or_else(|| narration::of(&run.snapshot));
    html! {
        <figure class="stage">
            <div class="stage-frame">
                <p class="narration" aria-live={(!run.playing).then_some("polite")}>
                    {props.narrates.then(narration)}
                </p>
                <div ref={holder} class="stage-canvas">
                    <canvas ref={canvas} role="img" aria-label={description(&run.snapshot)}
                        class={pointer.cursor()}
                        onpointerdown={&listen} onpointermove={&listen} onpointerup={&listen}
                        onpointerleave={&listen} onpointercancel={&listen} />
                    {focus_stops(&frame.scene)}
                    if pointer.is_cutting() {
                        <p class="stage-hint">
                            {"Draw a line between the nodes, or a loop around some."}
                        </p>
                    }
                </div>
                <div class="stage-foot">
                    {messages::legend(&*frame.drawing)}{tools(&run, &pointer)}
                </div>
                {inspector::view(&frame.scene, pointer.picked_message(&run))}
            </div>
            if !caption.is_empty() { <figcaption class="note">{caption}</figcaption> }
        </figure>
    }
}

/// Wipes the canvas, and fits its pixels to the screen's.
fn clear(
    canvas: &HtmlCanvasElement,
    FigureSize { width, height, zoom }: FigureSize,
) -> Option<Painter> {
    let density = window().device_pixel_ratio().clamp(1.0, 2.0) * zoom;
    let pixels = ((width * density) as u32, (height * density) as u32);
    if (canvas.width(), canvas.height()) != pixels {
        canvas.set_width(pixels.0);
        canvas.set_height(pixels.1);
    }
    let context: CanvasRenderingContext2d = canvas.get_context("2d").ok()??.unchecked_into();
    context.set_transform(density, 0.0, 0.0, density, 0.0, 0.0).ok()?;
    context.clear_rect(0.0, 0.0, width, height);
    (width > 0.0).then(|| Painter::new(context))
}

fn paint(Composition { scene, drawing, size }: &Composition, pointer: &Pointer, painter: &Painter) {
    let placed = messages::place(scene, &**drawing);
    drawing.paint_under(scene, painter);
    partition::paint(scene, painter);
    messages::paint(scene, &**drawing, &placed, painter);
    nodes::paint(scene, &**drawing, painter);
    drawing.paint_over(scene, painter);
    messages::paint_labels(scene, &placed, pointer.pointed_message().as_ref(), size.width, painter);
    painter.batch(partition::BORDER, |path| path.polyline(&pointer.cut_so_far()));
}

fn description(snapshot: &Snapshot) -> String {
    let down = snapshot.servers.iter().filter(|server| server.life == Life::Crashed).count();
    let servers = counted(snapshot.servers.len() as u64, "server");
    let clients = counted(snapshot.clients.len() as u64, "client");
    let network = if snapshot.is_partitioned { " The network is partitioned." } else { "" };
    format!("{servers}, {down} of them down, and {clients}.{network}")
}

/// Unseen buttons over the nodes, for the keyboard and for screen readers.
fn focus_stops(scene: &Scene) -> Html {
    let stop = |(view, spot): (&NodeView, &Spot)| {
        let (id, area) = (view.id, Rect::around(spot.at, spot.radius.max(6.0) + 3.0));
        let [left, top, side] = [area.x, area.y, area.width].map(ui::rem);
        let style = format!("left:{left};top:{top};width:{side};height:{side}");
        let label = format!(
            "Inspect {id}{}",
            if view.life == Life::Crashed { ", which is down" } else { "" }
        );
        let onclick = scene.run.on(move |_| Command::Select(Some(id)));
        html! { <button type="button" class="focus-stop" {style} aria-label={label} {onclick} /> }
    };
    let is_few = scene.nodes().nth(MAX_FOCUSABLE_NODES).is_none();
    html! { <div>if is_few { {for scene.nodes().map(stop)} }</div> }
}

fn tools(run: &RunView, pointer: &Pointer) -> Html {
    let snapshot = &run.snapshot;
    let first = snapshot.servers.first().map(|server| server.id);
    let cut = if pointer.is_cutting() { "Cancel" } else { "Partition" };
    html! {
        <div class="stage-tools">
            if snapshot.flight_count > snapshot.flights.len() {
                <span class="note">
                    {format!(
                        "a sample of {} messages",
                        format::grouped(snapshot.flight_count as u64),
                    )}
                </span>
            }
            {ui::styled_button(
                "quiet",
                Some(Icon::Search),
                "Inspect",
                run.on(move |()| Command::Select(first)),
            )}
            if !run.locked {
                if snapshot.is_partitioned {
                    {ui::styled_button(
                        "quiet",
                        Some(Icon::Tick),
                        "Heal",
                        run.on(|()| Command::Act(Action::Heal)),
                    )}
                } else {
                    {ui::styled_button("quiet", Some(Icon::Cut), cut, pointer.toggle_cutting())}
                }
            }
        </div>
    }
}
