//! Text files as editors save them.

use std::ops::Range;

use crate::{Diagnostic, suggestion};

/// Decodes UTF-8, or UTF-16 with a byte-order mark, and turns all line ends into `\n`.
///
/// Other encodings cannot be told apart, so the error asks for UTF-8.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
        text.ok().filter(|_| rest.is_empty()).ok_or("the file is damaged UTF-16; save it as UTF-8".to_string())
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    if text.contains('\0') {
        return Err("the file holds zero bytes, so it is binary or UTF-16 without a mark; save it as UTF-8".into());
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Names come from users' files, and must not steer the terminal.
pub fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The line and the column, both from 1, of a byte in `text`.
pub fn locate(text: &str, offset: usize) -> (usize, usize) {
    let before = text.get(..offset).unwrap_or(text);
    (1 + before.matches('\n').count(), 1 + before.chars().rev().take_while(|&c| c != '\n').count())
}

/// Rewrites a TOML reader's `message` about the bytes `span` of `text`: with the line, a caret, and a suggestion for
/// a misspelt key.
pub fn explain_toml(text: &str, message: &str, span: Option<Range<usize>>) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let message = match (message.split(" `").next(), &quoted[..]) {
        (Some("unknown field"), [word, known @ ..]) => {
            format!("unknown key `{word}`; {}", suggestion(word, known.iter().copied()))
        }
        (Some("unknown variant"), [word, known @ ..]) => {
            format!("unknown value `{word}`; {}", suggestion(word, known.iter().copied()))
        }
        (Some("missing field"), [word]) => format!("the key `{word}` is missing"),
        _ => in_words(message.trim_end()),
    };
    match span.filter(|span| span.end > 0) {
        Some(span) => format!("line {}: {}", locate(text, span.start).0, Diagnostic::new(text, span, message)),
        None => message,
    }
}

/// Without Rust's names for what was expected.
fn in_words(message: &str) -> String {
    let Some((start, expected)) = message.rsplit_once("expected ") else { return message.into() };
    let words = match expected {
        "u8" => "a whole number from 0 to 255",
        "u32" | "u64" | "usize" => "a whole number, 0 or more",
        "i64" => "a whole number",
        "f64" => "a number",
        _ if expected.starts_with("struct ") => "a table of keys",
        _ => expected,
    };
    format!("{start}expected {words}")
}
