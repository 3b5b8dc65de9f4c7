//! Reads text, tables, JSON and EDN as people save them.

#[cfg(feature = "std")]
mod datum;
#[cfg(feature = "std")]
mod decode;
#[cfg(feature = "std")]
mod notation;
#[cfg(feature = "std")]
mod number;
#[cfg(feature = "std")]
mod row;
#[cfg(feature = "std")]
mod table;
#[cfg(feature = "std")]
mod template;
#[cfg(all(test, feature = "std"))]
mod tests;

#[cfg(feature = "std")]
pub(crate) use self::{
    datum::Datum,
    notation::{CUT_OFF, Notation, Reader},
    template::Template,
};
#[cfg(feature = "std")]
pub use self::{
    decode::{MAX_BYTES, check_size, text},
    row::Row,
    table::Table,
};

/// The letters and digits of a name in lower case, which is all that tells two names apart.
pub(crate) fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// Text that was decoded elsewhere, without a byte-order mark and with lines that end in `\n`.
#[cfg(feature = "std")]
pub(crate) fn plain_lines(text: &str) -> alloc::string::String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n")
}
