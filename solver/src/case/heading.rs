//! The unit in the heading of a column of times, such as `Time (ns)`, `t_ps`, `timeNs` or `time / 1e-9 s`.

use itertools::Itertools;

const TIME: [&str; 12] =
    ["timestamp", "times", "time", "zeit", "temps", "tempo", "tiempo", "tijd", "czas", "время", "时间", "t"];
/// Words that say nothing of the unit.
const FILLERS: [&str; 24] = [
    "in", "en", "unit", "units", "are", "is", "stamp", "axis", "value", "values", "data", "ch", "channel", "elapsed",
    "relative", "absolute", "rel", "abs", "point", "points", "vector", "base", "x", "×",
];
const SECONDS: [&str; 12] = [
    "seconds", "second", "secondes", "seconde", "sekunden", "sekunde", "segundos", "secondi", "secs", "sec", "sek", "s",
];
const PREFIXES: [(&[&str], f64); 7] = [
    (&[""], 1.0),
    (&["m", "milli"], 1e-3),
    (&["u", "mu", "micro", "mikro"], 1e-6),
    (&["n", "nano"], 1e-9),
    (&["p", "pico", "piko"], 1e-12),
    (&["f", "femto"], 1e-15),
    (&["a", "atto"], 1e-18),
];
const LONG_UNITS: [(&[&str], f64); 2] =
    [(&["min", "mins", "minute", "minutes", "minuten"], 60.0), (&["h", "hr", "hrs", "hour", "hours"], 3600.0)];
const OPENING: [char; 5] = ['(', '[', '{', '<', '（'];
const CLOSING: [char; 5] = [')', ']', '}', '>', '）'];

/// The heading has something where a unit would stand.
pub(super) struct Unknown;

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Time,
    /// In seconds.
    Unit(f64),
    Number(f64),
    Filler,
    Other,
}

pub(super) struct Heading<'a> {
    text: &'a str,
    /// Each with whether it stands in brackets.
    words: Vec<(Word, bool)>,
}

fn seconds(word: &str) -> Option<f64> {
    let look_up =
        |table: &[(&[&str], f64)], word: &str| table.iter().find(|entry| entry.0.contains(&word)).map(|entry| entry.1);
    look_up(&LONG_UNITS, word).or_else(|| SECONDS.iter().find_map(|name| look_up(&PREFIXES, word.strip_suffix(name)?)))
}

/// The number that a text starts with, such as `1e-9` or `10^-9`, and the rest.
fn number(text: &str) -> Option<(f64, &str)> {
    let longest =
        |text: &str| (1..=text.len().min(30)).rev().find_map(|end| Some((text.get(..end)?.parse::<f64>().ok()?, end)));
    let (value, end) = longest(text).filter(|_| text.starts_with(|c: char| c.is_ascii_digit()))?;
    let power = text[end..].strip_prefix('^').and_then(|rest| longest(rest).map(|(power, end)| (power, &rest[end..])));
    Some(power.map_or((value, &text[end..]), |(power, rest)| (value.powf(power), rest)))
}

/// In lower case, with `^` for powers, and a space in `timeNs` but not in `nS`.
fn plain(text: &str) -> String {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    let mut plain = String::new();
    for (before, last, c) in [' ', ' '].into_iter().chain(text.chars().take(1000)).tuple_windows() {
        match (c, RAISED.chars().position(|raised| raised == c)) {
            (_, Some(digit)) => plain += &digit.to_string(),
            ('⁻', _) => plain += "^-",
            ('−', _) => plain += "-",
            ('\u{b5}' | '\u{3bc}', _) => plain += "u",
            _ if c.is_uppercase() && last.is_lowercase() && before.is_alphabetic() => {
                plain.extend([' '].into_iter().chain(c.to_lowercase()))
            }
            _ => plain.extend(c.to_lowercase()),
        }
    }
    let joined = PREFIXES.iter().flat_map(|prefix| prefix.0).filter(|name| name.len() > 2);
    joined.fold(plain.replace("**", "^"), |text, name| {
        text.replace(&format!("{name} s"), &format!("{name}s")).replace(&format!("{name}-s"), &format!("{name}s"))
    })
}

/// A row whose cells are parted by spaces, which also stand within its two headings.
pub(super) fn split(row: &str) -> Vec<&str> {
    let starts = || row.match_indices(' ').map(|(at, _)| at);
    let has_unit = |text: &str| matches!(Heading::new(text).unit(), Ok(Some(_))) || text.ends_with(CLOSING);
    let cut = match Heading::new(row).words.first() {
        Some((Word::Time, _)) => starts().find(|&at| has_unit(&row[..at])).or(starts().next_back()),
        _ => starts()
            .find(|&at| matches!(Heading::new(&row[at..]).words.first(), Some((Word::Time, _))))
            .filter(|_| !row.starts_with('#')),
    };
    let is_prose = |at: &usize| row.starts_with('#') && !has_unit(&row[..*at]);
    cut.filter(|at| !is_prose(at)).map_or(vec![row], |at| vec![&row[..at], &row[at + 1..]])
}

impl<'a> Heading<'a> {
    pub fn new(text: &'a str) -> Self {
        let (plain, mut words, mut is_bracketed) = (plain(text), Vec::new(), false);
        let mut rest = plain.as_str();
        while let Some(first) = rest.chars().next() {
            if let Some((value, after)) = number(rest) {
                words.push((Word::Number(value), is_bracketed));
                rest = after;
                continue;
            }
            let (word, after) =
                rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()).max(first.len_utf8()));
            is_bracketed = OPENING.contains(&first) || is_bracketed && !CLOSING.contains(&first);
            let glued = TIME.iter().find_map(|name| seconds(word.strip_prefix(name)?));
            let read = match (seconds(word), glued) {
                _ if !first.is_alphabetic() => vec![],
                _ if TIME.contains(&word) && !words.iter().any(|&(word, _)| word == Word::Time) => vec![Word::Time],
                (Some(unit), _) => vec![Word::Unit(unit)],
                (_, Some(unit)) => vec![Word::Time, Word::Unit(unit)],
                _ if FILLERS.contains(&word) => vec![Word::Filler],
                _ => vec![Word::Other],
            };
            words.extend(read.into_iter().map(|word| (word, is_bracketed)));
            rest = if word == "ch" { after.trim_start_matches(|c: char| c.is_ascii_digit()) } else { after };
        }
        Self { text, words }
    }

    /// Whether it has a word for time, or ends in a unit of it.
    pub fn is_of_time(&self) -> bool {
        match self.words[..] {
            [(Word::Unit(_), _)] => self.text.trim_matches(|c: char| !c.is_alphabetic()).len() > 1,
            [.., (Word::Unit(_), true)] => true,
            _ => self.words.iter().any(|&(word, is_bracketed)| word == Word::Time && !is_bracketed),
        }
    }

    /// Such as `Time Units`, before a cell that holds one.
    pub fn names_unit_of_time(&self) -> bool {
        let text = self.text.to_lowercase();
        text.contains("unit") && (self.is_of_time() || text.starts_with(['x', 'h']))
    }

    /// That of a heading of times, in seconds.
    pub fn unit(&self) -> Result<Option<f64>, Unknown> {
        let is_name = |&(word, is_bracketed): &(Word, bool)| word == Word::Other && !is_bracketed;
        let name = self.words.iter().position(|&(word, _)| word == Word::Time).or(self
            .words
            .first()
            .is_some_and(is_name)
            .then_some(0));
        let (before, after) = self.words.split_at(name.map_or(0, |at| at + 1));
        let is_unit = |word: &(Word, bool)| matches!(word.0, Word::Unit(_));
        let words = before.iter().filter(|word| is_unit(word)).chain(after).copied();
        // A small number outside brackets counts the columns, as in `time_1`.
        let counts = |&(word, is_bracketed): &(Word, bool)| !is_bracketed && word == Word::Number(1.0);
        let telling = words.filter(|word| word.0 != Word::Filler && !counts(word)).collect_vec();
        match telling.iter().copied().filter(|word| !is_name(word)).collect_vec()[..] {
            [] if telling.is_empty() => Ok(None),
            [(Word::Unit(unit), _)] => Ok(Some(unit)),
            [(Word::Number(factor), is_bracketed), (Word::Unit(unit), _)]
                if factor.is_normal() && (is_bracketed || factor < 1.0) =>
            {
                Ok(Some(factor * unit))
            }
            _ => Err(Unknown),
        }
    }

    /// That of the times, from a title or a comment, which may speak of anything.
    pub fn unit_in_prose(&self) -> Result<Option<f64>, Unknown> {
        let words = self.words.iter().copied().filter(|word| word.0 != Word::Filler).collect_vec();
        let text = self.text.to_lowercase();
        let is_about_times = |word: &(Word, bool)| word.0 == Word::Time && text.contains("times");
        match words[..] {
            [(Word::Unit(unit), _)] | [(Word::Time, _), (Word::Unit(unit), _), ..] => Ok(Some(unit)),
            [.., time, (Word::Unit(unit), _)] if is_about_times(&time) => Ok(Some(unit)),
            [(Word::Time, _), (_, true), ..] => self.unit(),
            _ => Ok(None),
        }
    }

    fn last_word(&self) -> &str {
        self.text.split(|c: char| !c.is_alphabetic() && c != '/').rfind(|word| !word.is_empty()).unwrap_or("")
    }

    /// Whether it is only a unit of values, or empty.
    pub fn is_unit(&self) -> bool {
        self.words.len() <= 2
            && (["", "A", "V", "V/m", "Volt"].contains(&self.last_word()) || self.scaled_unit().is_some())
    }

    /// The unit of a heading of values, if it has a prefix or is in decibels.
    pub fn scaled_unit(&self) -> Option<String> {
        let last = self.last_word().trim_end_matches("/m").rsplit('/').next()?;
        let base = last.strip_prefix(['k', 'm', 'u', '\u{b5}', '\u{3bc}', 'n', 'p']);
        (matches!(base, Some("A" | "V")) || last.starts_with("dB")).then(|| last.into())
    }
}
