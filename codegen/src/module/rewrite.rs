//! Normal forms: every member of a class is written in terms of one of them, its anchor.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::element::{Atom, Class, Element};
use crate::algebra::RatFun;
use crate::proof::{Region, Stop};

/// An atom in terms of others.
type Step = Vec<(RatFun, Atom)>;

/// For each class, the offsets of the member that all others are written in.
pub(crate) struct Anchors(BTreeMap<Arc<Class>, Vec<i64>>);

impl Anchors {
    /// The least offset of each index.
    pub fn below<'a>(atoms: impl Iterator<Item = &'a Atom>) -> Self {
        Self::chosen(atoms, |_, sorted| sorted[0])
    }

    /// The median of each index, where a family can step both ways. The size of a coefficient grows with a high power
    /// of the number of steps.
    fn among<'a>(atoms: impl Iterator<Item = &'a Atom>) -> Self {
        Self::chosen(atoms, |class, sorted| {
            sorted[if class.family.steps_back.is_empty() { 0 } else { sorted.len() / 2 }]
        })
    }

    fn chosen<'a>(atoms: impl Iterator<Item = &'a Atom>, choose: impl Fn(&Class, &[i64]) -> i64) -> Self {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        atoms.for_each(|atom| members.entry(atom.class.clone()).or_default().push(&atom.offsets));
        let anchor = |(class, all): (Arc<Class>, Vec<&Vec<i64>>)| {
            let sorted = |index: usize| all.iter().map(|offsets| offsets[index]).sorted().collect_vec();
            let offsets = (0..class.indices.len()).map(|index| choose(&class, &sorted(index))).collect();
            (class, offsets)
        };
        Self(members.into_iter().map(anchor).collect())
    }

    fn distance(&self, atom: &Atom) -> u64 {
        atom.offsets.iter().zip(&self.0[&atom.class]).map(|(offset, anchor)| offset.abs_diff(*anchor)).sum()
    }

    /// The atom in terms of those one step nearer to the anchor, or `None` at the anchor.
    pub fn step(&self, atom: &Atom, region: &Region) -> Result<Option<Step>, Stop> {
        let (anchor, family) = (&self.0[&atom.class], &atom.class.family);
        let Some(index) = atom.offsets.iter().zip(anchor).position(|(offset, anchor)| offset != anchor) else {
            return Ok(None);
        };
        let mut offsets = atom.offsets.clone();
        offsets[index] += (anchor[index] - offsets[index]).signum();
        // Both matrices of a step are written in the indices of its lower end.
        let (matrix, lower_end) = match &family.steps[index] {
            Some(matrix) if offsets < atom.offsets => (matrix, &offsets),
            Some(_) => (&family.steps_back[index], &atom.offsets),
            None => return Ok(None),
        };
        let (row, values) = (&matrix[atom.component], atom.class.arguments(lower_end));
        let forward = family.steps[index].iter().flatten().flatten().filter(|_| offsets > atom.offsets);
        for divisor in row.iter().chain(forward).flat_map(RatFun::divisors).sorted().dedup() {
            region.check_divisor(&divisor.substitute(&values).ok_or(Stop::Singular)?)?;
        }
        let nearer = row.iter().enumerate().map(|(component, entry)| {
            Some((entry.substitute(&values)?, Atom { class: atom.class.clone(), offsets: offsets.clone(), component }))
        });
        nearer.collect::<Option<_>>().map(Some).ok_or(Stop::Singular)
    }

    /// Every step on the ways from the atoms of `element` to their anchors.
    fn steps(&self, element: &Element, region: &Region) -> Result<BTreeMap<Atom, Step>, Stop> {
        let (mut steps, mut pending) = (BTreeMap::new(), element.atoms().cloned().collect_vec());
        while let Some(atom) = pending.pop() {
            if !steps.contains_key(&atom)
                && let Some(nearer) = self.step(&atom, region)?
            {
                pending.extend(nearer.iter().map(|(_, atom)| atom.clone()));
                steps.insert(atom, nearer);
            }
        }
        Ok(steps)
    }
}

/// The function with every atom at its anchor. If that is zero, so is the function on all of `region`.
pub(crate) fn normal_form(mut element: Element, region: &Region) -> Result<Element, Stop> {
    // The steps are gathered first: a cut of the region should come before the expensive part.
    let with_steps = |anchors: Anchors| anchors.steps(&element, region).map(|steps| (anchors, steps));
    let (anchors, steps) =
        with_steps(Anchors::among(element.atoms())).or_else(|_| with_steps(Anchors::below(element.atoms())))?;
    // The class with most steps goes first, while the coefficients are small. Within a class, going from the far ends
    // inwards merges the terms as in Horner's scheme.
    let length = |class: &Arc<Class>| steps.keys().filter(|atom| atom.class == *class).count();
    for class in anchors.0.keys().sorted_by_cached_key(|class| Reverse(length(class))) {
        let own = steps.iter().rev().filter(|(atom, _)| atom.class == *class);
        for (atom, nearer) in own.sorted_by_key(|(atom, _)| Reverse(anchors.distance(atom))) {
            while element.atoms().contains(atom) {
                region.check_time()?;
                element = replace_once(element, atom, nearer);
            }
        }
    }
    Ok(element)
}

fn replace_once(element: Element, atom: &Atom, nearer: &[(RatFun, Atom)]) -> Element {
    let mut result = Element::default();
    for (term, coefficient) in element.into_terms() {
        match term.atoms.iter().position(|other| other == atom) {
            None => result.add_term(term, coefficient),
            Some(position) => {
                let coefficient = coefficient.cancelled();
                for (scale, atom) in nearer {
                    result.add_term(term.replacing(position, atom.clone()), &coefficient * scale);
                }
            }
        }
    }
    result
}
