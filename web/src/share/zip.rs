//! Writes a ZIP file of a few small entries. A crate for this would add more to the download.

use miniz_oxide::deflate::compress_to_vec;

/// The lab's file is mostly compressed already, so more effort gains nothing.
const COMPRESSION_LEVEL: u8 = 1;
/// The version of the format that has deflate.
const VERSION: u16 = 20;
const DEFLATE: u16 = 8;
/// 1 January 1980, the earliest date, so that equal contents give equal files.
const DATE: u16 = 0x21;

/// Each entry is a name in ASCII and a text.
pub(super) fn zip(entries: &[(&str, &str)]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, text) in entries {
        let packed = compress_to_vec(text.as_bytes(), COMPRESSION_LEVEL);
        let header = [
            // Without flags, at midnight.
            &[VERSION, 0, DEFLATE, 0, DATE].map(u16::to_le_bytes).concat()[..],
            &[crc32(text), packed.len() as u32, text.len() as u32].map(u32::to_le_bytes).concat(),
            &[name.len() as u16, 0].map(u16::to_le_bytes).concat(),
        ]
        .concat();
        let (offset, name) = ((file.len() as u32).to_le_bytes(), name.as_bytes());
        // No comment, no further disk, no attributes.
        let listed = [&b"PK\x01\x02"[..], &VERSION.to_le_bytes(), &header, &[0; 10], &offset, name];
        directory.extend(listed.concat());
        file.extend([&b"PK\x03\x04"[..], &header, name, &packed].concat());
    }
    let count = (entries.len() as u16).to_le_bytes();
    let place = [directory.len() as u32, file.len() as u32].map(u32::to_le_bytes).concat();
    [&file[..], &directory, b"PK\x05\x06", &[0; 4], &count, &count, &place, &[0; 2]].concat()
}

pub(super) fn crc32(text: &str) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    !text.bytes().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_has_its_published_check_value() {
        assert_eq!(super::crc32("123456789"), 0xcbf4_3926);
    }
}
