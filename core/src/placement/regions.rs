//! Cities with large cloud regions, for those who have no measured matrix.

use crate::matrix::RttMatrix;

/// Latitude and longitude in degrees.
const REGIONS: [(&str, (f64, f64)); 24] = [
    ("Virginia", (39.0, -77.5)),
    ("Ohio", (40.0, -83.0)),
    ("Iowa", (41.3, -95.9)),
    ("Oregon", (45.8, -119.7)),
    ("California", (37.4, -122.0)),
    ("Montréal", (45.5, -73.6)),
    ("São Paulo", (-23.5, -46.6)),
    ("Santiago", (-33.4, -70.7)),
    ("Dublin", (53.3, -6.3)),
    ("London", (51.5, -0.1)),
    ("Paris", (48.9, 2.4)),
    ("Frankfurt", (50.1, 8.7)),
    ("Stockholm", (59.3, 18.1)),
    ("Madrid", (40.4, -3.7)),
    ("Milan", (45.5, 9.2)),
    ("Cape Town", (-33.9, 18.4)),
    ("Dubai", (25.2, 55.3)),
    ("Mumbai", (19.1, 72.9)),
    ("Singapore", (1.4, 103.8)),
    ("Jakarta", (-6.2, 106.8)),
    ("Hong Kong", (22.3, 114.2)),
    ("Seoul", (37.6, 127.0)),
    ("Tokyo", (35.7, 139.7)),
    ("Sydney", (-33.9, 151.2)),
];

/// Round trips between the regions, estimated from their distances.
pub fn cloud_regions() -> RttMatrix {
    RttMatrix::estimate(REGIONS.map(|(name, place)| (name.into(), place)).into())
}
