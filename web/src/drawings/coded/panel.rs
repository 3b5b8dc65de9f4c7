//! The tab under the stage: the transient fault, and the adversary.

use quorumlab_core::protocol::Life;
use quorumlab_core::protocols::coded::{Conduct, Health, Picture};
use quorumlab_core::sim::Action;
use yew::prelude::*;

use super::adversary::Adversary;
use crate::run::{Command, RunView};
use crate::{format, ui};

pub(super) fn view(run: &RunView, picture: &Picture) -> Html {
    let servers = run.snapshot.servers.iter().zip(&picture.holdings);
    let conduct = servers.map(|(view, holding)| match view.life {
        Life::Crashed => Conduct::Down,
        _ if holding.is_corrupting => Conduct::Lying,
        _ => Conduct::Honest,
    });
    let (size, conduct) = (picture.size, conduct.collect::<Vec<_>>());
    let (tone, outcome) = recovery(picture);
    let corrupt = run.on(|()| Command::Act(Action::Scramble));
    let switch = run.on(|is_on: bool| Command::set("protocol.self_stabilizing", is_on));
    html! {
        <>
            <div class="row coded-fault">
                if !run.locked {
                    {ui::button_if(!run.snapshot.has_ended, "Corrupt everything", corrupt)}
                    {ui::checkbox("Self-stabilizing", size.is_self_stabilizing, switch)}
                }
                <p class={tone} role="status">{outcome}</p>
            </div>
            <Adversary {size} {conduct} player={run.player().clone()} locked={run.locked} />
        </>
    }
}

/// A class, and where the system stands after its last scramble.
fn recovery(picture: &Picture) -> (&'static str, String) {
    let is_self_stabilizing = picture.size.is_self_stabilizing;
    let (tone, words) = match picture.health {
        None => ("note", "A transient fault fills every variable and every channel with garbage."),
        Some(Health::Corrupted) if is_self_stabilizing => {
            ("fault", "Corrupted. The servers are gossiping their way back to agreement.")
        }
        Some(Health::Corrupted) => ("fault", "Corrupted. Clients are still working on garbage."),
        Some(Health::OutOfTags) => (
            "fault",
            "Plain CAS does not recover: garbage tags at the integer limit outrank every later \
             write.",
        ),
        Some(Health::AwaitingWrite) => ("", "The next complete write will heal the register."),
        Some(Health::Recovered { after_us, cycles }) => {
            let how = match is_self_stabilizing {
                true => format!(
                    ", in gossip cycle {cycles}. Switch to plain CAS to replay the same fault"
                ),
                false => ", as no garbage tag was near the integer limit".to_owned(),
            };
            let time = format::duration(after_us as f64 / 1000.0);
            return ("good", format!("Recovered after {time}{how}."));
        }
    };
    (tone, words.to_owned())
}
