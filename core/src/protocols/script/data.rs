//! Measures a script's values, and shows them to people.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

use rhai::{Dynamic, FnPtr, ImmutableString};
use serde_json::Value as Json;

use super::limits::MAX_DATA_DEPTH;
use crate::InputError;
use crate::protocol::{Inspection, NodeId};

const TEXT_BYTES_PER_ENTRY: usize = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub(super) entries: usize,
    /// On a wire, without the names of fields.
    pub(super) bytes: usize,
    /// The numbers in fields called `value`.
    pub(super) values: u32,
    /// Whether there is a closure or a range in it.
    pub(super) has_code: bool,
}

impl Size {
    #[inline]
    pub(super) fn of(value: &Dynamic) -> Result<Self, InputError> {
        let mut size = Self::default();
        size.add(value, MAX_DATA_DEPTH).map(|()| size).ok_or_else(|| {
            let cause = format!("arrays and maps are nested more than {MAX_DATA_DEPTH} deep");
            InputError::new(cause, "look for a value that is put inside itself again and again")
        })
    }

    fn add(&mut self, value: &Dynamic, depth_left: usize) -> Option<()> {
        self.entries += 1;
        if value.is_int() {
            self.bytes += 8;
        } else if let Ok(text) = value.as_immutable_string_ref() {
            self.entries += text.len() / TEXT_BYTES_PER_ENTRY;
            self.bytes += text.len();
        } else if let Ok(map) = value.as_map_ref() {
            for (name, item) in map.iter() {
                self.entries += name.len() / TEXT_BYTES_PER_ENTRY;
                self.values += u32::from(name == "value" && item.is_int());
                self.add(item, depth_left.checked_sub(1)?)?;
            }
        } else if let Ok(array) = value.as_array_ref() {
            array.iter().try_for_each(|item| self.add(item, depth_left.checked_sub(1)?))?;
        } else if value.is_unit() || value.is_bool() || value.is_char() {
            self.bytes += 1;
        } else {
            self.has_code = true;
            if let Some(closure) = value.read_lock::<FnPtr>() {
                closure.iter_curry().try_for_each(|it| self.add(it, depth_left.checked_sub(1)?))?;
            }
        }
        Some(())
    }
}

/// Rhai's own hash panics on some ranges.
pub(super) fn hash(value: &Dynamic, hasher: &mut impl Hasher) {
    if let Ok(map) = value.as_map_ref() {
        (0_u8, map.len() as u32).hash(hasher);
        for (name, item) in map.iter() {
            name.as_str().hash(hasher);
            hash(item, hasher);
        }
    } else if let Ok(array) = value.as_array_ref() {
        (1_u8, array.len() as u32).hash(hasher);
        array.iter().for_each(|item| hash(item, hasher));
    } else if let Ok(number) = value.as_int() {
        (2_u8, number).hash(hasher);
    } else if let Ok(text) = value.as_immutable_string_ref() {
        (3_u8, text.as_str()).hash(hasher);
    } else {
        (4_u8, format!("{value:?}")).hash(hasher);
    }
}

pub(super) fn name_of(id: NodeId) -> ImmutableString {
    id.to_string().into()
}

/// The value on one short line.
pub(super) fn brief(value: &Dynamic) -> String {
    const MAX_BYTES: usize = 80;
    let mut text = String::new();
    write_until(value, &mut text, MAX_BYTES);
    if text.len() > MAX_BYTES {
        text.truncate(text.floor_char_boundary(MAX_BYTES));
        text.push('…');
    }
    text
}

fn write_until(value: &Dynamic, text: &mut String, max_bytes: usize) {
    let (opening, closing) = match value.is_map() {
        true => ("#{", "}"),
        false if value.is_array() => ("[", "]"),
        false => return text.push_str(&format!("{value:?}")),
    };
    text.push_str(opening);
    let mut comma = "";
    visit_items(value, max_bytes, &mut |name, item| {
        if text.len() <= max_bytes {
            text.push_str(core::mem::replace(&mut comma, ", "));
            if value.is_map() {
                text.push_str(&format!("{name}: "));
            }
            write_until(item, text, max_bytes);
        }
    });
    text.push_str(closing);
}

/// Hands each of the first items of an array or a map to `visit`, and says how many there are.
fn visit_items(
    value: &Dynamic,
    most: usize,
    visit: &mut dyn FnMut(&dyn core::fmt::Display, &Dynamic),
) -> Option<usize> {
    if let Ok(map) = value.as_map_ref() {
        map.iter().take(most).for_each(|(name, item)| visit(name, item));
        return Some(map.len());
    }
    let array = value.as_array_ref().ok()?;
    array.iter().take(most).enumerate().for_each(|(index, item)| visit(&index, item));
    Some(array.len())
}

/// Adds a row for each item of `value`. What does not fit on a line is opened into more rows.
pub(super) fn add_rows(value: &Dynamic, path: &str, rows: &mut Inspection) {
    const MAX_LINE_BYTES: usize = 28;
    const MAX_ITEMS: usize = 24;
    const MAX_ROWS: usize = 150;
    let count = visit_items(value, MAX_ITEMS, &mut |name, item| {
        let (label, line) = (format!("{path}{name}"), brief(item));
        if line.len() > MAX_LINE_BYTES
            && (item.is_map() || item.is_array())
            && rows.0.len() < MAX_ROWS
        {
            add_rows(item, &format!("{label}{}", Inspection::PATH_SEPARATOR), rows);
        } else {
            rows.row(label, line);
        }
    });
    if let Some(count @ 1..) = count.map(|count| count.saturating_sub(MAX_ITEMS)) {
        rows.row(format_args!("{path}…"), format_args!("{count} more"));
    }
}

pub(super) fn to_json(value: &Dynamic) -> Json {
    let mut items = Vec::new();
    match visit_items(value, usize::MAX, &mut |name, it| {
        items.push((name.to_string(), to_json(it)))
    }) {
        Some(_) if value.is_map() => Json::Object(items.into_iter().collect()),
        Some(_) => items.into_iter().map(|(_, item)| item).collect(),
        None if value.is_unit() => Json::Null,
        None => (value.as_int().map(Json::from))
            .or_else(|_| value.as_bool().map(Json::from))
            .unwrap_or_else(|_| value.to_string().into()),
    }
}
