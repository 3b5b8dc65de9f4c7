//! A node's state as a tree, with its last change marked.

use quorumlab_core::sim::{NodeDetail, StateRow};
use yew::prelude::*;

use crate::ui;

pub(crate) fn last_change_us(node: &NodeDetail) -> Option<u64> {
    node.rows.iter().filter_map(|row| Some(row.change.as_ref()?.0)).max()
}

/// The rows of a `dl`. A branch gets one before the first of its leaves.
pub(crate) fn state_rows(node: &NodeDetail) -> Html {
    let (changed_us, mut open, mut rows) = (last_change_us(node), Vec::new(), Vec::new());
    let line = |depth: usize, name: &str, value: Html| {
        let name = if depth == 0 { ui::term(name) } else { name.into() };
        html! {
            <div class="state-row" style={format!("--depth:{depth}")}>
                <dt>{name}</dt><dd>{value}</dd>
            </div>
        }
    };
    for row in &node.rows {
        let mut path: Vec<&str> = row.path().collect();
        let leaf = path.pop().unwrap_or_default();
        let shared = open.iter().zip(&path).take_while(|(old, new)| old == new).count();
        rows.extend((shared..path.len()).map(|depth| line(depth, path[depth], Html::default())));
        rows.push(line(path.len(), leaf, value(row, changed_us)));
        open = path;
    }
    rows.into_iter().collect()
}

fn value(StateRow { value, change, .. }: &StateRow, changed_us: Option<u64>) -> Html {
    match change.as_ref().filter(|change| Some(change.0) == changed_us) {
        Some((_, before)) => {
            html! { <><mark>{value}</mark>if !before.is_empty() { {" "}<del>{before}</del> }</> }
        }
        None => value.into(),
    }
}
