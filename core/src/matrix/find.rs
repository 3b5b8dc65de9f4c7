//! Finds a site by any unambiguous part of its name.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::InputError;
use crate::error::nearest;
use crate::input::letters;
use crate::wording::{listed, quoted};

/// How closely a name fits, the closest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    ButForCase,
    ButForPunctuation,
    Words,
    Letters,
}

/// The one among `sites` that `wanted` fits most closely. The error lists the candidates.
pub(crate) fn find_site(sites: &[impl AsRef<str>], wanted: &str) -> Result<usize, InputError> {
    let sites = || sites.iter().map(AsRef::as_ref);
    if let Some(site) = sites().position(|site| site == wanted) {
        return Ok(site);
    }
    let fits: Vec<Option<Fit>> = sites().map(|site| fit(site, wanted)).collect();
    let best = fits.iter().flatten().min().copied();
    let found: Vec<(usize, &str)> =
        sites().enumerate().filter(|&(site, _)| best.is_some() && fits[site] == best).collect();
    let wanted_name = quoted(wanted);
    match found[..] {
        [(site, _)] => Ok(site),
        [] => {
            let list = listed(sites().map(whole_name));
            let close = nearest(wanted, sites()).map(|it| format!("did you mean {}? ", quoted(it)));
            let fix =
                format!("{}use one of its sites, which are {list}", close.unwrap_or_default());
            Err(InputError::new(format!("the latency matrix has no site {wanted_name}"), fix))
        }
        _ => {
            let list = listed(found.iter().map(|&(_, site)| whole_name(site)));
            let cause = format!("{wanted_name} fits several sites of the latency matrix");
            Err(InputError::new(cause, format!("give enough of the name to tell {list} apart")))
        }
    }
}

/// Names of regions are long, and differ in their ends.
fn whole_name(site: &str) -> String {
    if site.len() > 100 || site.contains(char::is_control) {
        quoted(site)
    } else {
        format!("`{site}`")
    }
}

fn fit(site: &str, wanted: &str) -> Option<Fit> {
    let (site, wanted) = (site.to_lowercase(), wanted.to_lowercase());
    if site == wanted {
        return Some(Fit::ButForCase);
    }
    letters(&wanted).next()?;
    if letters(&site).eq(letters(&wanted)) {
        return Some(Fit::ButForPunctuation);
    }
    let fit_at = |(start, _): (usize, &str)| {
        let (before, after) = (&site[..start], &site[start + wanted.len()..]);
        let is_digit = |c: char| c.is_ascii_digit();
        // `west1` is no part of `west10`.
        let splits_a_number = (before.ends_with(is_digit) && wanted.starts_with(is_digit))
            || (wanted.ends_with(is_digit) && after.starts_with(is_digit));
        let is_words =
            !before.ends_with(char::is_alphanumeric) && !after.starts_with(char::is_alphanumeric);
        (!splits_a_number).then_some(if is_words { Fit::Words } else { Fit::Letters })
    };
    site.match_indices(&wanted).filter_map(fit_at).min()
}

/// The note for a site that was found by a part of its name.
pub(crate) fn guess_note(wanted: &str, site: &str) -> Option<String> {
    (wanted != site)
        .then(|| format!("{} was taken to mean the site {}.", quoted(wanted), whole_name(site)))
}
