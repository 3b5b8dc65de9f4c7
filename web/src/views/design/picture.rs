//! The system in its own geometry. Pointing shows two quorums; clicking fails a node.
//!
//! Nodes that look alike share one SVG path, so ten thousand cost little more than ten.

use std::fmt::Write;
use std::rc::Rc;

use quorumlab_core::quorum::{Access, Layout, NodeSet, Position, QuorumSystem};
use yew::prelude::*;

use super::handles::Handles;
use crate::ui;

const HEIGHT_PX: f64 = 340.0;
const MAX_SPACING_PX: f64 = 62.0;
/// In units of the spacing between nodes.
const RADIUS: f64 = 0.3;
/// About the width of a letter in a name.
const CHAR_PX: f64 = 5.8;
const MIN_RADIUS_FOR_LABELS_PX: f64 = 10.0;
const MIN_SPACING_FOR_HANDLES_PX: f64 = 9.0;

/// A system, laid out.
pub(super) struct Plan {
    pub system: QuorumSystem,
    layout: Layout,
}

impl Plan {
    pub(super) fn new(system: QuorumSystem) -> Self {
        Self { layout: Layout::new(&system), system }
    }
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct PictureProps {
    pub plan: Rc<Plan>,
    /// From the node table, where it renames a family's nodes; otherwise empty.
    pub names: Vec<String>,
    pub failed: Vec<usize>,
    pub on_toggle: Callback<usize>,
    /// Gets the system's new text when a level is dragged.
    pub on_resize: Callback<String>,
}

#[component]
pub(super) fn Picture(props: &PictureProps) -> Html {
    let (frame, pointed) = (use_node_ref(), use_state_eq(|| None::<usize>));
    let (width_px, _) = ui::use_size(&frame);
    let Plan { system, layout } = &*props.plan;
    let view = View::new(layout, width_px.max(200.0));
    let focus = pointed.filter(|&node| node < system.len());
    let failed: NodeSet =
        props.failed.iter().copied().filter(|&node| node < system.len()).collect();
    let around = focus.unwrap_or(system.len() / 2);
    let quorums = layout.quorums_near(system, around, &failed);
    let scene = Scene { props, view, failed, quorums, focus };

    let node_at = {
        let plan = props.plan.clone();
        move |event: &MouseEvent| {
            view.nearest(&plan.layout, [event.offset_x(), event.offset_y()].map(f64::from))
        }
    };
    let (moved, find) = (pointed.setter(), node_at.clone());
    let onpointermove =
        move |event: PointerEvent| find(&event).into_iter().for_each(|node| moved.set(Some(node)));
    let clicked = props.on_toggle.clone();
    let onclick =
        move |event: MouseEvent| node_at(&event).into_iter().for_each(|node| clicked.emit(node));
    let (nodes, toggle) = (system.len(), props.on_toggle.clone());
    let onkeydown = move |event: KeyboardEvent| {
        match event.key().as_str() {
            "ArrowRight" | "ArrowDown" => pointed.set(Some((around + 1) % nodes)),
            "ArrowLeft" | "ArrowUp" => pointed.set(Some((around + nodes - 1) % nodes)),
            "Enter" | " " => toggle.emit(around),
            _ => return,
        }
        event.prevent_default();
    };
    html! {
        <figure class="quorum-picture">
            <div ref={frame} tabindex="0" role="application" {onpointermove} {onclick} {onkeydown}
                aria-label="The nodes. Arrow keys move between them, \
                            and Enter fails or recovers one.">
                <svg width="100%" height={view.height_px.to_string()} aria-hidden="true">
                    {scene.structure()}{scene.nodes()}{scene.labels()}
                </svg>
            </div>
            if let Some(handles) = scene.handles() { {handles} }
            {scene.caption()}
        </figure>
    }
}

/// From the layout's units to pixels.
#[derive(Clone, Copy)]
struct View {
    spacing_px: f64,
    origin_px: Position,
    width_px: f64,
    height_px: f64,
}

impl View {
    fn new(layout: &Layout, width_px: f64) -> Self {
        let [across, down] = layout.size;
        let tallest_px = if down > 14.0 { 1.5 * HEIGHT_PX } else { HEIGHT_PX };
        let spacing_px =
            (width_px / (across + 1.6)).min(tallest_px / (down + 1.3)).min(MAX_SPACING_PX);
        let height_px = (spacing_px * (down + 1.3)).max(HEIGHT_PX.min(width_px / 2.0)).ceil();
        let origin_px =
            [(width_px - across * spacing_px) / 2.0, (height_px - down * spacing_px) / 2.0];
        Self { spacing_px, origin_px, width_px, height_px }
    }

    fn pixel(self, position: Position) -> Position {
        [0, 1].map(|axis| self.origin_px[axis] + position[axis] * self.spacing_px)
    }

    fn nearest(self, layout: &Layout, [x, y]: Position) -> Option<usize> {
        let (mut nearest, mut reach_px) = (None, (0.7 * self.spacing_px).max(12.0));
        for (node, [node_x, node_y]) in
            layout.positions.iter().map(|&at| self.pixel(at)).enumerate()
        {
            let distance_px = (node_x - x).hypot(node_y - y);
            if distance_px < reach_px {
                (nearest, reach_px) = (Some(node), distance_px);
            }
        }
        nearest
    }
}

struct Scene<'a> {
    props: &'a PictureProps,
    view: View,
    failed: NodeSet,
    quorums: [Option<NodeSet>; 2],
    focus: Option<usize>,
}

impl Scene<'_> {
    fn layout(&self) -> &Layout {
        &self.props.plan.layout
    }

    fn name(&self, node: usize) -> &str {
        self.props.names.get(node).map_or_else(|| self.props.plan.system.name(node), String::as_str)
    }

    fn is_in(&self, access: Access, node: usize) -> bool {
        self.quorums[access as usize].as_ref().is_some_and(|quorum| quorum.contains(node))
    }

    fn meets(&self, node: usize) -> bool {
        self.is_in(Access::Read, node) && self.is_in(Access::Write, node)
    }

    fn structure(&self) -> Html {
        let (mut lines, mut groups) = (String::new(), String::new());
        for line in &self.layout().lines {
            for (index, [x, y]) in line.iter().map(|&at| self.view.pixel(at)).enumerate() {
                let _ = write!(lines, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' });
            }
        }
        for corners in &self.layout().groups {
            let [[left, top], [right, bottom]] = corners.map(|at| self.view.pixel(at));
            let _ = write!(groups, "M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z");
        }
        let gate = |&(at, needed, inputs): &(Position, usize, usize)| {
            text("gate", self.view.pixel(at), &Layout::gate_label(needed, inputs))
        };
        html! {
            <>
                <path class="groups" d={groups}
                    stroke-width={format!("{:.1}", 0.92 * self.view.spacing_px)} />
                <path class="lines" d={lines} />
                if self.view.spacing_px > 16.0 { {for self.layout().gates.iter().map(gate)} }
            </>
        }
    }

    fn handles(&self) -> Option<Html> {
        let spacing_px = self.view.spacing_px;
        let widths =
            self.props.plan.system.levels().filter(|_| spacing_px >= MIN_SPACING_FOR_HANDLES_PX)?;
        let place = |[[_, top], [right, bottom]]: &[Position; 2]| {
            self.view.pixel([right + 0.62, (top + bottom) / 2.0])
        };
        let places_px: Vec<_> = self.layout().groups.iter().map(place).collect();
        let on_resize = self.props.on_resize.clone();
        Some(html! { <Handles widths={widths.to_vec()} {places_px} {spacing_px} {on_resize} /> })
    }

    fn nodes(&self) -> Html {
        let is_plain = |node| {
            !self.failed.contains(node) && !Access::BOTH.iter().any(|&a| self.is_in(a, node))
        };
        html! {
            <>
                {self.layer("plain", disc, 1.0, &is_plain)}
                {self.layer("writing", square, 1.05, &|node| self.is_in(Access::Write, node))}
                {self.layer("reading", disc, 1.0, &|node| self.is_in(Access::Read, node))}
                {self.layer("meeting", square, 1.36, &|node| self.meets(node))}
                {self.layer("failed", disc, 1.0, &|node| self.failed.contains(node))}
                {self.layer("crossed", cross, 0.45, &|node| self.failed.contains(node))}
                {self.layer(
                    "pointed",
                    disc,
                    1.55,
                    &|node| Some(node) == self.focus && !self.meets(node),
                )}
            </>
        }
    }

    fn layer(
        &self,
        class: &'static str,
        shape: Shape,
        size: f64,
        includes: &dyn Fn(usize) -> bool,
    ) -> Html {
        let (mut d, layout) = (String::new(), self.layout());
        for node in (0..layout.positions.len()).filter(|&node| includes(node)) {
            let radius_px = size * RADIUS * layout.scales[node] * self.view.spacing_px;
            shape(&mut d, self.view.pixel(layout.positions[node]), radius_px);
        }
        let stroke_px = (self.view.spacing_px / 28.0).clamp(0.5, 1.75);
        html! { <path {class} {d} stroke-width={format!("{stroke_px:.2}")} /> }
    }

    /// Short names go inside their nodes, and long ones below.
    fn labels(&self) -> Html {
        let (radius_px, nodes) = (RADIUS * self.view.spacing_px, self.layout().positions.len());
        if radius_px < MIN_RADIUS_FOR_LABELS_PX {
            return Html::default();
        }
        let inside = (0..nodes).all(|node| self.name(node).chars().count() <= 3);
        let label = |node: usize| {
            let [x, y] = self.view.pixel(self.layout().positions[node]);
            let filled = Access::BOTH.iter().any(|&access| self.is_in(access, node));
            match inside {
                true if self.failed.contains(node) => Html::default(),
                true => text(if filled { "on-fill" } else { "" }, [x, y], self.name(node)),
                false => {
                    let name = shorten(self.name(node), (self.room_px(node) / CHAR_PX) as usize);
                    text("below", [x, y + 1.36 * radius_px + 9.0], &name)
                }
            }
        };
        (0..nodes).map(label).collect()
    }

    /// The width that a name under a node has, between its neighbours and within the picture.
    fn room_px(&self, node: usize) -> f64 {
        let pixels = || self.layout().positions.iter().map(|&at| self.view.pixel(at));
        let [x, y] = self.view.pixel(self.layout().positions[node]);
        let spacing_px = self.view.spacing_px;
        // Those in its own row have names of their own, and those just below are in the way.
        let room_beside =
            |(other, [other_x, other_y]): (usize, Position)| match (other_y - y) / spacing_px {
                _ if other == node => f64::INFINITY,
                -0.25..0.25 => (other_x - x).abs() - CHAR_PX,
                0.25..0.95 => 2.0 * ((other_x - x).abs() - 1.4 * RADIUS * spacing_px),
                -0.95..-0.25 => 2.0 * (other_x - x).abs(),
                _ => f64::INFINITY,
            };
        let edges_px = 2.0 * x.min(self.view.width_px - x);
        pixels().enumerate().map(room_beside).fold(edges_px, f64::min).max(spacing_px)
    }

    fn list(&self, nodes: &NodeSet) -> String {
        const NAMED: usize = 8;
        if nodes.len() > NAMED {
            return format!("{} nodes", nodes.len());
        }
        nodes.iter().map(|node| self.name(node)).collect::<Vec<_>>().join(", ")
    }

    fn caption(&self) -> Html {
        let side = |access: Access, key: &'static str, title: &str| match &self.quorums
            [access as usize]
        {
            Some(quorum) => {
                html! { <p><i class={key} /><b>{title}</b>{" "}{self.list(quorum)}</p> }
            }
            None => {
                html! {
                    <p class="fault"><b>{format!("✕ No {} survives", title.to_lowercase())}</b></p>
                }
            }
        };
        let shared: NodeSet =
            (0..self.layout().positions.len()).filter(|&node| self.meets(node)).collect();
        let hint = match (self.focus, self.failed.len()) {
            (None, 0) if self.props.plan.system.levels().is_some() => {
                "Point at a node to see quorums near it, click to fail it, or drag a level’s end."
                    .to_owned()
            }
            (None, 0) => {
                "Point at a node to see quorums near it. Click a node to fail it.".to_owned()
            }
            (Some(node), 0) => format!("Near {}. Click to fail it.", self.name(node)),
            (_, _) => {
                format!("Failed: {}. Click a failed node to recover it.", self.list(&self.failed))
            }
        };
        html! {
            <figcaption aria-live="polite">
                {side(Access::Read, "reading", "Read quorum")}
                {side(Access::Write, "writing", "Write quorum")}
                if !shared.is_empty() {
                    <p><i class="meeting" /><b>{"They meet in"}</b>{" "}{self.list(&shared)}</p>
                }
                <p class="note">{hint}</p>
            </figcaption>
        }
    }
}

/// Appends a shape with a centre and a radius to a path.
type Shape = fn(&mut String, Position, f64);

fn disc(d: &mut String, [x, y]: Position, r: f64) {
    let _ = write!(d, "M{:.1} {y:.1}a{r:.1} {r:.1} 0 1 0 0-.01z", x - r);
}

fn square(d: &mut String, [x, y]: Position, r: f64) {
    let _ = write!(d, "M{:.1} {:.1}h{side:.1}v{side:.1}h-{side:.1}z", x - r, y - r, side = 2.0 * r);
}

fn cross(d: &mut String, [x, y]: Position, r: f64) {
    let _ =
        write!(d, "M{:.1} {:.1}l{s:.1} {s:.1}m0-{s:.1}l-{s:.1} {s:.1}", x - r, y - r, s = 2.0 * r);
}

fn text(class: &'static str, [x, y]: Position, words: &str) -> Html {
    html! { <text {class} x={format!("{x:.1}")} y={format!("{y:.1}")}>{words}</text> }
}

/// At most `chars` characters. The middle goes, as names tend to differ at their ends.
pub(super) fn shorten(text: &str, chars: usize) -> String {
    let all: Vec<char> = text.chars().collect();
    if all.len() <= chars {
        return text.to_owned();
    }
    let tail = chars / 3;
    all[..chars - tail - 1].iter().chain(&['…']).chain(&all[all.len() - tail..]).collect()
}
