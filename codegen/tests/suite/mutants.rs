//! Stored relations with one mistake.

use itertools::Itertools;

/// Every text that differs in one coefficient, one shift or one bound, with the relation and whether it is a coefficient.
pub fn mutants(text: &str) -> Vec<(String, String, bool)> {
    let (lines, mut name, mut mutants) = (text.lines().collect_vec(), "", Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let fields = line.split('"').collect_vec();
        let mut change = |field: usize, new: String, is_coefficient| {
            let (mut lines, mut fields) = (lines.clone(), fields.clone());
            fields[field] = &new;
            let line = fields.join("\"");
            lines[number] = &line;
            mutants.push((name.to_string(), lines.join("\n"), is_coefficient));
        };
        let with_part = |at: usize, new: &str| {
            fields[1].split(", ").enumerate().map(|(own, part)| if own == at { new } else { part }).join(", ")
        };
        if line.starts_with("    { at") {
            change(3, format!("{} + 1", fields[3]), true);
            for (at, part) in fields[1].split(", ").enumerate().filter(|(_, part)| !part.is_empty()) {
                change(1, with_part(at, &format!("{part}+1")), false);
            }
        } else if line.starts_with("valid") {
            for (at, part) in fields[1].split_terminator(", ").enumerate() {
                let (start, bound) = part.rsplit_once(' ').unwrap();
                [-1, 1].into_iter().for_each(|by| {
                    change(1, with_part(at, &format!("{start} {}", bound.parse::<i64>().unwrap() + by)), false)
                });
            }
        } else if line.starts_with("name") {
            name = fields[1];
        }
    }
    mutants
}

/// Every text in which one coefficient is right at the 12 lowest degrees of its range and at no other, with the relation.
pub fn late_mutants(text: &str) -> Vec<(String, String)> {
    let (lines, mut name, mut height, mut mutants) = (text.lines().collect_vec(), "", String::new(), Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let fields = line.split('"').collect_vec();
        if line.starts_with("name") {
            name = fields[1];
        } else if line.starts_with("valid") {
            height = fields[1].split(", ").filter(|range| range.contains(">=")).join(" + ").replace(">=", "-");
        } else if line.starts_with("    { at") && !height.is_empty() {
            let factor = (0..12).map(|root| format!("({height} - {root})")).join("*");
            let line = format!("    {{ at = \"{}\", coefficient = \"({})*(1 + {factor})\" }},", fields[1], fields[3]);
            mutants.push((name.to_string(), [&lines[..number], &[&line], &lines[number + 1..]].concat().join("\n")));
        }
    }
    mutants
}

/// Every text that lacks one relation, with its operator.
pub fn incomplete(text: &str) -> Vec<(String, String)> {
    let tables = text.split("[[relation]]").collect_vec();
    let without = |at: usize| {
        let operator = tables[at].lines().find_map(|line| line.strip_prefix("operator = ")).unwrap().trim_matches('"');
        (operator.to_string(), [&tables[..at], &tables[at + 1..]].concat().join("[[relation]]"))
    };
    (1..tables.len()).map(without).collect()
}
