//! Compresses the WebAssembly module to about 70% of what gzip leaves. `web/unpack.js` undoes it.
//!
//! The result is a file in the `.lzma` format. Its content is, with each number in four bytes and
//! the lowest first:
//!
//! 1. The module's checksum, the number of states, and the number of streams.
//! 2. The lengths of the part before the code, of the part after it, and of each stream.
//! 3. For each state of the machine in [`crate::streams`], a byte for its stream.
//! 4. For each state and each of 256 bytes, a byte for the next state.
//! 5. The two parts and the streams.

use std::io::Write;
use std::ops::Range;

use lzma_rust2::{LzmaOptions, LzmaWriter};

use crate::Result;
use crate::streams::{STREAMS, State, split};

#[derive(Clone, Copy)]
pub(crate) enum Effort {
    Quickest,
    Smallest,
}

pub(crate) fn pack(module: &[u8], effort: Effort) -> Result<Vec<u8>> {
    let code = code_section(module).ok_or("the WebAssembly module has no code")?;
    let streams = split(&module[code.clone()]);
    let mut parts = vec![&module[..code.start], &module[code.end..]];
    parts.extend(streams.iter().map(Vec::as_slice));

    let mut numbers = vec![checksum(module), State::ALL.len() as u32, STREAMS as u32];
    numbers.extend(parts.iter().map(|part| part.len() as u32));
    let mut content: Vec<u8> = numbers.into_iter().flat_map(u32::to_le_bytes).collect();
    content.extend(State::ALL.map(|state| state.stream() as u8));
    for state in State::ALL {
        content.extend((0..=u8::MAX).map(|byte| state.after(byte) as u8));
    }
    content.extend(parts.concat());
    compress(&content, effort)
}

fn compress(content: &[u8], effort: Effort) -> Result<Vec<u8>> {
    let effort = match effort {
        Effort::Quickest => LzmaOptions::with_preset(0),
        Effort::Smallest => LzmaOptions { nice_len: 273, ..LzmaOptions::with_preset(6) },
    };
    // Code has no alignment, so a byte's position says nothing. The unpacker relies on these three.
    let options = LzmaOptions { lc: 4, lp: 0, pb: 0, ..effort };
    let mut writer = LzmaWriter::new_use_header(Vec::new(), &options, Some(content.len() as u64))?;
    writer.write_all(content)?;
    Ok(writer.finish()?)
}

/// FNV-1a, since LZMA does not notice damage.
fn checksum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811c_9dc5, |sum, &byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

fn code_section(module: &[u8]) -> Option<Range<usize>> {
    const PREAMBLE_BYTES: usize = 8;
    const CODE: u8 = 10;
    let mut at = PREAMBLE_BYTES;
    loop {
        let (&id, rest) = module.get(at..)?.split_first()?;
        let digits = &rest[..=rest.iter().position(|&byte| byte < 0x80)?];
        let length = digits.iter().rfold(0, |length, &byte| length << 7 | usize::from(byte & 0x7f));
        let start = at + 1 + digits.len();
        at = start.checked_add(length).filter(|&end| end <= module.len())?;
        if id == CODE {
            return Some(start..at);
        }
    }
}
