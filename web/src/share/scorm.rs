//! A lesson as a SCORM 1.2 package: the single file, a page that wraps it, and a manifest.

use quorumlab_core::InputError;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use yew::prelude::*;

use super::snippet::{SINGLE_FILE, escape};
use super::zip::{crc32, zip};
use crate::state::lessons::Source;
use crate::ui::{self, Icon};
use crate::worker::{Job, Reporter, use_job};

/// The manifest's schema allows no longer title.
const MAX_TITLE_CHARS: usize = 200;

#[wasm_bindgen(js_namespace = quorumlab)]
extern "C" {
    #[wasm_bindgen(js_name = singleFile)]
    fn single_file() -> js_sys::Promise;
}

async fn read_single_file() -> Option<String> {
    let text = JsFuture::from(single_file()).await.ok()?.as_string()?;
    // For a missing file, a host may send a page of its own, or index.html.
    text.contains(r#"<script id="glue">"#).then_some(text)
}

pub(super) struct Package;

impl Job for Package {
    const NAME: &str = "scorm";
    /// The lesson's title, its link's parameter `s`, and the single file.
    type Input = (String, String, String);
    type Output = Vec<u8>;

    fn run((title, data, lab): Self::Input, _: &Reporter<Vec<u8>>) -> Result<Vec<u8>, InputError> {
        let title = escape(&title.chars().take(MAX_TITLE_CHARS).collect::<String>());
        // The title goes in last, as it may hold anything.
        let fill = |template: &str| {
            let identified = template.replace("{id}", &format!("{:08x}", crc32(&title)));
            identified.replace("{data}", &data).replace("{title}", &title)
        };
        Ok(zip(&[
            ("imsmanifest.xml", &fill(include_str!("../../scorm/imsmanifest.xml"))),
            ("index.html", &fill(include_str!("../../scorm/index.html"))),
            ("gradebook.js", include_str!("../../scorm/gradebook.js")),
            (SINGLE_FILE, &lab),
        ]))
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct GradebookProps {
    pub source: Source,
    /// The parameter `s` of a link to the lesson's start.
    pub data: String,
}

#[component]
pub(super) fn Gradebook(GradebookProps { source, data }: &GradebookProps) -> Html {
    let (job, is_lab_missing) = (use_job::<Package>(), use_state_eq(|| false));
    let title = use_memo((), |()| source.read().map(|lesson| lesson.title));
    let title = match &*title {
        Ok(title) => title.clone(),
        Err(error) => return ui::error_box(error),
    };
    let (packer, data, report) = (job.clone(), data.clone(), is_lab_missing.setter());
    let export = move |()| {
        let (packer, report, title, data) =
            (packer.clone(), report.clone(), title.clone(), data.clone());
        yew::platform::spawn_local(async move {
            let lab = read_single_file().await;
            report.set(lab.is_none());
            let (Some(lab), name) = (lab, file_name(&title)) else { return };
            packer.start_then(&(title, data, lab), move |zip| ui::download_bytes(&name, zip));
        });
    };
    let missing = InputError::new(
        format!("the package needs `{SINGLE_FILE}`, which could not be read from this site"),
        "upload it beside this page, or open the lesson in that file and export from there",
    );
    html! {
        <>
            <p>
                {"A SCORM 1.2 package holds this lesson and the whole lab. Upload it to Moodle, \
                  Canvas or a similar system, and each student's score goes into the gradebook."}
            </p>
            <p>
                {"The score runs from 0 to 100, and every task weighs the same. Students can leave \
                  and come back to their answers."}
            </p>
            <p class="callout note">
                {"The student's own browser computes the score, so it can be forged. Use it for \
                  practice, and not for an exam."}
            </p>
            <div class="row">
                {ui::styled_button(
                    "primary",
                    Some(Icon::Download),
                    "Download the package",
                    export.into(),
                )}
            </div>
            {job.status()}
            if *is_lab_missing { {ui::error_box(&missing)} }
        </>
    }
}

fn file_name(title: &str) -> String {
    const MAX_WORDS: usize = 8;
    let words = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let words: Vec<_> = words.take(MAX_WORDS).chain(["scorm.zip"]).collect();
    words.join("-").to_ascii_lowercase()
}
