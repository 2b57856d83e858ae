//! The one way in which every file is read: its encoding, its line ends and its times.

pub(crate) mod clock;
pub(crate) mod rows;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

/// The most that is read of a railroad, a scenario or a spreadsheet.
pub(crate) const MOST_BYTES: u64 = 64 << 20;

pub(crate) const OTHER_CODE_PAGE: &str = "it is in a code page other than Windows-1252";

/// The text of a file, or why it has none.
pub(crate) fn read(path: &Path) -> Result<String, String> {
    text_of(&read_bytes(path)?, path)
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20));
    }
    Ok(bytes)
}

pub(crate) fn text_of(bytes: &[u8], path: &Path) -> Result<String, String> {
    let text = decode(bytes)?;
    if wide_encoding(bytes).is_none() && std::str::from_utf8(bytes).is_err() {
        warn_of_windows_1252(&path.display().to_string());
    }
    Ok(text)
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

/// UTF-8 where it is that, and otherwise Windows-1252, which any bytes can be. A word pasted from
/// elsewhere does not spoil the rest.
pub(crate) fn narrow(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::from).unwrap_or_else(|_| {
        let parts = bytes.utf8_chunks().flat_map(|chunk| {
            [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
        });
        parts.collect::<String>().into()
    })
}

/// Whether bytes are in some code page for another script. Western words never have four accented
/// letters or marks in a row, unless they are all one, as in a row of dashes.
pub(crate) fn is_other_code_page(bytes: &[u8]) -> bool {
    let is_word = |run: &[u8]| run.len() >= 4 && run.iter().any(|&byte| byte != run[0]);
    let mut runs = bytes.split(u8::is_ascii);
    runs.any(|run| is_word(run) && std::str::from_utf8(run).is_err())
}

pub(crate) fn warn_of_windows_1252(origin: &str) {
    tracing::warn!("{origin} is not UTF-8, and is read as Windows-1252");
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match wide_encoding(bytes) {
        Some(encoding) => match encoding.decode_with_bom_removal(bytes) {
            (text, false) => text.into_owned(),
            (_, true) => return Err("it is UTF-16, but damaged or cut short".into()),
        },
        None => narrow(bytes).into_owned(),
    };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(
            "it is a workbook or an archive, not text; `import csv` reads .xlsx and .ods".into()
        );
    }
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".into());
    }
    if wide_encoding(bytes).is_none() && is_other_code_page(bytes) {
        return Err(format!("{OTHER_CODE_PAGE}; save it as UTF-8"));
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
            b"name = \"Hood\x92s Caf\xc3\xa9\"\nformat = 1\n".to_vec(),
        ] {
            assert_eq!(decode(&bytes).as_deref(), Ok(clean), "{bytes:?}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert!(decode(b"PK\x03\x04\x14\0").unwrap_err().contains("workbook"));
        assert!(decode(b"\x7fELF\x02\x01\0\0").unwrap_err().contains("not text"));
        assert!(decode(b"\xcc\xee\xf1\xea\xe2\xe0,0").unwrap_err().contains("code page"));
        assert!(decode(b"\xff\xfea\0b").unwrap_err().contains("cut short"));
    }
}
