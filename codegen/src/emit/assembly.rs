//! A sparse matrix as source code: its exact entries, rounded, and a loop that copies those of one order.

use super::{array, rust};
use crate::error::Result;

/// The element matrix of one form, for each order from 0 up.
///
/// Its rows and columns are in the order of a kernel's coefficients, and belong to the normalised functions if the file
/// gives `norm_squared`.
#[derive(Clone, Debug)]
pub struct Assembly {
    pub(crate) name: String,
    pub(crate) basis: String,
    /// What it computes, for the header of emitted code.
    pub(crate) summary: String,
    /// The tables, by compressed rows. An order leaves out the columns beyond its size.
    pub(crate) starts: Vec<usize>,
    pub(crate) columns: Vec<usize>,
    pub(crate) values: Vec<f64>,
    pub(crate) orders: Vec<Extent>,
}

/// The part of the tables that one order uses.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    first_row: usize,
    rows: usize,
    entries: usize,
}

impl Assembly {
    #[cfg(feature = "exact")]
    pub(crate) fn add_order(&mut self, first_row: usize, rows: usize) {
        let stored = &self.columns[self.starts[first_row]..self.starts[first_row + rows]];
        self.orders.push(Extent { first_row, rows, entries: stored.iter().filter(|&&column| column < rows).count() });
    }

    pub(super) fn counts(&self) -> [(&'static str, Vec<usize>); 2] {
        [
            ("rows", self.orders.iter().map(|own| own.rows).collect()),
            ("entries", self.orders.iter().map(|own| own.entries).collect()),
        ]
    }

    /// A last entry keeps each table from being empty.
    fn tables(&self) -> [String; 6] {
        let [(_, rows), (_, entries)] = self.counts();
        let (first, values) = (
            self.orders.iter().map(|own| own.first_row),
            self.values.iter().chain(&[0.0]).map(|value| format!("{value:?}")),
        );
        [
            array(rows),
            array(entries),
            array(first),
            array(&self.starts),
            array(self.columns.iter().chain(&[0])),
            array(values),
        ]
    }

    pub(super) fn in_c(&self) -> String {
        let (name, max_order) = (format!("{}_{}", self.basis, self.name), self.orders.len() - 1);
        let [rows, entries, first, starts, columns, values] = self.tables();
        format!(
            "const int {name}_rows[] = {{{rows}}};
const int {name}_entries[] = {{{entries}}};

/* The matrix by compressed rows: row r has the entries from starts[r] to before starts[r + 1], by rising column.
   starts needs room for rows + 1 numbers, and the others for the entries. Returns 0, or 1 for an order outside 0 to
   {max_order}. */
int {name}(int order, int *starts, int *columns, double *values) {{
    static const int first_row[] = {{{first}}};
    static const int all_starts[] = {{{starts}}};
    static const int all_columns[] = {{{columns}}};
    static const double all_values[] = {{{values}}};
    if (order < 0 || order > {max_order}) return 1;
    const int rows = {name}_rows[order], *own = all_starts + first_row[order];
    int count = 0;
    for (int row = 0; row < rows; ++row) {{
        starts[row] = count;
        for (int at = own[row]; at < own[row + 1] && all_columns[at] < rows; ++at, ++count) {{
            columns[count] = all_columns[at];
            values[count] = all_values[at];
        }}
    }}
    starts[rows] = count;
    return 0;
}}
"
        )
    }

    pub(super) fn in_rust(&self) -> Result<String> {
        let (name, summary, orders) = (rust::identifier(&self.name)?, self.summary.replace('`', ""), self.orders.len());
        let [rows, entries, first, starts, columns, values] = self.tables();
        Ok(format!(
            "/// `{summary}`
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub mod {name} {{
    /// The number of rows, and of columns, at each order.
    pub const ROWS: [usize; {orders}] = [{rows}];
    /// The number of entries that are not zero at each order.
    pub const ENTRIES: [usize; {orders}] = [{entries}];

    /// Calls `entry(row, column, value)` for each of those, by row and then by column.
    #[inline]
    pub fn assemble(order: usize, mut entry: impl FnMut(usize, usize, f64)) {{
        let (rows, starts) = (ROWS[order], &STARTS[FIRST_ROW[order]..]);
        for row in 0..rows {{
            for at in (starts[row]..starts[row + 1]).take_while(|&at| (COLUMNS[at] as usize) < rows) {{
                entry(row, COLUMNS[at] as usize, VALUES[at]);
            }}
        }}
    }}

    static FIRST_ROW: &[usize] = &[{first}];
    static STARTS: &[usize] = &[{starts}];
    static COLUMNS: &[u32] = &[{columns}];
    static VALUES: &[f64] = &[{values}];
}}
"
        ))
    }
}
