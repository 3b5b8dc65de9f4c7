//! Places nodes by their sites: on a map if the sites have coordinates, and otherwise so that
//! distance follows round trip.

use quorumlab_core::matrix::RttMatrix;

use super::land::LAND;
use crate::stage::{Painter, Point, Rect, Scene, Spot, Style};
use crate::theme::Ink;

/// Nodes are pushed this far apart, for the words under them.
const MAX_GAP_PX: f64 = 84.0;
/// A map of the world is wide, and a narrow stage has room only above and below.
const MAX_STRETCH: f64 = 2.0;
const ROUNDS: usize = 200;
/// Closer up than this, the outline of the land is too coarse to show.
const MAX_PX_PER_DEGREE: f64 = 40.0;

pub(crate) struct SiteMap {
    /// By node. On a map, these are degrees to the east and to the south.
    places: Vec<Point>,
    is_geographic: bool,
}

impl SiteMap {
    /// `sites` has each node's. There is no map of one place.
    pub(crate) fn new(matrix: &RttMatrix, sites: &[u32]) -> Option<Self> {
        let places = match matrix.coordinates() {
            Some(coordinates) => projected(sites.iter().map(|&site| coordinates[site as usize])),
            None => fitted(sites.len(), |a, b| {
                let (a, b) = (sites[a] as usize, sites[b] as usize);
                if a == b { 0.0 } else { matrix.round_trip_ms(a, b).unwrap_or(f64::NAN) }
            }),
        };
        let is_spread = places.iter().any(|place| place.distance(places[0]) > 1e-3);
        is_spread.then_some(Self { places, is_geographic: matrix.coordinates().is_some() })
    }

    pub(crate) fn caption(&self) -> &'static str {
        match self.is_geographic {
            true => "Nodes stand at their cities.",
            false => "Distances follow the round trips, as far as a plane allows.",
        }
    }

    /// From places to pixels. Only a map, whose distances mean little anyway, may be stretched.
    fn fit(&self, area: Rect) -> impl Fn(Point) -> Point {
        let extent = |of: fn(&Point) -> f64| {
            let values = || self.places.iter().map(of);
            (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max))
        };
        let ((left, right), (top, bottom)) = (extent(|at| at.x), extent(|at| at.y));
        let room = room(area);
        let scale = (room.width / (right - left)).min(room.height / (bottom - top));
        let stretch = if self.is_geographic { MAX_STRETCH } else { 1.0 };
        let scale_down = (room.height / (bottom - top)).min(stretch * scale);
        move |at| {
            let (east, south) = (at.x - (left + right) / 2.0, at.y - (top + bottom) / 2.0);
            room.at(0.5, 0.5).shifted(east * scale, south * scale_down)
        }
    }

    /// Where each node's site lies.
    pub(crate) fn points(&self, area: Rect) -> Vec<Point> {
        self.places.iter().copied().map(self.fit(area)).collect()
    }

    /// The outlines of the land that reaches into the area, if this is a map of the world.
    pub(crate) fn land(&self, area: Rect) -> Vec<Vec<Point>> {
        let fit = self.fit(area);
        let px_per_degree = fit(Point::new(1.0, 0.0)).x - fit(Point::default()).x;
        if !self.is_geographic || px_per_degree > MAX_PX_PER_DEGREE {
            return Vec::new();
        }
        let placed = |corners: &Vec<Point>, east: f64| -> Vec<Point> {
            corners.iter().map(|corner| fit(corner.shifted(east, 0.0))).collect()
        };
        let is_near = |corners: &Vec<Point>| {
            corners.iter().any(|at| at.x > area.x)
                && corners.iter().any(|at| at.x < area.x + area.width)
        };
        // A map around the Pacific goes on beyond the date line.
        let both = LAND.iter().flat_map(|corners| [placed(corners, 0.0), placed(corners, 360.0)]);
        both.filter(is_near).collect()
    }

    /// A spot for each node, as close to its site as the others allow.
    pub(crate) fn spots(&self, area: Rect) -> Vec<Spot> {
        let (room, fit) = (room(area), self.fit(area));
        let gap = (room.width * room.height / self.places.len() as f64).sqrt().min(MAX_GAP_PX);
        // Nodes of one site begin a little apart, or nothing would say which way to push them.
        let start = |(index, &place): (usize, &Point)| fit(place).around(0.5, 0.382 * index as f64);
        let mut points: Vec<Point> = self.places.iter().enumerate().map(start).collect();
        for _ in 0..ROUNDS / 5 {
            relax(&mut points, 0.5, |_, _, distance| distance.max(gap));
            for point in &mut points {
                point.x = point.x.clamp(room.x, room.x + room.width);
                point.y = point.y.clamp(room.y, room.y + room.height);
            }
        }
        points.into_iter().map(|at| Spot::new(at, 0.24 * gap)).collect()
    }

    /// The land, and a line from each node that had to give way back to its site.
    pub(crate) fn paint(&self, scene: &Scene, painter: &Painter) {
        let (area, fit) = (scene.area, self.fit(scene.area));
        let land = self.land(area);
        painter.batch(Style::fill(Ink::Rule).alpha(0.4), |path| {
            land.iter().for_each(|corners| path.polygon(corners))
        });
        for (&place, (_, spot)) in self.places.iter().zip(scene.nodes()) {
            painter.line(fit(place), spot.at, Style::stroke(Ink::Rule, 1.5));
            painter.circle(fit(place), 2.5, Style::fill(Ink::Muted));
        }
    }
}

/// Where the nodes' centres may be, so that the words around them stay on the stage.
fn room(area: Rect) -> Rect {
    Rect { y: area.y + 10.0, ..area.inset(26.0, 22.0) }
}

/// Latitudes and longitudes on a plane. Sites around the Pacific are not torn apart at its middle.
fn projected(coordinates: impl Iterator<Item = (f64, f64)> + Clone) -> Vec<Point> {
    let eastwards = coordinates.clone().map(|(_, longitude)| longitude.rem_euclid(360.0));
    let span = eastwards.clone().fold(0.0, f64::max) - eastwards.fold(360.0, f64::min);
    let crosses_date_line = span < 180.0 && coordinates.clone().any(|(_, east)| east > 90.0);
    let east =
        |longitude: f64| if crosses_date_line { longitude.rem_euclid(360.0) } else { longitude };
    coordinates.map(|(latitude, longitude)| Point::new(east(longitude), -latitude)).collect()
}

/// Points whose distances come close to the wanted ones, lying along the stage. This is stress
/// minimisation by ever smaller corrections of one pair at a time.
fn fitted(count: usize, wanted: impl Fn(usize, usize) -> f64) -> Vec<Point> {
    let on_circle = |index: usize| Point::default().around(1.0, 0.382 * index as f64);
    let mut points: Vec<Point> = (0..count).map(on_circle).collect();
    for round in 0..ROUNDS {
        relax(&mut points, 0.5 * (1.0 - round as f64 / ROUNDS as f64).powi(2), |a, b, _| {
            wanted(a, b)
        });
    }
    let pairs = points.iter().flat_map(|&a| points.iter().map(move |&b| (a, b)));
    let longest = pairs.max_by(|(a, b), (c, d)| a.distance(*b).total_cmp(&c.distance(*d)));
    let (sin, cos) = longest.map_or(0.0, |(a, b)| (b.y - a.y).atan2(b.x - a.x)).sin_cos();
    points.iter().map(|at| Point::new(at.x * cos + at.y * sin, at.y * cos - at.x * sin)).collect()
}

/// Moves both points of each pair by a `share` of what their distance is off.
fn relax(points: &mut [Point], share: f64, wanted: impl Fn(usize, usize, f64) -> f64) {
    for b in 0..points.len() {
        for a in 0..b {
            let distance = points[a].distance(points[b]).max(1e-9);
            let step = share * (distance - wanted(a, b, distance)) / distance;
            // A pair that was never measured may lie anywhere.
            let step = if step.is_finite() { step } else { 0.0 };
            (points[a], points[b]) =
                (points[a].towards(points[b], step), points[b].towards(points[a], step));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_that_a_plane_allows_are_found() {
        let truth =
            [(0.0, 0.0), (90.0, 10.0), (100.0, 40.0), (20.0, 70.0), (250.0, 0.0), (0.0, 0.0)];
        let truth = truth.map(|(x, y)| Point::new(x, y));
        let found = fitted(truth.len(), |a, b| truth[a].distance(truth[b]));
        for (a, b) in (0..truth.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            assert!((found[a].distance(found[b]) - truth[a].distance(truth[b])).abs() < 2.0);
        }
    }

    #[test]
    fn nodes_of_one_site_stand_apart_and_on_the_stage() {
        let matrix = RttMatrix::from_csv("site,a,b\na,1,80\nb,80,1\n").unwrap();
        assert!(SiteMap::new(&matrix, &[0, 0, 0]).is_none());
        let area = Rect::new(0.0, 0.0, 600.0, 300.0);
        let spots = SiteMap::new(&matrix, &[0, 1, 0, 1, 0, 0, 0]).unwrap().spots(area);
        for (index, spot) in spots.iter().enumerate() {
            assert!(area.overlaps(Rect::around(spot.at, 0.0)));
            assert!(spots[..index].iter().all(|other| other.at.distance(spot.at) > 60.0));
        }
    }

    #[test]
    fn tokyo_and_oregon_face_each_other_across_the_pacific() {
        let places = projected([(35.7, 139.7), (45.6, -121.2)].into_iter());
        assert!(places[0].x < places[1].x && places[1].x - places[0].x < 100.0);
    }
}
