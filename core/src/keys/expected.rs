//! What a reader expects of a text, told as it reads. The scenarios' JSON Schema is made from this.

use super::FieldKind;

/// Hears each expectation, with the dotted path of the key. The items of a list have the list's
/// path.
#[doc(hidden)]
pub type Listener<'a> = dyn Fn(&str, Expected<'_>) + 'a;

/// One thing that a reader has shown about a key.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Expected<'a> {
    /// The key may be there.
    Known,
    /// The key must be there.
    Required,
    /// All that a form knows of the key.
    Described {
        kind: &'a FieldKind,
        default: Option<&'a str>,
        help: &'a str,
    },
    /// The value, or an item of it, may be of this kind.
    Scalar(&'a FieldKind),
    List,
    Table,
    /// The table has no keys but the known ones.
    NoOtherKeys,
    /// The reader looks at the value before it decides what to expect.
    Anything,
}
