//! The outline of the world's land, from Natural Earth's public-domain map at 1:110 million.
//!
//! `land.txt` has a line for each land mass but Antarctica and small islands, simplified to within
//! 0.35 degrees. Its numbers are steps to the east and to the south, in quarter degrees.

use std::sync::LazyLock;

use crate::stage::Point;

/// Each outline's corners, in degrees to the east and to the south.
pub(super) static LAND: LazyLock<Vec<Vec<Point>>> = LazyLock::new(|| {
    let outline = |line: &str| {
        let steps: Vec<i16> = line.split(' ').filter_map(|number| number.parse().ok()).collect();
        let mut at = Point::default();
        let corner = |step: &[i16]| {
            at = at.shifted(f64::from(step[0]) / 4.0, f64::from(step[1]) / 4.0);
            at
        };
        steps.chunks_exact(2).map(corner).collect()
    };
    include_str!("land.txt").lines().map(outline).collect()
});

#[cfg(test)]
mod tests {
    use super::*;

    /// A ray from a point inside an outline crosses it an odd number of times.
    fn is_land(north: f64, east: f64) -> bool {
        LAND.iter().any(|corners| {
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let crossed = edges.filter(|(a, b)| {
                (a.y > -north) != (b.y > -north)
                    && east < a.x + (b.x - a.x) * (-north - a.y) / (b.y - a.y)
            });
            crossed.count() % 2 == 1
        })
    }

    #[test]
    fn cities_lie_on_land_and_oceans_do_not() {
        assert!(
            [(50.1, 8.7), (41.3, -95.9), (-15.8, -47.9), (-23.7, 133.9)]
                .iter()
                .all(|&(n, e)| is_land(n, e))
        );
        assert!([(30.0, -40.0), (0.0, -150.0), (-20.0, 80.0)].iter().all(|&(n, e)| !is_land(n, e)));
    }
}
