//! Messages that point into a line of text.

use std::fmt;
use std::ops::Range;

/// Characters shown on either side of the fault.
const CONTEXT: usize = 60;

/// A message with the line that it is about, and carets under the fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    excerpt: String,
    carets: Range<usize>,
}

impl Diagnostic {
    /// Points at the bytes `span` of `text`.
    pub fn new(text: &str, span: Range<usize>, message: impl Into<String>) -> Self {
        let (before, rest) = text.split_at_checked(span.start).unwrap_or((text, ""));
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let mut left: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).collect();
        left.reverse();
        let right = || rest.char_indices().take_while(|&(_, c)| c != '\n').take(2 * CONTEXT);
        let width = right().take_while(|&(at, _)| at < span.len()).count().max(1);
        let carets = left.len()..left.len() + width;
        let excerpt = left.into_iter().chain(right().map(|(_, c)| c)).map(visible).collect();
        Self { message: message.into(), excerpt, carets }
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (indent, carets) = (" ".repeat(self.carets.start), "^".repeat(self.carets.len()));
        write!(f, "{}\n    {}\n    {indent}{carets}", self.message, self.excerpt.trim_end())
    }
}

impl std::error::Error for Diagnostic {}

/// The end of a message about an unknown word: the closest of `known`, or else a list of them.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let word: String = word.to_lowercase().chars().take(100).collect();
    let distance = |other: &str| strsim::damerau_levenshtein(&word, &other.to_lowercase());
    let tolerance = word.chars().count() / 3;
    match known.iter().min_by_key(|other| distance(other)) {
        None => "there are none to choose from".into(),
        Some(best) if distance(best) <= tolerance => format!("did you mean `{best}`?"),
        Some(_) => {
            let more = if known.len() > 20 { ", …" } else { "" };
            format!("expected one of `{}`{more}", known[..known.len().min(20)].join("`, `"))
        }
    }
}
