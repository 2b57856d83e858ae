//! The one way in which every file is read: its encoding, its line ends and its times.

pub(crate) mod clock;
pub(crate) mod rows;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// The most that is read of a railroad, a scenario or a spreadsheet.
const MOST_BYTES: u64 = 64 << 20;

/// The text of a file, or why it has none.
pub(crate) fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20));
    }
    decode(&bytes)
}

/// UTF-16, if the first bytes are marked so or look like it. Our files begin with ASCII, of which
/// every other byte is then zero.
pub(crate) fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 where it is that, and otherwise Windows-1252, which any bytes can be.
pub(crate) fn narrow(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match wide_encoding(bytes) {
        Some(encoding) => match encoding.decode_with_bom_removal(bytes) {
            (text, false) => text.into_owned(),
            (_, true) => return Err("it is UTF-16, but damaged or cut short".into()),
        },
        // Line by line, since a line pasted from elsewhere must not spoil the rest.
        None => bytes.split_inclusive(|&byte| byte == b'\n').map(narrow).collect(),
    };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("it is a workbook or an archive, not text; save a sheet as CSV".into());
    }
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".into());
    }
    // DOS ends a file with Ctrl-Z, and a careless conversion doubles the carriage return.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let clean = "name = \"Hood’s Café\"\nformat = 1\n";
        let marked = format!("\u{feff}{clean}");
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(clean, u16::to_le_bytes),
            wide(clean, u16::to_be_bytes),
            b"name = \"Hood\x92s Caf\xe9\"\r\nformat = 1\r\n\x1a".to_vec(),
            clean.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&bytes).as_deref(), Ok(clean), "{bytes:?}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert!(decode(b"PK\x03\x04\x14\0").unwrap_err().contains("workbook"));
        assert!(decode(b"\x7fELF\x02\x01\0\0").unwrap_err().contains("not text"));
        assert!(decode(b"\xff\xfea\0b").unwrap_err().contains("cut short"));
    }
}
