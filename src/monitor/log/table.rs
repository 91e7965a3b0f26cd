//! Streams a table as spreadsheets and loggers write it: any common separator, encoding and line end, below a title.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::path::Path;

use csv::{ByteRecord, ReaderBuilder};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::syntax::Diagnostic;
use crate::syntax::decode::{cause_of, unreadable};

const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// The header is looked for in so many lines.
const MAX_TITLE_LINES: usize = 200;
/// A longer row has lost its end, or a closing quote.
const MAX_ROW_BYTES: u64 = 1 << 20;

/// Follows the text, so that its last row has an end, and a cell that swallows this is seen to be open.
const END: &[u8] = b"\n\x1a";

pub struct Table {
    pub name: String,
    /// Without spaces, or units in brackets.
    pub header: Vec<String>,
    pub separator: u8,
    /// The row that was read last, and the line of the file on which it starts.
    pub row: ByteRecord,
    pub line: u64,
    title_lines: u64,
    reader: csv::Reader<Chain<Cursor<Vec<u8>>, Lines>>,
}

impl Table {
    /// The header is the first of the lines that have the most names for which `is_known` holds.
    pub fn open(path: &Path, is_known: impl Fn(&str) -> bool) -> Result<Table, Diagnostic> {
        let failed = |error: io::Error| unreadable(path, &cause_of(&error));
        let file = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(File::open(path).map_err(failed)?);
        let mut lines = Lines {
            source: BufReader::new(Box::new(file.chain(END))),
            after_return: false,
            allowance: MAX_ROW_BYTES,
        };
        let mut start = Vec::new();
        (&mut lines).take(MAX_ROW_BYTES / 2).read_to_end(&mut start).map_err(failed)?;
        if start.contains(&0) {
            return Err(unreadable(path, "it is not text, or it is UTF-16 with no byte-order mark"));
        }
        let mut best = (0, 0, 0, b',', Vec::new());
        let mut offset = 0;
        for (index, line) in start.split_inclusive(|&byte| byte == b'\n').enumerate().take(MAX_TITLE_LINES) {
            for separator in SEPARATORS {
                let mut record = ByteRecord::new();
                _ = csv_reader(separator, line).read_byte_record(&mut record);
                let names: Vec<String> = record.iter().map(column_name).collect();
                let known = names.iter().filter(|name| is_known(name)).count();
                // A title is split at its spaces only if it holds nothing but names.
                if known > best.0 && (separator != b' ' || known == names.len()) {
                    best = (known, index, offset, separator, names);
                }
            }
            offset += line.len();
        }
        let (1.., title_lines, offset, separator, header) = best else {
            return Err(Diagnostic::unplaced(format!(
                "{} has no header that names a variable of the model",
                path.display()
            )));
        };
        let reader = csv_reader(separator, Cursor::new(start.split_off(offset)).chain(lines));
        let name = path.display().to_string();
        let mut table = Table {
            name,
            header,
            separator,
            row: ByteRecord::new(),
            line: 0,
            title_lines: title_lines as u64,
            reader,
        };
        table.advance()?;
        Ok(table)
    }

    /// Moves to the next row that is not empty, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        loop {
            self.reader.get_mut().get_mut().1.allowance = MAX_ROW_BYTES;
            let first = self.title_lines + self.reader.position().line();
            let has_row = self.reader.read_byte_record(&mut self.row);
            if !has_row.map_err(|error| Diagnostic::unplaced(format!("{}:{first}: {error}", self.name)))? {
                return Ok(false);
            }
            let breaks = self.row.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.line = (self.title_lines + self.reader.position().line() - 1 - breaks).max(first);
            if self.row.as_slice().ends_with(END) {
                return Err(self.fault("a quote is never closed"));
            }
            let is_filled = |cell: &[u8]| !cell.trim_ascii().is_empty() && cell != &END[1..];
            if self.row.iter().skip(self.header.len()).any(is_filled) {
                let advice =
                    if self.separator == b',' { "; a decimal comma needs another separator" } else { "" };
                return Err(self.fault(format!(
                    "this row has {} cells, but the header has {}{advice}",
                    self.row.len(),
                    self.header.len()
                )));
            }
            if self.row.iter().any(is_filled) {
                return Ok(true);
            }
        }
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::unplaced(format!("{}:{}: {message}", self.name, self.line))
    }
}

fn csv_reader<R: Read>(separator: u8, source: R) -> csv::Reader<R> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(source)
}

/// `v [m/s]` and `v (m/s)` name `v`, and `p[1]` a coordinate.
fn column_name(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(cell);
    let is_unit = |&(at, _): &(usize, &str)| {
        text[at + 1..].split(']').next().is_none_or(|it| it.parse::<u32>().is_err())
    };
    let end = text.match_indices(['[', '(']).find(is_unit).map_or(text.len(), |(at, _)| at);
    crate::syntax::decode::tidy(
        text[..end].trim().trim_matches('"').trim_start_matches('#').trim().to_owned(),
    )
}

/// Text in which every line ends in one `\n`.
struct Lines {
    source: BufReader<Box<dyn Read>>,
    after_return: bool,
    /// How much more the row at hand may take.
    allowance: u64,
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled == 0 && !buffer.is_empty() {
            let bytes = self.source.fill_buf()?;
            if bytes.is_empty() {
                break;
            }
            let count = bytes.len().min(buffer.len());
            for &byte in &bytes[..count] {
                if !(std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n') {
                    buffer[filled] = if byte == b'\r' { b'\n' } else { byte };
                    filled += 1;
                }
            }
            self.source.consume(count);
        }
        let too_long = || io::Error::other("this row is longer than a megabyte; is a quote never closed?");
        self.allowance = self.allowance.checked_sub(filled as u64).ok_or_else(too_long)?;
        Ok(filled)
    }
}
