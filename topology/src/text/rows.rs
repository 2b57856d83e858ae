//! Delimited text, a row at a time, so that a national feed never has to fit in memory.
//!
//! The `csv` crate takes a quote after a space for text, reads an unclosed quote to the end of the
//! file without a word, and has no limit on a row. People's files need all three to be otherwise.

use super::{OTHER_CODE_PAGE, is_other_code_page, narrow, warn_of_windows_1252, wide_encoding};
use crate::LoadError;
use crate::load::Loaded;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

const MOST_ROW_BYTES: usize = 1 << 20;
/// How much is looked at to tell the encoding and the delimiter.
const SAMPLE_BYTES: u64 = 16 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// The line on which it begins, from 1.
    pub line: usize,
    /// Why its cells cannot be trusted, if they cannot.
    pub flaw: Option<Flaw>,
    /// Whether a quoted cell has quotes inside it that are not doubled. They are kept as written.
    pub has_stray_quotes: bool,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub cause: &'static str,
    hint: &'static str,
}

const OPEN_QUOTE: Flaw =
    Flaw { cause: "a quote is opened and never closed", hint: "close or remove it" };
const UNKNOWN_ENCODING: Flaw = Flaw { cause: OTHER_CODE_PAGE, hint: "save it as UTF-8" };

impl Row {
    /// A row that comes from something other than delimited text.
    pub fn from_cells(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Row {
        let mut row = Row { line, ..Row::default() };
        for cell in cells {
            row.bytes.extend(cell.as_ref().as_bytes());
            row.ends.push(row.bytes.len());
        }
        row
    }

    pub fn width(&self) -> usize {
        self.ends.len()
    }

    fn bytes_of(&self, column: usize) -> &[u8] {
        let Some(&end) = self.ends.get(column) else { return &[] };
        &self.bytes[column.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// Trimmed. Empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> Cow<'_, str> {
        let unseen = |each: char| each.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(each);
        match narrow(self.bytes_of(column)) {
            Cow::Borrowed(text) => text.trim_matches(unseen).into(),
            Cow::Owned(text) => text.trim_matches(unseen).to_owned().into(),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Its cells that are not empty, for a message.
    pub fn words(&self) -> String {
        self.cells().filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(", ")
    }

    pub fn error(
        &self,
        origin: &str,
        cause: impl Into<String>,
        hint: impl Into<String>,
    ) -> LoadError {
        let text = self.cells().collect::<Vec<_>>().join(",");
        LoadError::new(origin, cause, hint).at_line(self.line, &text)
    }
}

pub(crate) struct Rows<'a> {
    pub origin: String,
    pub delimiter: u8,
    input: Box<dyn BufRead + 'a>,
    /// The lines that an unclosed quote ran over, which are read again before `input`.
    unread: Cursor<Vec<u8>>,
    bytes_left: u64,
    most_bytes: u64,
    line: usize,
    after_return: bool,
    has_warned: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum CellState {
    Start,
    Plain,
    Quoted,
    /// A quote inside quotes: their end, or the first of a pair.
    Closing,
    /// Spaces after what seemed to be the closing quote.
    Closed,
    /// The rest of a quoted cell in which a quote turned out to be part of the text.
    StrayQuotes,
}

/// Where a quoted cell first ran over the end of a line, and all that has been read since.
struct Overrun {
    row_bytes: usize,
    row_cells: usize,
    next_line: usize,
    after_return: bool,
    since: Vec<u8>,
}

impl<'a> Rows<'a> {
    pub fn new(input: impl Read + 'a, origin: &str, most_bytes: u64) -> Loaded<Rows<'a>> {
        let (sample, input) = peek(input).map_err(|error| unreadable(origin, &error))?;
        let input: Box<dyn Read> = match wide_encoding(&sample) {
            Some(wide) => {
                Box::new(DecodeReaderBytesBuilder::new().encoding(Some(wide)).build(input))
            }
            None => Box::new(input),
        };
        let (sample, input) = peek(input).map_err(|error| unreadable(origin, &error))?;
        let mut input = BufReader::with_capacity(64 << 10, input);
        if input.fill_buf().is_ok_and(|start| start.starts_with("\u{feff}".as_bytes())) {
            input.consume(3);
        }
        Ok(Rows {
            origin: origin.into(),
            delimiter: delimiter(&sample),
            input: Box::new(input),
            unread: Cursor::default(),
            bytes_left: most_bytes,
            most_bytes,
            line: 1,
            after_return: false,
            has_warned: false,
        })
    }

    /// Every row of a small file.
    pub fn all(text: &str, origin: &str) -> Loaded<(Vec<Row>, u8)> {
        let mut rows = Rows::new(text.as_bytes(), origin, u64::MAX)?;
        let (mut all, mut row) = (Vec::new(), Row::default());
        while rows.next(&mut row)? {
            if let Some(Flaw { cause, hint }) = row.flaw {
                return Err(row.error(origin, cause, hint));
            }
            all.push(row.clone());
        }
        Ok((all, rows.delimiter))
    }

    /// Reads the next row that has anything in it. False at the end.
    pub fn next(&mut self, row: &mut Row) -> Loaded<bool> {
        loop {
            let more = self.next_of_any_kind(row)?;
            if std::str::from_utf8(&row.bytes).is_err() {
                if (0..row.width()).any(|column| is_other_code_page(row.bytes_of(column))) {
                    row.flaw = Some(UNKNOWN_ENCODING);
                } else if !std::mem::replace(&mut self.has_warned, true) {
                    warn_of_windows_1252(&self.origin);
                }
            }
            let names_delimiter = row.line == 1 && row.bytes.starts_with(b"sep=");
            let is_filled = row.flaw.is_some() || row.cells().any(|cell| !cell.is_empty());
            if is_filled && !names_delimiter {
                return Ok(true);
            } else if !more {
                return Ok(false);
            }
        }
    }

    /// Says whether more may follow.
    fn next_of_any_kind(&mut self, row: &mut Row) -> Loaded<bool> {
        row.bytes.clear();
        row.ends.clear();
        (row.line, row.flaw, row.has_stray_quotes) = (self.line, None, false);
        let (mut within, mut ended, mut overrun) = (CellState::Start, false, None::<Overrun>);
        while !ended && row.bytes.len() + row.ends.len() <= MOST_ROW_BYTES {
            let again = self.unread.position() < self.unread.get_ref().len() as u64;
            let source: &mut dyn BufRead = if again { &mut self.unread } else { &mut self.input };
            let buffer = source.fill_buf().map_err(|error| unreadable(&self.origin, &error))?;
            let mut used = 0;
            while let (false, Some(&byte)) = (ended, buffer.get(used)) {
                used += 1;
                if let Some(overrun) = &mut overrun {
                    overrun.since.push(byte);
                }
                if std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n' {
                    continue;
                }
                let line_end = byte == b'\n' || byte == b'\r';
                self.line += usize::from(line_end);
                ended = line_end && within != CellState::Quoted;
                if line_end && !ended && overrun.is_none() {
                    overrun = Some(Overrun {
                        row_bytes: row.bytes.len(),
                        row_cells: row.ends.len(),
                        next_line: self.line,
                        after_return: self.after_return,
                        since: Vec::new(),
                    });
                }
                if !ended {
                    within = take(row, within, byte, self.delimiter);
                }
                if overrun.is_some() {
                    // The quote that seemed to close the cell opens one in a later row.
                    ended |= within == CellState::StrayQuotes;
                    overrun.take_if(|_| within == CellState::Start);
                }
            }
            if used == 0 {
                break;
            }
            source.consume(used);
            if !again {
                self.count_bytes(used)?;
            }
        }
        match overrun.filter(|_| matches!(within, CellState::Quoted | CellState::StrayQuotes)) {
            Some(overrun) => {
                self.rewind(row, overrun);
                return Ok(true);
            }
            None => end_cell(row, within),
        }
        if row.bytes.len() + row.ends.len() > MOST_ROW_BYTES {
            let cause = "this row is longer than the limit of 1 MiB";
            return Err(row.error(&self.origin, cause, "is it CSV?"));
        }
        row.flaw = (within == CellState::Quoted).then_some(OPEN_QUOTE);
        Ok(ended)
    }

    fn count_bytes(&mut self, used: usize) -> Loaded<()> {
        self.bytes_left = self.bytes_left.checked_sub(used as u64).ok_or_else(|| {
            let cause = format!("it is larger than the limit of {} bytes", self.most_bytes);
            LoadError::new(&self.origin, cause, "cut it down to the routes that you need")
        })?;
        Ok(())
    }

    /// Ends a row with an unclosed quote at the end of its own line, so that it spoils no other.
    fn rewind(&mut self, row: &mut Row, mut overrun: Overrun) {
        row.bytes.truncate(overrun.row_bytes);
        row.ends.truncate(overrun.row_cells);
        row.ends.push(row.bytes.len());
        row.flaw = Some(OPEN_QUOTE);
        overrun.since.extend(&self.unread.get_ref()[self.unread.position() as usize..]);
        self.unread = Cursor::new(overrun.since);
        (self.line, self.after_return) = (overrun.next_line, overrun.after_return);
    }
}

fn take(row: &mut Row, within: CellState, byte: u8, delimiter: u8) -> CellState {
    let next = match (within, byte) {
        (CellState::Quoted, b'"') => return CellState::Closing,
        (CellState::Quoted, _) | (CellState::Closing, b'"') => CellState::Quoted,
        _ if byte == delimiter => {
            end_cell(row, within);
            return CellState::Start;
        }
        (CellState::Start, b' ' | b'\t') => return CellState::Start,
        (CellState::Start, b'"') => return CellState::Quoted,
        (CellState::Closing | CellState::Closed, b' ' | b'\t' | 0x1a) => return CellState::Closed,
        (CellState::Closing | CellState::Closed, _) => {
            row.bytes.extend(if within == CellState::Closed { &b"\" "[..] } else { b"\"" });
            CellState::StrayQuotes
        }
        (CellState::StrayQuotes, _) => CellState::StrayQuotes,
        _ => CellState::Plain,
    };
    row.bytes.push(byte);
    next
}

fn end_cell(row: &mut Row, within: CellState) {
    if within == CellState::StrayQuotes {
        row.has_stray_quotes = true;
        row.bytes.truncate(row.bytes.trim_ascii_end().len());
        // With no quote to close the cell, the one that opened it was text too.
        if row.bytes.pop_if(|last| *last == b'"').is_none() {
            row.bytes.insert(row.ends.last().copied().unwrap_or(0), b'"');
        }
    }
    row.ends.push(row.bytes.len());
}

/// The start of a stream, and the whole of it again.
fn peek(mut input: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut sample = Vec::new();
    input.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    Ok((sample.clone(), Cursor::new(sample).chain(input)))
}

fn unreadable(origin: &str, error: &io::Error) -> LoadError {
    LoadError::new(origin, format!("cannot read it: {error}"), "is it damaged, or cut short?")
}

/// The mark that stands outside quotes in most lines. A comma comes after a semicolon and a tab,
/// since it may be a decimal comma, and before a bar, which time-tables use for "does not stop".
fn delimiter(sample: &[u8]) -> u8 {
    let unquoted: Vec<u8> =
        sample.split(|&byte| byte == b'"').step_by(2).flatten().copied().collect();
    let lines = unquoted.split(|byte| b"\r\n".contains(byte));
    let lines: Vec<&[u8]> = lines.filter(|line| !line.trim_ascii().is_empty()).collect();
    let holding = |mark: u8| lines.iter().filter(|line| line.trim_ascii().contains(&mark)).count();
    let best = b"\t;,|".iter().map(|&mark| holding(mark)).max().unwrap_or(0);
    let common = |&mark: &u8| best > 0 && holding(mark) * 5 >= best * 4;
    b";\t,|".iter().copied().find(common).unwrap_or(b',')
}

/// A figure with a decimal point or a decimal comma.
pub(crate) fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8], most_bytes: u64) -> Result<Vec<String>, String> {
        let mut rows = Rows::new(bytes, "f", most_bytes).unwrap();
        let (mut all, mut row) = (Vec::new(), Row::default());
        while rows.next(&mut row).map_err(|error| error.to_string())? {
            let cells = row.cells().collect::<Vec<_>>().join("/");
            all.push(format!("{}:{}", row.line, row.flaw.map_or(&*cells, |flaw| flaw.cause)));
        }
        Ok(all)
    }

    #[test]
    fn quotes_spaces_and_empty_rows_keep_the_cells_and_their_lines() {
        let text = b"\xef\xbb\xbf\"a\", \"b, \"\"c\"\"\" ,d\r\n,,\r\n\r\n\"e\nf\",caf\xe9\rg,5\" h";
        assert_eq!(read(text, 99).unwrap(), ["1:a/b, \"c\"/d", "4:e\nf/café", "6:g/5\" h"]);
    }

    #[test]
    fn decimal_commas_are_not_taken_for_the_delimiter() {
        assert_eq!(read(b"sep=;\nA;0,5\nB;1,5\n", 99).unwrap(), ["2:A/0,5", "3:B/1,5"]);
    }

    #[test]
    fn quotes_that_are_not_doubled_are_kept_as_text() {
        let text = b"\"Birch \"Old Mill\"\",\"Old\" Mill,\"12\" Gauge\" ,x";
        assert_eq!(read(text, 99).unwrap(), ["1:Birch \"Old Mill\"/\"Old\" Mill/12\" Gauge/x"]);
    }

    #[test]
    fn an_open_quote_spoils_only_its_own_row() {
        let open = format!("2:{}", OPEN_QUOTE.cause);
        for text in ["a,b\nc,\"d\ne,f\ng,h\n", "a,b\r\nc,\"d\r\ne,\"f\"\r\ng,h"] {
            assert_eq!(read(text.as_bytes(), 99).unwrap(), ["1:a/b", &open, "3:e/f", "4:g/h"]);
        }
    }

    #[test]
    fn an_endless_row_and_an_oversized_file_are_refused() {
        assert!(read(&vec![b','; 2 << 20], u64::MAX).unwrap_err().contains("1 MiB"));
        assert!(read(&b"a,b\n".repeat(30), 99).unwrap_err().contains("limit of 99 bytes"));
    }
}
