//! The matrices of a form as tables for emitted code.

use itertools::Itertools;

use crate::emit::Assembly;
use crate::error::{Result, refuse};
use crate::kernel::norm;
use crate::number::Wide;
use crate::recurrence::Recurrences;
use crate::search::Search;

/// The most entries in the tables of one form.
const MAX_ENTRIES: usize = 2_000_000;

impl Recurrences {
    /// The matrices of `form` up to an order. A stored closed form is proved again and gives the entries; the others
    /// are integrated. Each is exact until it is rounded.
    pub fn assembly(&self, form: &str, max_order: usize, search: &Search) -> Result<Assembly> {
        let (form, basis, spaces) = (self.form(form)?, self.basis(), self.all_spaces(max_order)?);
        // The matrix of a hierarchical basis starts with those of the lower orders.
        let stored =
            spaces[if basis.is_hierarchical() { max_order } else { 0 }..].iter().map(Vec::as_slice).collect_vec();
        let integrand = self.file.form.iter().find(|own| own.name == form.name).map_or("", |own| &own.integrand);
        let summary =
            format!("the integral of {integrand}{}{}", self.settings(), basis.remarks()).split_whitespace().join(" ");
        let (name, (columns, values, orders)) = (form.name.clone(), Default::default());
        let mut assembly =
            Assembly { name, basis: basis.name.clone(), summary, starts: vec![0], columns, values, orders };
        let mut first_rows = Vec::new();
        for (members, entries) in stored.iter().zip(self.entries(form, &stored, search)?) {
            let norms: Vec<Wide> =
                members.iter().map(|(block, index)| norm(self, &basis.blocks[*block], index)).try_collect()?;
            let (before, ends) =
                (assembly.values.len(), (0..members.len()).map(|row| entries.partition_point(|own| own.row <= row)));
            first_rows.push(assembly.starts.len() - 1);
            assembly.starts.extend(ends.map(|end| before + end));
            for entry in &entries {
                let value = entry.wide.map(|value| value.over(norms[entry.row] * norms[entry.column]).to_f64());
                let Some(value) = value.filter(|value| value.is_normal()) else {
                    let [u, v] =
                        [entry.row, entry.column].map(|at| basis.blocks[members[at].0].name_at(&members[at].1));
                    refuse!("form `{}`: no double is close to the entry between {u} and {v}", form.name);
                };
                assembly.columns.push(entry.column);
                assembly.values.push(value);
            }
            if assembly.values.len() > MAX_ENTRIES {
                refuse!("form `{}` has more than {MAX_ENTRIES} entries; choose a lower order", form.name);
            }
        }
        for (order, space) in spaces.iter().enumerate() {
            assembly.add_order(first_rows[order.min(first_rows.len() - 1)], space.len());
        }
        Ok(assembly)
    }
}
