//! Writes a way through the states as steps that the simulator replays.

use alloc::vec;
use alloc::vec::Vec;

use super::Id;
use super::world::{Move, World};
use crate::protocol::NodeId;
use crate::sim::{Action, Handling, Selector, Targets};

/// The simulator drops no stale message, and a step picks one by its place among its like. So this
/// goes the way once more with all messages kept.
pub(super) fn in_the_simulator(world: &mut World, mut state: Vec<Id>, way: &[Move]) -> Vec<Action> {
    let reductions = world.reductions;
    world.reductions.stale_messages = false;
    let mut steps = Vec::new();
    for &next in way {
        match next {
            Move::Begin(operation) => {
                let (client, request) = world.histories.operation(operation as usize);
                let (client, key) = (NodeId::client(client), request.key);
                steps.push(match request.write {
                    Some(_) => Action::Write { client, key },
                    None => Action::Read { client, key },
                });
                world.apply(&mut state, next);
            }
            Move::Restart(server) => {
                let server = Targets::These(vec![NodeId::server(server)]);
                steps.extend([Action::Crash(server.clone()), Action::Recover(server)]);
                world.apply(&mut state, next);
            }
            Move::Duplicate(id) => {
                steps.push(Action::Message(Handling::Duplicate, selector(world, &state, id)));
                state.push(id);
                steps.push(take(world, &mut state, id));
            }
            Move::Take(id) => {
                // On a FIFO link, the stale messages ahead of it arrive first.
                while let Some(ahead) =
                    first_on_link(world, &state, id).filter(|&first| first != id)
                {
                    steps.push(take(world, &mut state, ahead));
                }
                steps.push(take(world, &mut state, id));
            }
        }
    }
    world.reductions = reductions;
    steps
}

fn take(world: &mut World, state: &mut Vec<Id>, id: Id) -> Action {
    let label = world.label(id);
    let step = match label.timer_us {
        Some(_) => Action::Fire { node: label.to, timer: Some(world.name_of(label)) },
        None => Action::Message(Handling::Deliver, selector(world, state, id)),
    };
    world.apply(state, Move::Take(id));
    step
}

fn first_on_link(world: &World, state: &[Id], id: Id) -> Option<Id> {
    let link = world.label(id).link().filter(|_| world.is_fifo)?;
    world.pending(state).iter().copied().find(|&other| world.label(other).link() == Some(link))
}

fn selector(world: &World, state: &[Id], id: Id) -> Selector {
    let label = world.label(id);
    let is_like = |other: &&Id| {
        let other = world.label(**other);
        (other.link(), other.name) == (label.link(), label.name)
    };
    let position = world.pending(state).iter().filter(is_like).position(|&other| other == id);
    Selector {
        from: vec![label.from],
        to: vec![label.to],
        message: Some(world.name_of(label)),
        sent_us: None,
        nth: position.map(|position| position as u32 + 1),
    }
}
