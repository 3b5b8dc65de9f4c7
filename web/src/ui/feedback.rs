//! Ways to show results, progress and errors.

use quorumlab_core::InputError;
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use super::{styled_button, term};

/// An error's place, cause, offending line and fix.
pub(crate) fn error_box(error: &InputError) -> Html {
    let text = error.to_string();
    let text = text.rsplit_once("\n  fix: ").map_or(text.as_str(), |(before, _)| before);
    let (headline, excerpt) = text.split_once("\n  | ").unwrap_or((text, ""));
    html! {
        <div class="callout fault error" role="alert">
            <p>{with_code(headline)}</p>
            if !excerpt.is_empty() { <pre tabindex="0">{excerpt.replace("\n  | ", "\n")}</pre> }
            <p><b>{"Fix: "}</b>{with_code(error.fix())}</p>
        </div>
    }
}

/// A message in which `backquotes` mark code. One without a partner stays as it is.
pub(crate) fn with_code(mut text: &str) -> Html {
    let mut pieces = Vec::new();
    while let Some((plain, rest)) = text.split_once('`')
        && let Some((code, rest)) = rest.split_once('`')
    {
        pieces.push(html! { <>{plain}<code>{code}</code></> });
        text = rest;
    }
    html! { <span>{for pieces}{text}</span> }
}

/// What a reader of a result should know, a paragraph for each sentence.
pub(crate) fn notes(notes: &[String]) -> Html {
    notes.iter().map(|note| html! { <p class="note">{with_code(note)}</p> }).collect()
}

/// How far a job has come.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// From 0 to 1, or NaN when the end is not known.
    pub fraction: f64,
    pub label: String,
}

/// A progress bar with a cancel button.
pub(crate) fn progress(progress: &Progress, on_cancel: Callback<()>) -> Html {
    let known = progress.fraction.is_finite();
    let percent = (progress.fraction * 100.0).clamp(0.0, 100.0).round();
    html! {
        <div class="progress">
            <div class={classes!("bar", (!known).then_some("endless"))} role="progressbar"
                aria-label="Progress" aria-valuenow={known.then(|| percent.to_string())}>
                <div style={known.then(|| format!("width:{percent}%"))} />
            </div>
            <span class="note">{&progress.label}</span>
            {styled_button("quiet", None, "Cancel", on_cancel)}
        </div>
    }
}

/// Headline figures, each under its name. Names from the glossary explain themselves.
pub(crate) fn figures(figures: &[(&str, String)]) -> Html {
    let figure =
        |(name, value): &(&str, String)| html! { <div><dt>{term(name)}</dt><dd>{value}</dd></div> };
    html! { <dl class="headline-figures">{for figures.iter().map(figure)}</dl> }
}

/// A table of text whose first column names the rows. It scrolls if it must.
pub(crate) fn table(label: &str, head: &[String], rows: &[Vec<String>]) -> Html {
    let row = |cells: &Vec<String>| {
        html! {
            <tr>
                <th scope="row">{cells.first()}</th>
                {for cells.iter().skip(1).map(|cell| html! { <td>{cell}</td> })}
            </tr>
        }
    };
    html! {
        <div class="table" tabindex="0" role="group" aria-label={label.to_owned()}>
            <table>
                <thead>
                    <tr>
                        {for head.iter().map(|name| html! { <th scope="col">{term(name)}</th> })}
                    </tr>
                </thead>
                <tbody>{for rows.iter().map(row)}</tbody>
            </table>
        </div>
    }
}
