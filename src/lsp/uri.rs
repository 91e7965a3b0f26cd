//! `file:` URIs. Editors differ in what they escape, so a document's own is never respelled.

use std::path::{MAIN_SEPARATOR, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The file on this machine that a URI names, if any.
pub fn path(uri: &str) -> Option<String> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    match (host, cfg!(windows)) {
        ("" | "localhost", false) => Some(path.into()),
        ("" | "localhost", true) => Some(path.trim_start_matches('/').replace('/', "\\")),
        (_, true) => Some(format!("//{host}{path}").replace('/', "\\")),
        (_, false) => None,
    }
}

pub fn of(path: &Path) -> String {
    let path = path.to_string_lossy().trim_start_matches(r"\\?\").replace(MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_file() {
        let name = "/a b/é#1%.hyb";
        let spellings =
            [&of(Path::new(name)), "file:/a%20b/%c3%a9%231%25.hyb", "FILE://localhost/a b/é#1%.hyb"];
        assert_eq!(spellings.map(path), [(); 3].map(|()| Some(name.into())));
        assert_eq!(
            ["untitled:Untitled-1", "file://elsewhere/a.hyb", "", "file://"].map(path),
            [const { None }; 4]
        );
    }
}
