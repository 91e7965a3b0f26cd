//! Files as people save them, turned into plain text. Every user's file is read here.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::{Diagnostic, Source};

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// The text of a file, [`tidy`] and named by its path.
pub fn read_source(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    let text = read_bytes(path).and_then(|bytes| decode(&bytes));
    text.map(|text| Source::new(path.display().to_string(), text)).map_err(|cause| unreadable(path, &cause))
}

/// Text that is already in memory, treated as a file of this name would be.
pub fn source(name: &str, text: &str) -> Result<Arc<Source>, Diagnostic> {
    let text = decode(text.as_bytes()).map_err(|cause| unreadable(Path::new(name), &cause))?;
    Ok(Source::new(name, text))
}

pub fn unreadable(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::unplaced(format!("cannot read {}: {cause}", path.display()))
}

/// The cause of a failed file operation, in a user's words.
pub fn cause_of(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder".into(),
        io::ErrorKind::IsADirectory => "it is a folder".into(),
        io::ErrorKind::NotADirectory => "it is a file, not a folder".into(),
        io::ErrorKind::PermissionDenied => "permission denied".into(),
        _ => error.to_string(),
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| cause_of(&error))
}

/// The text of these bytes, or why they are none.
fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let text = if encoding == UTF_8 {
        utf8_or_code_page(&bytes[mark..])
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        text.ok_or("it looks like UTF-16, but is damaged or cut short")?.into_owned()
    };
    if text.contains('\0') {
        return Err("it is not a text file (it holds zero bytes)".into());
    }
    Ok(tidy(text))
}

/// UTF-16 gives itself away: every ASCII character has a zero byte, always on the same side.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let units = bytes.chunks_exact(2).take(4096);
    let mostly_zero = |side: usize| 2 * units.clone().filter(|unit| unit[side] == 0).count() > units.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

/// UTF-8 with a few stray Windows-1252 bytes pasted in, or else Windows-1252 throughout.
fn utf8_or_code_page(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    let code_page = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let wide = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    if wide < bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count() {
        return code_page(bytes).into_owned();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), code_page(chunk.invalid())]).collect()
}

/// Gives one spelling to what looks alike: line ends, spaces, the minus sign and accents.
pub fn tidy(mut text: String) -> String {
    const DOS_END_OF_FILE: char = '\u{1A}';
    text.truncate(text.trim_end_matches(DOS_END_OF_FILE).len());
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.is_ascii() {
        return text;
    }
    let plain = |c: char| match c {
        '\u{2212}' => '-',
        '\u{FEFF}' | '\u{200B}' => ' ',
        _ if c.is_whitespace() && !c.is_ascii() => ' ',
        _ => c,
    };
    text.chars().map(plain).nfc().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "é = a - b\nend\n";

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{FEFF}{CLEAN}");
        let saved = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(CLEAN, u16::to_le_bytes),
            utf16(CLEAN, u16::to_be_bytes),
            b"\xE9\xA0= a - b\r\nend\r\n\x1A".to_vec(),
            b"\xE9 = a \xE2\x88\x92 b\rend\r".to_vec(),
            "e\u{301}\u{202F}= a \u{2212} b\nend\n".into(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).as_deref(), Ok(CLEAN), "{bytes:?}");
        }
    }

    #[test]
    fn what_is_not_text_is_refused_with_its_cause() {
        assert!(decode(b"\x7FELF\x02\x01\x01\0\0\0").unwrap_err().contains("not a text file"));
        assert!(decode(b"\xFF\xFEa\0b").unwrap_err().contains("cut short"));
        assert!(decode(b"\xFF\xFE\0\0a\0\0\0").unwrap_err().contains("UTF-32"));
    }
}
