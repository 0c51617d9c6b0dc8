//! A user's text and names, written so that another system reads them as nothing else.

use crate::recurrence::is_generator;

const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho \
                     σsigma τtau υupsilon φphi χchi ψpsi ωomega";

const PYTHON_KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else \
                               except finally for from global if import in is lambda nonlocal not or pass raise \
                               return try while with yield";

/// The names without a capital that the Mathematica script defines.
const MATHEMATICA_DEFINED: &str = "basis holds recur relations source target";

fn is_listed(name: &str, list: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

/// The name of a small Greek letter.
fn greek(letter: char) -> Option<&'static str> {
    GREEK.split(' ').find_map(|entry| entry.strip_prefix(letter))
}

fn only_letter(name: &str) -> Option<char> {
    name.parse().ok()
}

/// Keeps ASCII letters and digits, and puts the number of any other character between two marks. This loses nothing.
fn spelled(name: &str, mark: char) -> String {
    let spell = |c: char| if c.is_ascii_alphanumeric() { c.into() } else { format!("{mark}{:x}{mark}", u32::from(c)) };
    name.chars().map(spell).collect()
}

fn quoted(text: &str, by_number: impl Fn(u32) -> String) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.into(),
        _ => by_number(c.into()),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

pub(super) fn python_string(text: &str) -> String {
    quoted(text, |code| if code <= 0xffff { format!("\\u{code:04x}") } else { format!("\\U{code:08x}") })
}

/// Python refuses some letters, and takes others for the same, such as `ª` and `a`. No user's name starts with `_`.
pub(super) fn python_name(name: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || c == '_' || greek(c).is_some();
    match name.split_once('_') {
        Some((kind, argument)) if is_generator(name) && !is_generator(argument) => {
            format!("{kind}_{}", python_name(argument))
        }
        _ if name.chars().all(is_safe) && !is_listed(name, PYTHON_KEYWORDS) => name.into(),
        _ => format!("_{}", spelled(name, '_')),
    }
}

pub(super) fn mathematica_string(text: &str) -> String {
    quoted(text, |code| if code <= 0xffff { format!("\\:{code:04x}") } else { format!("\\|{code:06x}") })
}

/// Every built-in name has a capital, as `E`, `I` and `N` do. No user's name holds `$`.
pub(super) fn mathematica_name(name: &str) -> String {
    let is_safe = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    match only_letter(name).filter(|&letter| letter != 'π').and_then(greek) {
        Some(word) => format!("\\[{}{}]", word[..1].to_uppercase(), &word[1..]),
        None if is_generator(name) => format!("{}${}", &name[..1], spelled(&name[2..], '$')),
        None if name.chars().all(is_safe) && !is_listed(name, MATHEMATICA_DEFINED) => name.into(),
        None => format!("user${}", spelled(name, '$')),
    }
}

/// For text mode, in the fonts that every installation has. A character that they lack is shown by its number.
pub(super) fn latex_text(text: &str) -> String {
    let escape = |c: char| match (c, greek(c)) {
        (_, Some(word)) => format!("$\\{word}$"),
        ('#' | '$' | '%' | '&' | '_' | '{' | '}', _) => format!("\\{c}"),
        ('\\' | '^' | '~' | '<' | '>' | '|' | '"' | '`', _) => format!("\\texttt{{\\char{}}}", u32::from(c)),
        // Two of these would merge into one sign.
        ('-' | '\'', _) => format!("{c}{{}}"),
        (' '..='~', _) => c.into(),
        _ => format!("[U+{:04X}]", u32::from(c)),
    };
    text.chars().map(escape).collect()
}

/// For math mode. What follows the first `_` is a subscript.
pub(super) fn latex_name(name: &str) -> String {
    let word = |word: &str| match only_letter(word).map(|letter| (letter, greek(letter))) {
        Some((_, Some(command))) => format!("\\{command}{{}}"),
        Some((letter, _)) if letter.is_ascii_alphanumeric() => letter.into(),
        _ if word.chars().all(|c| c.is_ascii_alphanumeric()) => format!("\\mathit{{{word}}}"),
        _ => format!("\\text{{{}}}", latex_text(word)),
    };
    match name.split_once('_') {
        Some((stem, subscript)) if !subscript.is_empty() => format!("{}_{{{}}}", word(stem), word(subscript)),
        _ => word(name),
    }
}
