//! What an embedding page can choose, as parameters of `#embed`.

use quorumlab_core::InputError;
use quorumlab_core::lesson::PANELS;
use quorumlab_core::wording::quoted;

use super::Fragment;
use crate::theme::Theme;

#[derive(Clone, PartialEq)]
pub(crate) struct Options {
    /// Those of [`PANELS`] that are shown.
    pub panels: Vec<&'static str>,
    pub locked: bool,
    /// Without one, the reader's system decides.
    pub theme: Option<Theme>,
    pub autoplay: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { panels: PANELS.into(), locked: false, theme: None, autoplay: true }
    }
}

impl Options {
    pub(crate) fn read(fragment: &Fragment) -> Result<Self, InputError> {
        let mut options = Self::default();
        for (name, value) in fragment.parameters() {
            let wrong = |value: &str, wanted: &str| {
                let cause = format!("the address has {} for `{name}`", quoted(value));
                InputError::new(cause, format!("write one of: {wanted}"))
            };
            let flag = || match value {
                "" | "1" | "true" => Ok(true),
                "0" | "false" => Ok(false),
                _ => Err(wrong(value, "0, 1")),
            };
            let panel = |written: &str| {
                let known = PANELS.into_iter().find(|&known| known == written);
                known.ok_or_else(|| wrong(written, &PANELS.join(", ")))
            };
            match (name, value) {
                ("locked", _) => options.locked = flag()?,
                ("autoplay", _) => options.autoplay = flag()?,
                ("theme", "light") => options.theme = Some(Theme::Light),
                ("theme", "dark") => options.theme = Some(Theme::Dark),
                ("theme", _) => return Err(wrong(value, "light, dark")),
                ("panels", _) => {
                    // Some editors escape the commas.
                    let list = value.replace("%2C", ",");
                    options.panels =
                        list.split_terminator(',').map(panel).collect::<Result<_, _>>()?;
                }
                _ => {}
            }
        }
        Ok(options)
    }

    /// The parameters that differ from the defaults, each followed by `&`.
    pub(crate) fn parameters(&self) -> String {
        let panels = format!("panels={}", self.panels.join(","));
        let all = [
            (self.panels != PANELS, panels.as_str()),
            (self.locked, "locked=1"),
            (self.theme == Some(Theme::Light), "theme=light"),
            (self.theme == Some(Theme::Dark), "theme=dark"),
            (!self.autoplay, "autoplay=0"),
        ];
        all.into_iter().filter(|(applies, _)| *applies).flat_map(|(_, text)| [text, "&"]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(parameters: &str) -> Result<Options, InputError> {
        Options::read(&Fragment::new(&format!("#embed?{parameters}")))
    }

    #[test]
    fn options_come_back_from_their_parameters() {
        let (panels, theme) = (vec!["stage", "charts"], Some(Theme::Dark));
        for options in
            [Options::default(), Options { panels, locked: true, theme, autoplay: false }]
        {
            assert!(read(&options.parameters()) == Ok(options));
        }
    }

    #[test]
    fn a_misspelt_panel_is_named() {
        assert!(read("panels=stage,chart").is_err_and(|error| error.cause().contains("`chart`")));
    }
}
