//! Grips at the end of each level in the picture, which drag it wider or narrower.
//!
//! They serve pointers only: the sidebar has a slider for each level.

use quorumlab_core::quorum::Position;
use web_sys::Element;
use yew::prelude::*;

use super::families::with_width;

#[derive(PartialEq, Properties)]
pub(super) struct HandlesProps {
    pub widths: Vec<usize>,
    /// One for each level.
    pub places_px: Vec<Position>,
    /// From one node to the next.
    pub spacing_px: f64,
    /// Gets the new system's text.
    pub on_resize: Callback<String>,
}

/// How things stood when the pointer went down. The picture rescales during a drag.
#[derive(Clone, Copy)]
struct Grab {
    x_px: i32,
    width: usize,
    spacing_px: f64,
}

impl Grab {
    /// Levels are centred, so each end moves by half a spacing for each node.
    fn width_at(self, x_px: i32) -> usize {
        let added = 2.0 * f64::from(x_px - self.x_px) / self.spacing_px;
        (self.width as f64 + added).round().max(1.0) as usize
    }
}

#[component]
pub(super) fn Handles(props: &HandlesProps) -> Html {
    let grab = use_mut_ref(|| None::<Grab>);
    let handle = |(level, [x, y]): (usize, &Position)| {
        let (grabbed, width, spacing_px) = (grab.clone(), props.widths[level], props.spacing_px);
        let onpointerdown = move |event: PointerEvent| {
            let _ =
                event.target_unchecked_into::<Element>().set_pointer_capture(event.pointer_id());
            grabbed.replace(Some(Grab { x_px: event.client_x(), width, spacing_px }));
        };
        let (held, widths, resize) = (grab.clone(), props.widths.clone(), props.on_resize.clone());
        let onpointermove = move |event: PointerEvent| {
            let held = held.borrow().filter(|_| event.buttons() != 0);
            let wanted = held.map_or(width, |grab| grab.width_at(event.client_x()));
            if wanted != width {
                resize.emit(with_width(&widths, level, wanted));
            }
        };
        let released = grab.clone();
        let onlostpointercapture = move |_: PointerEvent| *released.borrow_mut() = None;
        let style = format!("left:{x:.0}px;top:{y:.0}px;height:{:.0}px", 0.9 * spacing_px);
        html! {
            <span class="handle" {style} {onpointerdown} {onpointermove} {onlostpointercapture} />
        }
    };
    props.places_px.iter().enumerate().map(handle).collect()
}
