use quorumlab_core::check::Options;

use super::layout::{Filter, Layout};
use super::*;

const EVERYTHING: Filter = Filter { key: None, only_proof: false, in_order: false };

fn layout(csv_rows: &str, filter: Filter) -> Layout {
    let recording = Recording::parse(&format!("client,op,value,start,end\n{csv_rows}")).unwrap();
    let decision = recording.check(&Options::default());
    let subject =
        Subject { recording, violation: decision.violation, order: decision.order, now_ns: None };
    Layout::new(Rc::new(subject), filter)
}

fn draw(layout: &Layout, left: f64, scale: f64) -> String {
    layout.draw(&Window { left, scale, top: 0.0, gutter: 50.0, width: 900.0, height: 400.0 })
}

#[test]
fn a_good_history_shows_a_point_for_each_operation_and_the_values_between() {
    let layout = layout("a,w,1,0,10\nb,w,2,1,3\nb,r,1,4,6\na,w,3,11,\nb,r,3,30,32", EVERYTHING);
    assert_eq!(draw(&layout, 0.0, 20.0).matches("<circle").count(), 5);
    let labels = layout.subject.recording.labels();
    let values: Vec<String> =
        layout.values.iter().map(|stretch| labels.value(stretch.2.leaves())).collect();
    assert_eq!(values, ["2", "1", "3"]);
}

#[test]
fn a_bad_history_numbers_its_proof_and_marks_the_culprit() {
    let rows = "c,r,,0,1\na,w,1,2,3\na,w,2,4,5\nb,r,1,6,7";
    let svg = draw(&layout(rows, Filter { only_proof: true, ..EVERYTHING }), 0.0, 100.0);
    assert!(
        [">(1) write 1<", ">(2) write 2<", ">(3) read 1 ✗<"]
            .iter()
            .all(|label| svg.contains(label))
    );
    assert!(!svg.contains("read nil") && !svg.contains("<circle"));
}

#[test]
fn a_proof_among_many_clients_is_at_the_top_and_linked_in_order() {
    let bystanders: String = (0..20).map(|client| format!("{client},r,,0,1\n")).collect();
    let layout = layout(&format!("{bystanders}30,w,1,2,3\n21,r,,4,5"), EVERYTHING);
    let names: Vec<&str> = layout.lanes.iter().take(3).map(|lane| lane.name.as_str()).collect();
    assert_eq!(names, ["client 21", "client 30", "client 0"]);
    assert_eq!(layout.precedences, [[(3.0, 1), (4.0, 0)]]);
}

#[test]
fn the_size_of_the_drawing_does_not_depend_on_the_length_of_the_history() {
    let rows: String =
        (0..20_000).map(|nth| format!("{},w,{nth},{nth},{}\n", nth % 4, nth + 3)).collect();
    let layout = layout(&rows, EVERYTHING);
    let close = draw(&layout, 15_000.0, 40.0);
    assert!(close.contains("write 15010") && !close.contains("write 14000"));
    assert!(close.len() < 60_000 && draw(&layout, 0.0, 0.04).len() < 60_000);
}

#[test]
fn a_files_words_stay_text() {
    let svg = draw(&layout("<b>,w,\"'\"\"<i>\",0,10", EVERYTHING), 0.0, 50.0);
    assert!(svg.contains("&lt;b&gt;") && svg.contains("'&quot;&lt;i&gt;"));
    assert!(!svg.contains("<b>") && !svg.contains("<i>"));
}
