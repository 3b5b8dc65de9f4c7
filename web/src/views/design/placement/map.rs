//! A placement on a map: the sites, the replicas, and the users with their shares.

use quorumlab_core::placement::Placement;
use yew::prelude::*;

use super::matrix_of;
use crate::drawings::sites::SiteMap;
use crate::stage::{Point, Rect};

/// The map is scaled to its place. On a narrow screen it is drawn narrower, to keep its words
/// large.
const WIDTHS_PX: (f64, f64) = (300.0, 720.0);
const MARGINS_PX: f64 = 64.0;
/// Of a larger matrix only the sites in use are shown, since laying it out takes too long.
const MAX_SITES: usize = 60;
const LETTER_WIDTH: f64 = 7.0;
const LINE_HEIGHT: f64 = 14.0;

#[derive(PartialEq, Properties)]
pub(super) struct MapProps {
    /// The text of the matrix, or nothing for the built-in regions.
    pub matrix: String,
    pub placement: Placement,
    pub roles: Vec<String>,
}

#[component]
pub(super) fn Map(MapProps { matrix, placement, roles }: &MapProps) -> Html {
    let Ok(matrix) = matrix_of(matrix) else { return Html::default() };
    let node_at = |name: &String| placement.sites.iter().position(|site| site == name);
    let share_at =
        |name: &String| placement.clients.iter().find(|it| it.site == *name).map(|it| it.share);
    let is_shown = |name: &String| {
        matrix.sites().len() <= MAX_SITES || node_at(name).is_some() || share_at(name).is_some()
    };
    let (numbers, names): (Vec<u32>, Vec<&String>) =
        (0..).zip(matrix.sites()).filter(|(_, name)| is_shown(name)).take(MAX_SITES).unzip();
    let Some(map) = SiteMap::new(&matrix, &numbers) else { return Html::default() };
    let window_px = gloo::utils::document_element().client_width();
    let width = (f64::from(window_px) - MARGINS_PX).clamp(WIDTHS_PX.0, WIDTHS_PX.1);
    let area = Rect::new(0.0, 0.0, width, 110.0 + 0.3 * width);
    let points = map.points(area);

    let (mut marks, mut labels) = (Vec::new(), Vec::new());
    let is_used = |name: &String| node_at(name).is_some() || share_at(name).is_some();
    let used = names.iter().zip(&points).filter(|(name, _)| is_used(name));
    let mut taken: Vec<Rect> = used.map(|(_, &at)| Rect::around(at, 5.0)).collect();
    for (&name, &at) in names.iter().zip(&points) {
        let circle = |class: &'static str, radius: f64| {
            html! {
                <circle {class} cx={px(at.x)} cy={px(at.y)} r={px(radius)}>
                    <title>{name}</title>
                </circle>
            }
        };
        marks
            .extend(share_at(name).map(|share| circle("users", 7.0 + 0.02 * width * share.sqrt())));
        marks.push(if node_at(name).is_some() {
            circle("replica", 5.0)
        } else {
            circle("site", 2.0)
        });
        if is_used(name) {
            let role = node_at(name).and_then(|node| roles.get(node));
            let words = role.map_or_else(|| name.clone(), |role| format!("{name}, {role}"));
            let room = free_room(at, words.chars().count() as f64 * LETTER_WIDTH, area, &taken);
            taken.push(room);
            let (x, y) = (px(room.x + room.width / 2.0), px(room.y + 0.8 * LINE_HEIGHT));
            labels.push(html! { <text {x} {y}>{words}</text> });
        }
    }
    let outline = |corners: &Vec<Point>| {
        let corners: Vec<_> =
            corners.iter().map(|at| format!("{},{}", px(at.x), px(at.y))).collect();
        format!("M{}Z", corners.join(" "))
    };
    let source = match matrix.is_estimate() {
        true => "The outline is from Natural Earth.",
        false => map.caption(),
    };
    html! {
        <figure class="placement-map">
            <svg viewBox={format!("0 0 {width} {}", area.height)} role="img"
                aria-label={format!("Replicas in {}", placement.sites.join(", "))}>
                <path class="land" d={map.land(area).iter().map(outline).collect::<String>()} />
                {for marks}{for labels}
            </svg>
            <figcaption class="note">
                {"Large dots are replicas. Rings are users, and grow with their share. "}{source}
            </figcaption>
        </figure>
    }
}

fn px(length: f64) -> String {
    format!("{length:.1}")
}

/// Room for a label on the map, as close to its site as the others allow.
fn free_room(at: Point, width: f64, area: Rect, taken: &[Rect]) -> Rect {
    let room = |(east, south): (f64, f64)| {
        let x = at.x + east * (width / 2.0 + 8.0) - width / 2.0;
        let y = at.y + (south - 0.5) * LINE_HEIGHT;
        Rect::new(
            x.min(area.width - width).max(0.0),
            y.clamp(0.0, area.height - LINE_HEIGHT),
            width,
            LINE_HEIGHT,
        )
    };
    let sides = [
        (0.0, 1.1),
        (0.0, -1.1),
        (1.0, 0.0),
        (-1.0, 0.0),
        (1.0, 1.1),
        (-1.0, -1.1),
        (0.0, 2.2),
        (0.0, -2.2),
    ];
    let rooms = sides.map(room);
    rooms
        .into_iter()
        .find(|room| !taken.iter().any(|other| other.overlaps(*room)))
        .unwrap_or(rooms[0])
}
