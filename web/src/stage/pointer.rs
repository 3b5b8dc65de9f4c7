//! Clicks, drags and drawn partitions on the stage.

use std::cell::RefCell;
use std::rc::Rc;

use quorumlab_core::protocol::NodeId;
use quorumlab_core::sim::{Action, Flight};
use web_sys::Element;
use yew::prelude::*;

use super::{Composition, Drag, Point, messages, partition};
use crate::run::{Command, RunView};

/// A press that moves less than this is a click.
const CLICK_PX: f64 = 5.0;

#[derive(Default)]
pub(super) struct State {
    is_cutting: bool,
    /// Where the pointer has been since it was pressed.
    stroke: Vec<Point>,
    /// The node under the pointer, or the one that it was pressed on.
    node: Option<NodeId>,
    /// Whether the drawing has something else to click there.
    is_on_control: bool,
    pointed_message: Option<Flight>,
    picked_message: Option<Flight>,
}

impl State {
    fn drag(&self) -> Option<Drag> {
        let (&from, &to) = (self.stroke.first()?, self.stroke.last()?);
        let has_moved = self.stroke.iter().any(|point| point.distance(from) > CLICK_PX);
        has_moved.then_some(Drag { node: self.node, from, to })
    }

    fn point_at(&mut self, at: Point, Composition { scene, drawing, .. }: &Composition) {
        let placed =
            if scene.run.playing { Vec::new() } else { messages::place(scene, &**drawing) };
        let message = messages::nearest(&placed, at).filter(|message| message.selector.is_some());
        self.node = drawing.pick(scene, at).filter(|_| message.is_none());
        self.pointed_message = message.cloned();
        self.is_on_control =
            self.node.is_none() && message.is_none() && drawing.click(scene, at).is_some();
    }

    fn release(&mut self, Composition { scene, drawing, .. }: &Composition) -> Option<Command> {
        let drag = self.drag();
        let stroke = std::mem::take(&mut self.stroke);
        if self.is_cutting {
            let groups = partition::cut(scene, &stroke)?;
            self.is_cutting = false;
            Some(Command::Act(Action::Partition(groups)))
        } else if let Some(drag) = drag {
            drawing.drag(scene, drag).filter(|_| !scene.run.locked)
        } else if self.is_on_control {
            drawing.click(scene, *stroke.first()?)
        } else {
            self.picked_message = self.pointed_message.clone();
            Some(Command::Select(self.node))
        }
    }
}

#[derive(Clone)]
pub(super) struct Pointer {
    state: Rc<RefCell<State>>,
    redraw: UseForceUpdateHandle,
}

impl Pointer {
    pub(super) fn new(state: Rc<RefCell<State>>, redraw: UseForceUpdateHandle) -> Self {
        Self { state, redraw }
    }

    /// One listener for all of the canvas's pointer events.
    pub(super) fn listener(&self, frame: &Rc<Composition>) -> Callback<PointerEvent> {
        let (pointer, frame) = (self.clone(), frame.clone());
        Callback::from(move |event: PointerEvent| {
            if let Some(command) = pointer.react(&event, &frame) {
                frame.scene.run.send(command);
            }
            if !frame.scene.run.playing {
                pointer.redraw.force_update();
            }
        })
    }

    fn react(&self, event: &PointerEvent, frame: &Composition) -> Option<Command> {
        let [x, y] = [event.offset_x(), event.offset_y()].map(|px| f64::from(px) / frame.size.zoom);
        let at = Point::new(x, y);
        let mut state = self.state.borrow_mut();
        match (event.type_().as_str(), !state.stroke.is_empty()) {
            ("pointerdown", _) if event.button() == 0 => {
                let _ = event
                    .target_unchecked_into::<Element>()
                    .set_pointer_capture(event.pointer_id());
                state.point_at(at, frame);
                state.stroke = vec![at];
            }
            ("pointermove", true) => state.stroke.push(at),
            ("pointermove", false) => state.point_at(at, frame),
            ("pointerup", true) => return state.release(frame),
            _ => (state.stroke, state.node, state.pointed_message) = Default::default(),
        }
        None
    }

    pub(super) fn toggle_cutting(&self) -> Callback<()> {
        let pointer = self.clone();
        Callback::from(move |()| {
            pointer.state.borrow_mut().is_cutting ^= true;
            pointer.redraw.force_update();
        })
    }

    pub(super) fn is_cutting(&self) -> bool {
        self.state.borrow().is_cutting
    }

    pub(super) fn cut_so_far(&self) -> Vec<Point> {
        if self.is_cutting() { self.state.borrow().stroke.clone() } else { Vec::new() }
    }

    pub(super) fn drag(&self) -> Option<Drag> {
        self.state.borrow().drag().filter(|_| !self.is_cutting())
    }

    pub(super) fn pointed_message(&self) -> Option<Flight> {
        self.state.borrow().pointed_message.clone()
    }

    /// The message that was clicked, until the run moves on or a node is selected.
    pub(super) fn picked_message(&self, run: &RunView) -> Option<Flight> {
        let picked = &mut self.state.borrow_mut().picked_message;
        picked.take_if(|message| run.playing || !run.snapshot.flights.contains(message));
        picked.clone().filter(|_| run.selected.is_none())
    }

    /// The canvas's class.
    pub(super) fn cursor(&self) -> &'static str {
        let state = self.state.borrow();
        match state.is_cutting {
            true => "cutting",
            false if state.node.is_some() || state.pointed_message.is_some() => "pointing",
            false if state.is_on_control => "pointing",
            false => "",
        }
    }
}
