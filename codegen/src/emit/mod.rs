//! Kernels, assemblies and tabulations as source code. Small kernels are unrolled. Large ones become tables for one
//! loop, which compile at once but run at a third to a half of the speed.

mod assembly;
mod c;
mod rust;
mod source;
mod tabulation;

pub use assembly::Assembly;
use itertools::Itertools;
pub use source::Source;

use crate::error::Result;
use crate::kernel::Kernel;
use crate::recurrence::{Map, Recurrences};

/// At most so many functions of a basis are integrated one by one, for a norm without a proof.
#[cfg(feature = "exact")]
const MAX_NORMS: usize = 100;

/// A language that kernels can be written in. The source needs no library, but for the roots and exponentials of a
/// tabulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Items for `include!`, or for a module file. They work without `std`, on scalars or on SIMD vectors.
    Rust,
    /// A C99 translation unit.
    C,
}

/// The source of these kernels, under a comment with their operation counts.
pub fn emit(kernels: &[Kernel], language: Language) -> Result<String> {
    Source::new().kernels(kernels.iter().cloned()).text(language)
}

impl Recurrences {
    /// The source of every operator and its transpose, for the orders from 0 to `max_order`.
    pub fn emit(&self, max_order: usize, language: Language) -> Result<String> {
        emit(&self.kernels(max_order)?, language)
    }

    /// Every operator and its transpose. With the feature `exact`, it fails if a short check refutes a norm.
    pub fn kernels(&self, max_order: usize) -> Result<Vec<Kernel>> {
        self.kernels_while(max_order, |_| Ok(()))
    }

    /// `begin` hears the name of each operator before its turn, and may end the work.
    pub(crate) fn kernels_while(&self, max_order: usize, begin: impl Fn(&str) -> Result<()>) -> Result<Vec<Kernel>> {
        let kernel = |name| begin(name).and_then(|()| self.kernel(name, max_order));
        let kernels: Vec<_> = self.operators().map(kernel).try_collect()?;
        #[cfg(feature = "exact")]
        self.check_norms(&kernels, max_order, MAX_NORMS, &crate::Search::new())?;
        let pair = |kernel: Kernel| kernel.transposed().map(|transposed| [kernel, transposed]);
        kernels.into_iter().map(pair).flatten_ok().collect()
    }

    /// Such as `(D_x) * triangle, in triangle(x, y)`.
    pub(crate) fn summary(&self, map: &Map) -> String {
        let remarks = [0, map.target].iter().dedup().map(|&at| self.bases[at].remarks()).join("");
        let copies =
            if map.copies > 1 { format!(", for each of {} components in turn", map.copies) } else { String::new() };
        format!("{}{}, in {}{copies}{remarks}", map.action, self.settings(), map.image).split_whitespace().join(" ")
    }
}

/// The items of an array, on lines of their own if they are many.
fn array(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let items = items.into_iter().map(|item| item.to_string()).collect_vec();
    let longest = items.iter().map(String::len).max().unwrap_or(0);
    match &items.chunks(100 / (longest + 2)).map(|line| line.join(", ")).collect_vec()[..] {
        [only] => only.clone(),
        lines => format!("\n        {}\n    ", lines.join(",\n        ")),
    }
}

type Count = fn(&Kernel, usize) -> usize;

const COUNTS: [(&str, Count); 3] =
    [("inputs", Kernel::inputs), ("outputs", Kernel::outputs), ("operations", Kernel::operations)];

fn counts(kernel: &Kernel, count: Count) -> impl Iterator<Item = usize> {
    (0..=kernel.max_order()).map(move |order| count(kernel, order))
}

/// A power of two, so that a mask can stand in for a bounds check.
fn buffer_size(kernels: &[Kernel]) -> usize {
    kernels
        .iter()
        .flat_map(|kernel| &kernel.schedules)
        .map(|schedule| schedule.slots)
        .max()
        .unwrap_or(0)
        .next_power_of_two()
}
