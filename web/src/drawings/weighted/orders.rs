//! Moves weight by hand.

use quorumlab_core::protocol::NodeId;
use quorumlab_core::protocols::weighted::{
    DONATE_TO, Loan, Picture, RETAKE_FROM, RETURN_TO, Reassign,
};
use quorumlab_core::sim::Action;
use yew::prelude::*;

use crate::run::{Command, RunView};
use crate::{format, ui};

pub(super) fn command(server: usize, order: &str, other: usize) -> Command {
    let server = NodeId::server(server as u32);
    Command::Act(Action::Set { server, setting: order.to_owned(), value: other as f64 })
}

#[derive(PartialEq, Properties)]
pub(super) struct OrdersProps {
    pub run: RunView,
}

#[component]
pub(super) fn Orders(OrdersProps { run }: &OrdersProps) -> Html {
    let chosen = use_state_eq(|| [1, 0]);
    let Some(picture) = run.snapshot.picture::<Picture>() else { return Html::default() };
    let names: Vec<String> =
        run.snapshot.servers.iter().map(|server| server.id.to_string()).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let pair @ [owner, holder] = chosen.map(|server: usize| server.min(names.len() - 1));
    let choose = |label: &str, role: usize| {
        let chosen = chosen.setter();
        let on_choose = move |server| {
            let mut pair = pair;
            pair[role] = server;
            chosen.set(pair);
        };
        ui::select(label, &names, pair[role], on_choose.into())
    };
    let button =
        |is_possible: bool, label: &str, server: usize, order: &'static str, other: usize| {
            ui::button_if(is_possible, label, run.on(move |()| command(server, order, other)))
        };
    let can_donate = owner != holder && picture.servers[owner].can_donate;
    let is_lent = picture.loans.contains(&Loan { owner, holder });
    let is_epochless = picture.reassign == Reassign::Epochless;
    let when = if is_epochless { "" } else { " for the next epoch" };
    let donate = format!("Donate {}{when}", format::number(picture.share_weight));
    html! {
        <div class="row weights-orders">
            {choose("Donor", 0)}
            {choose("Donee", 1)}
            {button(can_donate, &donate, owner, DONATE_TO, holder)}
            if is_epochless {
                {button(is_lent, "Retake", owner, RETAKE_FROM, holder)}
                {button(is_lent, "Return", holder, RETURN_TO, owner)}
            }
        </div>
    }
}
