//! The format of a link: `#ROUTE?name=value&s=1.DATA`.
//!
//! `DATA` is one view's page as JSON, compressed by zlib and written in URL-safe base64. zlib's
//! checksum is what tells a damaged link from a whole one.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::deflate::compress_to_vec_zlib;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use quorumlab_core::InputError;
use quorumlab_core::wording::quoted;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::state::lessons::{self, Progress, Source};
use crate::state::{Page, Session, View};

const VERSION: u32 = 1;
/// Well within what browsers take as an address.
const MAX_DATA_CHARS: usize = 256 << 10;
/// Bounds the time that packing takes on the page's thread, and what a link can unpack to.
const MAX_STATE_BYTES: usize = 1 << 20;
const COMPRESSION_LEVEL: u8 = 6;
/// What a link shows that names no scenario, and one that names no comparison.
const UNNAMED_SCENARIO: &str = "register/majority";
const UNNAMED_COMPARISON: &str = "compare/quorum-systems";

/// A page as a link spells it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Contents {
    view: View,
    /// Simulate's page.
    session: Session,
    /// Any other view's page, as JSON text under the view's route.
    saved: BTreeMap<String, String>,
}

impl Contents {
    fn of(page: &Page) -> Self {
        let view = page.view();
        let json = match page {
            Page::Simulate(session) => return Self { session: session.clone(), ..Self::default() },
            Page::Design(design) => to_json(design),
            Page::Compare(session) => to_json(session),
            Page::Check(check) => to_json(check),
            Page::Lessons(progress) => to_json(progress),
        };
        Self { view, saved: [(view.route(), json)].into(), ..Self::default() }
    }

    fn into_page(mut self) -> Result<Page, InputError> {
        let or_preset = |session: Session, name| match (session.text.as_str(), &session.draft) {
            ("", None) => Session::preset(name),
            _ => session,
        };
        let page = match self.view {
            View::Simulate => Page::Simulate(or_preset(self.session, UNNAMED_SCENARIO)),
            View::Design => Page::Design(self.take_saved()?),
            View::Compare => Page::Compare(or_preset(self.take_saved()?, UNNAMED_COMPARISON)),
            View::Check => Page::Check(self.take_saved()?),
            View::Lessons => Page::Lessons(self.take_saved()?),
        };
        match self.saved.keys().next() {
            Some(key) => {
                Err(unreadable(&format!("part {}", quoted(key)), "it belongs to no view here"))
            }
            None => Ok(page),
        }
    }

    /// A view that nobody had touched has no part.
    fn take_saved<T: Default + DeserializeOwned>(&mut self) -> Result<T, InputError> {
        let Some(json) = self.saved.remove(&self.view.route()) else { return Ok(T::default()) };
        from_json(&json, &format!("part for {}", self.view.title()))
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the state is plain data")
}

fn from_json<T: DeserializeOwned>(json: &str, what: &str) -> Result<T, InputError> {
    serde_json::from_str(json).map_err(|error| unreadable(what, &error.to_string()))
}

fn unreadable(what: &str, why: &str) -> InputError {
    const MAX_REASON_BYTES: usize = 120;
    let why = &why[..why.floor_char_boundary(MAX_REASON_BYTES)];
    let fix = "open it in the lab that made it, or ask for a new link";
    InputError::new(format!("this link's {what} cannot be read: {why}"), fix)
}

/// The part of an address after its `#`.
pub(crate) struct Fragment(String);

impl Fragment {
    pub(crate) fn new(text: &str) -> Self {
        Self(text.trim_start_matches('#').to_owned())
    }

    /// The fragment in the address bar.
    pub(crate) fn current() -> Self {
        Self::new(&gloo::utils::window().location().hash().unwrap_or_default())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn route(&self) -> &str {
        self.0.split('?').next().unwrap_or_default()
    }

    /// Each parameter's name and value, which is empty if the name stands without `=`.
    pub(crate) fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        let pairs = self.0.split_once('?').unwrap_or_default().1.split('&');
        pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")))
    }

    pub(super) fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters().find(|&(key, _)| key == name).map(|(_, value)| value)
    }

    /// The view that the route names.
    pub(super) fn view(&self) -> Option<View> {
        View::ALL.into_iter().find(|view| view.route() == self.route())
    }

    /// Whether the address asks for the embedded lab.
    pub(crate) fn is_embed(&self) -> bool {
        self.route() == "embed"
    }

    /// The page that the link carries, if it is more than a view's route.
    pub(crate) fn page(&self) -> Result<Option<Page>, InputError> {
        if let Some(data) = self.parameter("s") {
            unpack(data).map(Some)
        } else if let Some(name) = self.parameter("scenario") {
            built_in_scenario(name).map(Some)
        } else if let Some(name) = self.parameter("lesson") {
            lessons::built_in().find(|&(known, _)| known == name).ok_or_else(|| unknown(name))?;
            Ok(Some(Page::Lessons(Progress::at_start(Some(Source::BuiltIn(name.to_owned()))))))
        } else {
            Ok(self.is_embed().then(|| Page::Simulate(Session::preset(UNNAMED_SCENARIO))))
        }
    }
}

fn built_in_scenario(name: &str) -> Result<Page, InputError> {
    if quorumlab_scenarios::scenarios().any(|file| file.name() == name) {
        Ok(Page::Simulate(Session::preset(name)))
    } else if quorumlab_scenarios::in_folder("compare").any(|file| file.name() == name) {
        Ok(Page::Compare(Session::preset(name)))
    } else {
        Err(unknown(name))
    }
}

fn unknown(name: &str) -> InputError {
    let cause = format!("the link names {}, which is not built into this lab", quoted(name));
    InputError::new(cause, "check its spelling")
}

/// The value of the parameter `s` for a page.
pub(crate) fn pack(page: &Page) -> Result<String, InputError> {
    let too_large = || {
        let fix = "pass on the files that you loaded instead, or make them smaller";
        InputError::new("this is too much to fit into a link", fix)
    };
    let json = to_json(&Contents::of(page));
    if json.len() > MAX_STATE_BYTES {
        return Err(too_large());
    }
    let data = URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(json.as_bytes(), COMPRESSION_LEVEL));
    if data.len() > MAX_DATA_CHARS { Err(too_large()) } else { Ok(format!("{VERSION}.{data}")) }
}

pub(super) fn unpack(text: &str) -> Result<Page, InputError> {
    let damaged = || {
        let fix = "copy the whole link again; mail and chat programs sometimes cut long ones";
        InputError::new("this link is damaged", fix)
    };
    let oversized = || {
        let fix = "ask for the scenario or lesson as a file, and load that";
        InputError::new("this link holds more than the lab accepts", fix)
    };
    let (version, data) = text.split_once('.').ok_or_else(damaged)?;
    match version.parse() {
        Ok(VERSION) => {}
        Ok(newer) if newer > VERSION => {
            let cause = format!("this link has format {newer}, from a newer Quorum Lab");
            return Err(InputError::new(cause, "open it in the lab that made it"));
        }
        _ => return Err(damaged()),
    }
    if data.len() > MAX_DATA_CHARS {
        return Err(oversized());
    }
    // A link at the end of a sentence often takes the punctuation along.
    let data = data.trim_end_matches(['.', ',', ';', ')', '!']);
    let packed = URL_SAFE_NO_PAD.decode(data).map_err(|_| damaged())?;
    let json = decompress_to_vec_zlib_with_limit(&packed, MAX_STATE_BYTES).map_err(|error| {
        if error.status == TINFLStatus::HasMoreOutput { oversized() } else { damaged() }
    })?;
    from_json::<Contents>(str::from_utf8(&json).map_err(|_| damaged())?, "content")?.into_page()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn state() -> Page {
        let files = vec![("rtt.csv".to_owned(), "site,Zürich\nZürich,1\n".to_owned())];
        let session = Session { files, at_us: 1234, paused: true, ..Session::new("version = 1") };
        Page::Simulate(session)
    }

    fn cause(data: &str) -> String {
        unpack(data).err().expect("the link is refused").cause().to_owned()
    }

    #[test]
    fn a_state_comes_back_from_its_link() {
        let fragment = Fragment::new(&format!("#embed?locked&s={}.", pack(&state()).unwrap()));
        assert_eq!((fragment.route(), fragment.parameter("locked")), ("embed", Some("")));
        assert!(fragment.page() == Ok(Some(state())));
    }

    #[test]
    fn no_cut_or_changed_character_gives_another_state() {
        let link = pack(&state()).unwrap();
        for at in 2..link.len() {
            assert!(cause(&link[..at]).contains("damaged"), "cut at {at}");
            let changed = format!("{}A{}", &link[..at], &link[at + 1..]);
            assert!(unpack(&changed).ok().is_none_or(|found| found == state()), "changed at {at}");
        }
    }

    #[test]
    fn too_much_is_refused_both_ways() {
        let spaces = " ".repeat(MAX_STATE_BYTES + 1);
        let bomb = URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(spaces.as_bytes(), 1));
        assert!(cause(&format!("1.{bomb}")).contains("more than"));
        assert!(cause(&format!("1.{spaces}")).contains("more than"));
        assert!(pack(&Page::Simulate(Session::new(spaces))).is_err());
    }

    #[test]
    fn every_view_comes_back_from_its_link() {
        for page in View::ALL.map(Page::untouched) {
            assert!(unpack(&pack(&page).unwrap()) == Ok(page));
        }
    }

    #[test]
    fn a_part_that_cannot_be_read_is_named() {
        for (json, named) in [
            (r#"{"view":"design","saved":{"design":"{\"p\":\"high\"}"}}"#, "Design"),
            (r#"{"view":"design","saved":{"design":"{\"sytem\":\"rowa(3)\"}"}}"#, "sytem"),
            (r#"{"view":"compare","saved":{"compare":"{"}}"#, "Compare"),
            (r#"{"view":"check","saved":{"check":"{\"source\":7}"}}"#, "Check"),
            (r#"{"view":"lessons","saved":{"lessons":"{\"step\":-1}"}}"#, "Lessons"),
            (r#"{"view":"check","saved":{"chek":"{}"}}"#, "chek"),
            (r#"{"session":{"txt":"version = 1"}}"#, "txt"),
        ] {
            let data = URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(json.as_bytes(), 1));
            assert!(cause(&format!("1.{data}")).contains(named), "{json}");
        }
    }

    #[test]
    fn a_newer_format_is_named() {
        assert!(cause("2.AAAA").contains("newer"));
    }
}
