//! From characters to tokens.

use std::ops::Range;

use crate::{Decimal, Diagnostic};

pub const MAX_DIGITS: usize = 1000;
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(Decimal),
    Superscript(Decimal),
    Name(String),
    /// One of `+ - * / ^ ! , ( ) [ ]`.
    Sign(char),
    End,
}

/// The tokens of `text` with their bytes. The last is [`Token::End`].
pub fn tokenise(text: &str, max_digits: usize) -> Result<Vec<(Token, Range<usize>)>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let fail = |length: usize, message: String| Diagnostic::new(text, start..start + length, message);
        let (token, length) = match first {
            _ if first.is_whitespace() || first == '\u{feff}' => {
                start += first.len_utf8();
                continue;
            }
            '*' if rest.starts_with("**") => (Token::Sign('^'), 2),
            '+' | '-' | '*' | '/' | '^' | '!' | ',' | '(' | ')' | '[' | ']' => (Token::Sign(first), 1),
            '−' | '–' => (Token::Sign('-'), first.len_utf8()),
            '×' | '·' | '⋅' => (Token::Sign('*'), first.len_utf8()),
            '0'..='9' | '.' => number(rest, max_digits).map_err(|(length, message)| fail(length, message))?,
            _ if SUPERSCRIPTS.contains(first) => superscript(rest),
            _ if first.is_alphabetic() => {
                let length = prefix(rest, |c| (c.is_alphanumeric() || c == '_') && !SUPERSCRIPTS.contains(c));
                (Token::Name(rest[..length].into()), length)
            }
            _ => return Err(fail(first.len_utf8(), format!("unexpected character `{}`", first.escape_debug()))),
        };
        tokens.push((token, start..start + length));
        start += length;
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}

fn prefix(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

fn superscript(text: &str) -> (Token, usize) {
    let length = prefix(text, |c| SUPERSCRIPTS.contains(c));
    let digit = |c| SUPERSCRIPTS.chars().zip('0'..).find(|pair| pair.0 == c).map(|pair| pair.1);
    (Token::Superscript(Decimal { digits: text[..length].chars().filter_map(digit).collect(), exponent: 0 }), length)
}

fn number(text: &str, max_digits: usize) -> Result<(Token, usize), (usize, String)> {
    let mut length = prefix(text, |c| c.is_ascii_digit() || c == '.');
    let (whole, fraction) = text[..length].split_once('.').unwrap_or((&text[..length], ""));
    let digits = format!("{whole}{fraction}");
    if digits.is_empty() || fraction.contains('.') {
        return Err((length, "this is not a number".into()));
    }
    let mut power = Some(0);
    if let Some(signed) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = signed.strip_prefix(['+', '-', '−']).unwrap_or(signed);
        let count = prefix(unsigned, |c| c.is_ascii_digit());
        if count > 0 {
            let sign = if signed.starts_with(['-', '−']) { -1 } else { 1 };
            power = unsigned[..count].parse::<u16>().ok().map(|size| sign * i32::from(size));
            length = text.len() - unsigned.len() + count;
        }
    }
    match power {
        Some(power) if digits.len() + power.unsigned_abs() as usize <= max_digits => {
            Ok((Token::Number(Decimal { digits, exponent: power - fraction.len() as i32 }), length))
        }
        _ => Err((length, format!("a number may have at most {max_digits} digits"))),
    }
}
