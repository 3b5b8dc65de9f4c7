//! From the bytes of a file to its text.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;

use crate::InputError;

/// The largest file that is read.
pub const MAX_BYTES: u64 = 256 << 20;

/// Refuses a file over [`MAX_BYTES`], so that a caller can do so before loading it.
pub fn check_size(bytes: u64) -> Result<(), InputError> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    let cause = format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20);
    Err(InputError::new(cause, "use a smaller file, or split it"))
}

/// Decodes UTF-8, UTF-16 or else Windows-1252, and ends lines with `\n`. Drops a byte-order mark,
/// colour codes, and a Markdown fence around the whole.
///
/// Bytes that are handed over become the text, so that a large file is in memory only once.
pub fn text<'a>(bytes: impl Into<Cow<'a, [u8]>>) -> Result<String, InputError> {
    let bytes = bytes.into();
    check_size(bytes.len() as u64)?;
    let mut text = match *bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            let cause = "this is a workbook or an archive, not a text file";
            return Err(InputError::new(cause, "save the sheet as CSV, or unpack the archive"));
        }
        [0x1f, 0x8b, ..] => {
            return Err(InputError::new("this file is compressed with gzip", "unpack it first"));
        }
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.into_owned())
            .or_else(|error| code_page(error.as_bytes(), error.utf8_error().valid_up_to()))?,
    };
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if !is_plain(&text) {
        text = cleaned(text)?;
    }
    Ok(unfenced(&text).map(String::from).unwrap_or(text))
}

/// Whether [`cleaned`] would change nothing. Without an early exit, the loop is vectorised.
fn is_plain(text: &str) -> bool {
    // 0xef begins a byte-order mark.
    let is_odd = |byte: u8| (byte < 8) | (byte == b'\r') | (byte == 0x1b) | (byte == 0xef);
    text.bytes().fold(0, |found, byte| found | u8::from(is_odd(byte))) == 0
}

fn cleaned(text: String) -> Result<String, InputError> {
    let mut bytes = text.into_bytes();
    let (mut read, mut written) = (0, 0);
    while let Some(&byte) = bytes.get(read) {
        read += 1;
        match (byte, &bytes[read..]) {
            (..8, _) => return Err(not_text()),
            (b'\r', [b'\n', ..]) => {}
            // Joined files carry a byte-order mark at each seam.
            (0xef, [0xbb, 0xbf, ..]) => read += 2,
            _ => {
                bytes[written] = if byte == b'\r' { b'\n' } else { byte };
                written += 1;
            }
        }
    }
    bytes.truncate(written);
    let text = String::from_utf8(bytes).map_err(|_| not_text())?;
    Ok(if text.contains('\x1b') { without_colours(&text) } else { text })
}

fn not_text() -> InputError {
    InputError::new("this is not a text file, or it is damaged", "save it as text in UTF-8")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, InputError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(not_text()) };
    let chars = char::decode_utf16(pairs.iter().copied().map(unit));
    chars.collect::<Result<_, _>>().map_err(|_| not_text())
}

/// Decodes bytes that stop being UTF-8 at `first_stray`.
fn code_page(bytes: &[u8], first_stray: usize) -> Result<String, InputError> {
    let refuse = |cause: &str, offset: usize| {
        let breaks = bytes[..offset].iter().filter(|&&byte| byte == b'\n');
        Err(InputError::new(cause, "save it again as UTF-8").on_line(breaks.count() + 1))
    };
    let (mut well_formed, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        well_formed += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    if well_formed > stray || bytes.starts_with("\u{feff}".as_bytes()) {
        return refuse("the file is in UTF-8, but this line is not", first_stray);
    }
    // Western words have few accents in a row. Other scripts' code pages cannot be told apart.
    match bytes.windows(4).position(|run| run.iter().all(|byte| !byte.is_ascii())) {
        Some(offset) => refuse("this line is in a code page that cannot be told", offset),
        None => Ok(yore::code_pages::CP1252.decode(bytes).into_owned()),
    }
}

/// Removes a terminal's colour codes, as in a log that was piped to a file.
fn without_colours(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let first = pieces.next().unwrap_or_default();
    let is_parameter = |c: char| c.is_ascii_digit() || c == ';';
    let rest = pieces.map(|it| it.trim_start_matches(is_parameter).strip_prefix('m').unwrap_or(it));
    [first].into_iter().chain(rest).collect()
}

/// What stands in a Markdown code block that is all of `text`, on the lines that it had.
fn unfenced(text: &str) -> Option<&str> {
    let inside = text.strip_prefix("```")?.trim_end().strip_suffix("```")?;
    Some(&inside[inside.find('\n')?..])
}
