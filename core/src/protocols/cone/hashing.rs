//! Cone hashing: a point belongs to the host whose cone is lowest there.

use serde::{Deserialize, Serialize};

use super::line::{END, Peer, Point, Span, fraction, hash};

/// How a host's cone rises with distance. The height is divided by the host's capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    /// `−ln(1 − d)`.
    Logarithmic,
    /// `d`.
    Linear,
}

impl Shape {
    /// The height of a cone at `distance` from its host. A host without capacity has no cone.
    #[inline]
    pub fn height(self, distance: f64, capacity: f64) -> f64 {
        match self {
            _ if capacity == 0.0 => f64::INFINITY,
            Self::Logarithmic => -libm::log1p(-distance) / capacity,
            Self::Linear => distance / capacity,
        }
    }

    /// The distance at which a cone has risen to `height`.
    pub fn reach(self, height: f64, capacity: f64) -> f64 {
        match self {
            Self::Logarithmic => 1.0 - libm::exp(-height * capacity),
            Self::Linear => height * capacity,
        }
    }
}

/// How hosts are compared.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) shape: Shape,
    /// The flaw `position-ties`.
    pub(super) breaks_ties_by_position: bool,
}

impl Rules {
    /// The strict order of hosts by size, which is the same in every partition.
    #[inline]
    pub(super) fn is_larger(self, a: &Peer, b: &Peer) -> bool {
        if a.capacity != b.capacity {
            a.capacity > b.capacity
        } else if self.breaks_ties_by_position && a.capacity > 0.0 {
            a.position > b.position
        } else {
            // Repair: the paper assumes distinct capacities. A hash orders equal ones at random.
            hash(!a.id().bits()) > hash(!b.id().bits())
        }
    }

    /// The host with the lowest cone at `point`, among at least one.
    pub(super) fn owner(self, hosts: &[Peer], point: Point) -> Peer {
        let mut best = (hosts[0], self.height(&hosts[0], point));
        for host in &hosts[1..] {
            let rival = (*host, self.height(host, point));
            if self.is_lower(rival, best) {
                best = rival;
            }
        }
        best.0
    }

    /// Cuts `span` into the longest pieces that have one owner each, from left to right. Only
    /// the first of `hosts` may lie inside it.
    pub(super) fn envelope(self, hosts: &[Peer], span: Span, piece: &mut dyn FnMut(Span, Peer)) {
        let (mut begun, mut owner) = (span.start, self.owner(hosts, span.start));
        let mut start = span.start;
        while start < span.end {
            // Up to the first host's tip, and from there on, every cone only falls or only rises.
            let tip = hosts[0].position;
            let mut end = if tip > start { tip.min(span.end) } else { span.end };
            for rival in hosts.iter().filter(|rival| !rival.is(&owner)) {
                end = self.first_win(rival, &owner, Span { start, end }).unwrap_or(end);
            }
            let next = (end < span.end).then(|| self.owner(hosts, end));
            if next != Some(owner) {
                piece(Span { start: begun, end }, owner);
                (begun, owner) = (end, next.unwrap_or(owner));
            }
            start = end;
        }
    }

    /// The first point of `span` at which `rival` is below `owner`, which leads at its start.
    fn first_win(self, rival: &Peer, owner: &Peer, span: Span) -> Option<Point> {
        let wins = |point| {
            self.is_lower((*rival, self.height(rival, point)), (*owner, self.height(owner, point)))
        };
        let turn = turning_point(rival, owner, span);
        let mut high = turn.into_iter().chain([span.end - 1]).find(|&point| wins(point))?;
        let mut low = span.start;
        while high - low > 1 {
            let middle = low.midpoint(high);
            if wins(middle) { high = middle } else { low = middle }
        }
        Some(high)
    }

    #[inline]
    fn height(self, host: &Peer, point: Point) -> f64 {
        // Repair: the paper prints x − h, which makes the cone negative left of its host.
        self.shape.height(fraction(host.position.abs_diff(point)), host.capacity)
    }

    #[inline]
    fn is_lower(self, (a, a_height): (Peer, f64), (b, b_height): (Peer, f64)) -> bool {
        a_height < b_height || a_height == b_height && self.is_larger(&a, &b)
    }
}

/// Two logarithmic cones from the same side can cross twice. Between the crossings lies the one
/// point at which they are equally steep.
fn turning_point(a: &Peer, b: &Peer, span: Span) -> Option<Point> {
    let direction = match (a.position <= span.start, b.position <= span.start) {
        (true, true) => 1.0,
        (false, false) => -1.0,
        _ => return None,
    };
    let moment = a.capacity * fraction(a.position) - b.capacity * fraction(b.position);
    let turn = ((direction + moment / (a.capacity - b.capacity)) * END as f64) as Point;
    span.contains(turn).then_some(turn)
}
