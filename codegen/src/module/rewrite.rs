//! Normal forms: every member of a class is written in terms of the lowest one that occurs.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::element::{Atom, Class, Element};
use crate::algebra::RatFun;
use crate::proof::{Region, Stop};

/// For each class, the least offset of each index.
pub(crate) struct Corners(BTreeMap<Arc<Class>, Vec<i64>>);

impl Corners {
    pub fn below<'a>(atoms: impl Iterator<Item = &'a Atom>) -> Self {
        let mut corners = BTreeMap::new();
        for atom in atoms {
            let corner: &mut Vec<i64> = corners.entry(atom.class.clone()).or_insert_with(|| atom.offsets.clone());
            corner.iter_mut().zip(&atom.offsets).for_each(|(least, &offset)| *least = offset.min(*least));
        }
        Self(corners)
    }

    /// The atom in terms of those one step nearer to the corner, or `None` at the corner.
    pub fn step_down(&self, atom: &Atom, region: &Region) -> Result<Option<Vec<(RatFun, Atom)>>, Stop> {
        let above = atom.offsets.iter().zip(&self.0[&atom.class]).position(|(offset, least)| offset > least);
        let Some((index, Some(matrix))) = above.map(|index| (index, &atom.class.family.steps[index])) else {
            return Ok(None);
        };
        let mut offsets = atom.offsets.clone();
        offsets[index] -= 1;
        let (row, values) = (&matrix[atom.component], atom.class.arguments(&offsets));
        for divisor in row.iter().flat_map(RatFun::divisors).sorted().dedup() {
            region.check_divisor(&divisor.substitute(&values).ok_or(Stop::Singular)?)?;
        }
        let lower = row.iter().enumerate().map(|(component, entry)| {
            Some((entry.substitute(&values)?, Atom { class: atom.class.clone(), offsets: offsets.clone(), component }))
        });
        lower.collect::<Option<_>>().map(Some).ok_or(Stop::Singular)
    }
}

/// The same function, with every atom at its corner. If that is zero, so is the function on all of `region`.
pub(crate) fn normal_form(mut element: Element, region: &Region) -> Result<Element, Stop> {
    let corners = Corners::below(element.atoms());
    // Gather the steps first: a cut of the region should come before the expensive part.
    let mut steps = BTreeMap::new();
    let mut pending = element.atoms().cloned().collect_vec();
    while let Some(atom) = pending.pop() {
        if !steps.contains_key(&atom)
            && let Some(lower) = corners.step_down(&atom, region)?
        {
            pending.extend(lower.iter().map(|(_, atom)| atom.clone()));
            steps.insert(atom, lower);
        }
    }
    // The class with most steps goes first, while the coefficients are small. Within a class, going from the top down
    // merges the terms as in Horner's scheme.
    let length = |class: &Arc<Class>| steps.keys().filter(|atom| atom.class == *class).count();
    for class in corners.0.keys().sorted_by_cached_key(|class| std::cmp::Reverse(length(class))) {
        for (atom, lower) in steps.iter().rev().filter(|(atom, _)| atom.class == *class) {
            while element.atoms().contains(atom) {
                element = replace_once(element, atom, lower);
            }
        }
    }
    Ok(element)
}

fn replace_once(element: Element, atom: &Atom, lower: &[(RatFun, Atom)]) -> Element {
    let mut result = Element::default();
    for (term, coefficient) in element.into_terms() {
        match term.atoms.iter().position(|other| other == atom) {
            None => result.add_term(term, coefficient),
            Some(position) => {
                for (scale, atom) in lower {
                    result.add_term(term.replacing(position, atom.clone()), &coefficient * scale);
                }
            }
        }
    }
    result
}
