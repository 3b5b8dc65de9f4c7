//! A value in JSON, in EDN or in a cell.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

#[derive(Clone, PartialEq)]
pub(crate) enum Datum<'a> {
    Nil,
    /// With the digits that the file has.
    Number(Cow<'a, str>),
    /// A keyword, a symbol, or a cell that is no number.
    Atom(Cow<'a, str>),
    /// A string.
    Text(Cow<'a, str>),
    List(Vec<Datum<'a>>),
    Set(Vec<Datum<'a>>),
    /// Keys and values in turn.
    Map(Vec<Datum<'a>>),
}

impl Datum<'_> {
    /// The bare word in `:read`, `"read"` or `read`.
    #[inline]
    pub(crate) fn word(&self) -> &str {
        match self {
            Self::Number(digits) => digits,
            Self::Atom(text) | Self::Text(text) => match text.as_bytes() {
                [b'a'..=b'z', .., b'a'..=b'z'] => text,
                _ => text.trim_ascii().trim_start_matches(':'),
            },
            _ => "",
        }
    }

    /// One spelling for all equal values, and another for each other value.
    #[inline]
    pub(crate) fn spelling(&self) -> Cow<'_, str> {
        match self {
            Self::Number(digits) => shortest(digits),
            _ => self.spell(shortest),
        }
    }

    /// Like the spelling, but each number keeps its digits.
    #[inline]
    pub(crate) fn as_written(&self) -> Cow<'_, str> {
        match self {
            Self::Number(digits) => digits.as_ref().into(),
            _ => self.spell(|digits| digits.into()),
        }
    }

    fn spell(&self, number: fn(&str) -> Cow<'_, str>) -> Cow<'_, str> {
        let joined = |items: &[Self], group: usize, sorted: bool| {
            let spell = |group: &[Self]| {
                group.iter().map(|item| item.spell(number)).collect::<Vec<_>>().join(" ")
            };
            let mut groups: Vec<String> = items.chunks(group).map(spell).collect();
            if sorted {
                groups.sort_unstable();
            }
            groups.join(" ")
        };
        match self {
            Self::Nil => "nil".into(),
            Self::Number(digits) => number(digits),
            Self::Atom(text) => text.as_ref().into(),
            Self::Text(text) if text.bytes().all(needs_no_escape) => {
                ["\"", text, "\""].concat().into()
            }
            Self::Text(text) => format!("{text:?}").into(),
            Self::List(items) => format!("[{}]", joined(items, 1, false)).into(),
            Self::Set(items) => format!("#{{{}}}", joined(items, 1, true)).into(),
            Self::Map(items) => format!("{{{}}}", joined(items, 2, true)).into(),
        }
    }

    /// Like the spelling, but without a string's quotes.
    #[inline]
    pub(crate) fn name(&self) -> Cow<'_, str> {
        if let Self::Text(text) = self { text.as_ref().into() } else { self.spelling() }
    }

    pub(crate) fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    /// The items of a list, and none of anything else.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The names and values of a map, and none of anything else.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&str, &Self)> + Clone {
        let items = if let Self::Map(items) = self { &items[..] } else { &[] };
        items.chunks_exact(2).map(|pair| (pair[0].word(), &pair[1]))
    }
}

fn needs_no_escape(byte: u8) -> bool {
    matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\'
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A number without a plus sign, an exponent, zeros that end its fraction, or Clojure's suffix.
#[inline]
fn shortest(number: &str) -> Cow<'_, str> {
    if is_digits(number) { number.into() } else { simplified(number) }
}

fn simplified(number: &str) -> Cow<'_, str> {
    let number = number.trim_start_matches('+').trim_end_matches(['N', 'M']);
    match (number.trim_start_matches('-').split_once('.'), number.parse::<f64>()) {
        (Some((whole, fraction)), _) if !whole.is_empty() && is_digits(fraction) => {
            number.trim_end_matches('0').trim_end_matches('.').into()
        }
        (_, Ok(value)) if number.contains(['e', 'E', '.']) && value.is_finite() => {
            format!("{value}").into()
        }
        _ => number.into(),
    }
}
