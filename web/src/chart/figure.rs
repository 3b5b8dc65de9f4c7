//! A chart in the page: caption, plot, hover values, legend, table and downloads.

use std::rc::Rc;

use yew::prelude::*;

use super::Chart;
use super::plot::{self, Plot, swatch};
use crate::{theme, ui};

const FILE_WIDTH_PX: f64 = 640.0;
const FILE_HEIGHT_PX: f64 = 340.0;
const MAX_TABLE_ROWS: usize = 300;

#[derive(PartialEq, Properties)]
pub(super) struct FigureProps {
    pub chart: Rc<Chart>,
}

#[component]
pub(super) fn Figure(FigureProps { chart }: &FigureProps) -> Html {
    let node = use_node_ref();
    let ui::FigureSize { width, zoom, .. } = ui::use_figure_size(&node);
    let pointer_x = use_state_eq(|| None::<f64>);
    let tabulated = use_state_eq(|| false);
    let plot = Plot::new(chart, width.max(120.0));

    let (moved, left, blurred) = (pointer_x.setter(), pointer_x.setter(), pointer_x.setter());
    let onpointermove =
        move |event: PointerEvent| moved.set(Some(f64::from(event.offset_x()) / zoom));
    let onkeydown = {
        let (chart, pointer_x) = (chart.clone(), pointer_x.clone());
        move |event: KeyboardEvent| {
            let forward = event.key() == "ArrowRight";
            if forward || event.key() == "ArrowLeft" {
                event.prevent_default();
                pointer_x.set(neighbour(&chart, width, *pointer_x, forward));
            }
        }
    };
    html! {
        <figure class="chart" data-chart={chart.title.clone()}>
            {caption(chart, menu(chart, &tabulated))}
            <div ref={node} class="plot" style={format!("height:{}", ui::rem(chart.height_px))}
                tabindex="0" role="img"
                aria-label={chart.description()} {onpointermove} {onkeydown}
                onpointerleave={move |_| left.set(None)} onblur={move |_| blurred.set(None)}>
                <div class="drawing">{Html::from_html_unchecked(plot.inline().into())}</div>
                {pointer_x.and_then(
                    |pointer_x| readout(chart, &plot, pointer_x),
                ).unwrap_or_default()}
            </div>
            {legend(chart)}
            if !chart.note.is_empty() { <p class="note">{&chart.note}</p> }
            if *tabulated { {table(chart)} }
        </figure>
    }
}

fn caption(chart: &Chart, menu: Html) -> Html {
    let (first, rest) =
        chart.title.split_at(chart.title.find([' ', ',']).unwrap_or(chart.title.len()));
    html! {
        <figcaption><span>{ui::term(first)}{rest}</span><b>{&chart.headline}</b>{menu}</figcaption>
    }
}

fn sample(swatch: &str) -> Html {
    Html::from_html_unchecked(
        format!("<svg viewBox='0 0 22 12' class='swatch' aria-hidden='true'>{swatch}</svg>").into(),
    )
}

fn legend(chart: &Chart) -> Html {
    let entry =
        |(swatch, name): (String, &str)| html! { <li>{sample(&swatch)}{ui::term(name)}</li> };
    html! { <ul class="legend">{for plot::legend(chart).into_iter().map(entry)}</ul> }
}

fn menu(chart: &Rc<Chart>, tabulated: &UseStateHandle<bool>) -> Html {
    let save = |extension: &'static str, content: fn(&Chart) -> String| {
        let chart = chart.clone();
        Callback::from(move |()| {
            let name =
                chart.title.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-");
            ui::download(&format!("{name}.{extension}"), &content(&chart));
        })
    };
    let picture = |chart: &Chart| {
        let mut chart = chart.clone().height(FILE_HEIGHT_PX);
        chart.series.iter_mut().for_each(|series| series.ahead.clear());
        Plot::new(&chart, FILE_WIDTH_PX).file(&theme::resolve)
    };
    let (is_open, tabulated) = (**tabulated, tabulated.setter());
    let table = if is_open { "Hide the table" } else { "Show the table" };
    let mut items = chart.options.clone();
    items.extend([
        (table, Callback::from(move |()| tabulated.set(!is_open))),
        ("Download SVG", save("svg", picture)),
        ("Download CSV", save("csv", Chart::csv)),
    ]);
    ui::menu(&chart.title, items)
}

/// The pixel of the next point in one direction.
fn neighbour(chart: &Chart, width: f64, from: Option<f64>, forward: bool) -> Option<f64> {
    let plot = Plot::new(chart, width);
    let mut pixels = chart.positions().into_iter().map(|x| plot.x.pixel(x));
    let next = if forward {
        pixels.find(|&pixel| from.is_none_or(|from| pixel > from))
    } else {
        pixels.rfind(|&pixel| from.is_none_or(|from| pixel < from))
    };
    next.or(from)
}

/// The values at the point nearest to the pointer.
fn readout(chart: &Chart, plot: &Plot, pointer_x: f64) -> Option<Html> {
    let distance = |x: f64| (plot.x.pixel(x) - pointer_x).abs();
    let x = chart
        .positions()
        .into_iter()
        .reduce(|best, x| if distance(x) < distance(best) { x } else { best })?;
    let rows = chart.series.iter().enumerate().filter_map(|(index, series)| {
        let reading = chart.reading(series, x)?;
        Some(html! {
            <div>{sample(&swatch(series, index))}<span>{&series.name}</span><b>{reading}</b></div>
        })
    });
    let (pixel, (bottom, top)) = (plot.x.pixel(x), plot.y.pixels);
    let side = if pixel * 2.0 > plot.x.pixels.0 + plot.x.pixels.1 { "left:0" } else { "right:0" };
    let [left, top, height] = [pixel, top, bottom - top].map(ui::rem);
    Some(html! {
        <>
            <div class="crosshair" style={format!("left:{left};top:{top};height:{height}")} />
            <div class="readout" style={side}>
                <p>{format!("{}: {}", chart.x.label, chart.x.show(x))}</p>{for rows}
            </div>
        </>
    })
}

fn table(chart: &Chart) -> Html {
    let names = chart.series.iter().map(|series| series.name.clone());
    let head: Vec<String> = [chart.x.label.clone()].into_iter().chain(names).collect();
    let row = |&x: &f64| {
        let readings =
            chart.series.iter().map(|series| chart.reading(series, x).unwrap_or_default());
        [chart.x.show(x)].into_iter().chain(readings).collect()
    };
    let positions = chart.positions();
    let rows: Vec<Vec<String>> = positions.iter().take(MAX_TABLE_ROWS).map(row).collect();
    html! {
        <>
            {ui::table(&chart.title, &head, &rows)}
            if positions.len() > rows.len() {
                <p class="note">
                    {format!(
                        "The first {} of {} rows. The CSV file has them all.",
                        rows.len(),
                        positions.len(),
                    )}
                </p>
            }
        </>
    }
}
