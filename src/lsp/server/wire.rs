//! Messages from and to the editor. A malformed one is answered, and the next is read.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use crate::syntax::decode::MAX_FILE_BYTES;

/// Room for the largest file, with its escapes.
const MAX_MESSAGE_BYTES: u64 = 4 * MAX_FILE_BYTES;
const MAX_HEADER_BYTES: u64 = 1 << 16;

/// The next message, or the reply to one that is malformed. `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Value>> {
    let refusal = |id: &Value, code: ErrorCode, message: String| json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}});
    let Some(length) = header(input)?.filter(|&length| length <= MAX_MESSAGE_BYTES) else {
        let message = format!("expected a `Content-Length` of at most {MAX_MESSAGE_BYTES}");
        return Some(Err(refusal(&Value::Null, ErrorCode::ParseError, message)));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    let body = String::from_utf8_lossy(&body);
    let parsed =
        serde_json::from_str::<Value>(&body).or_else(|_| serde_json::from_str(&without_surrogates(&body)));
    Some(match parsed {
        Err(error) => Err(refusal(&Value::Null, ErrorCode::ParseError, error.to_string())),
        Ok(value) => {
            let (id, is_object) = (value["id"].clone(), value.is_object());
            match serde_json::from_value(value) {
                Ok(message)
                    if is_object && (id.is_null() || !matches!(message, Message::Notification(_))) =>
                {
                    Ok(message)
                }
                _ => {
                    Err(refusal(&id, ErrorCode::InvalidRequest, "this is no request or notification".into()))
                }
            }
        }
    })
}

/// The length that the next header gives. It is found after any text that a faulty message has left.
fn header(input: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if line.trim().is_empty() && has_begun => return Some(length),
            None => {}
        }
        has_begun |= !line.trim().is_empty();
    }
}

/// An editor's text may hold half of a pair of surrogates, which no Rust string can. The edit must not be lost.
fn without_surrogates(body: &str) -> String {
    let surrogate = |text: &str| {
        let unit = u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
        unit.filter(|unit| (0xD800..0xE000).contains(unit))
    };
    let (mut result, mut rest) = (String::new(), body);
    while let Some(at) = rest.find('\\') {
        result += &rest[..at];
        rest = &rest[at..];
        let (length, replacement) = match surrogate(rest) {
            Some(..0xDC00) if matches!(surrogate(&rest[6..]), Some(0xDC00..)) => (12, None),
            Some(_) => (6, Some("\u{FFFD}")),
            None => (if rest.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        result += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    result + rest
}

/// If the editor has gone, its input ends too.
pub fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

pub fn send_json(body: &str) {
    let mut output = io::stdout().lock();
    let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    _ = output.write_all(message.as_bytes()).and_then(|()| output.flush());
}
