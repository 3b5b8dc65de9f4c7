//! What each protocol paints on the stage.

pub(crate) mod coded;
pub(crate) mod cone;
mod land;
pub(crate) mod register;
mod script;
pub(crate) mod sites;
pub(crate) mod square;
mod store;
pub(crate) mod weighted;

use quorumlab_core::protocols::weighted::approaches::Approach;
use quorumlab_core::sim::Snapshot;
use yew::Html;

use crate::run::RunView;
use crate::stage::{Drawing, Rect, Spot, ring};

type Draw = fn(&RunView) -> Option<Box<dyn Drawing>>;

/// By the protocol's kind.
const DRAWINGS: &[(&str, Draw)] = &[
    ("register", register::drawing),
    ("weighted", weighted::drawing),
    ("square", square::drawing),
    ("coded", coded::drawing),
    ("cone", cone::drawing),
    ("store", store::drawing),
    ("script", script::drawing),
];

/// The drawing of the present moment.
pub(crate) fn of(run: &RunView) -> Box<dyn Drawing> {
    let own = DRAWINGS.iter().find(|(kind, _)| *kind == run.scenario.kind());
    own.and_then(|(_, draw)| draw(run)).unwrap_or_else(|| Box::new(Plain))
}

/// Whether the protocol's own charts matter as much as the usual three.
pub(crate) fn wants_charts_beside(run: &RunView) -> bool {
    run.scenario.kind() == "store"
}

/// The catalog's exhibit of this name. While it is `locked`, its outcome stays hidden.
pub(crate) fn exhibit(name: &str, locked: bool) -> Option<Html> {
    let index = Approach::NAMES.iter().position(|known| *known == name)?;
    Some(weighted::approaches(Approach::ALL[index], locked))
}

/// Serves a protocol that has no drawing of its own.
struct Plain;

impl Drawing for Plain {
    fn servers(&self, snapshot: &Snapshot, area: Rect) -> Vec<Spot> {
        ring(snapshot.servers.len(), area)
    }
}

#[cfg(test)]
mod tests {
    use quorumlab_core::protocols::{CATALOG, Entry};

    #[test]
    fn every_drawing_names_a_kind_of_the_catalog() {
        for (kind, _) in super::DRAWINGS {
            assert!(Entry::find(kind).is_some(), "{kind}");
        }
    }

    #[test]
    fn every_exhibit_of_the_catalog_has_a_view() {
        for name in CATALOG.iter().flat_map(|entry| entry.exhibits) {
            assert!(super::exhibit(name, false).is_some(), "{name}");
        }
    }
}
