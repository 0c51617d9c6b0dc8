//! A tabulation as source code: a table of its steps, and a loop that runs each step on several points at once.

use itertools::Itertools;

use super::array;
use crate::tabulate::{Destination, Function, Step, Tabulation};

/// The name of the routine, or of its module.
pub(super) const NAME: &str = "tabulate";
/// So many points share the cost of reading a step.
const LANES: usize = 8;

impl Tabulation {
    pub(super) fn counts(&self) -> Vec<(&'static str, Vec<usize>)> {
        let steps = self.ranges[self.ranges.len() - 1].iter().map(ExactSizeIterator::len).collect();
        vec![("functions", self.functions.clone()), ("steps", steps)]
    }

    /// Those that steps apply.
    fn applied(&self) -> Vec<Function> {
        self.steps.iter().filter_map(|step| step.function).fold(Vec::new(), |mut all, own| {
            all.extend((!all.contains(&own)).then_some(own));
            all
        })
    }

    /// Each step with its weights, its operands, its action and its destination. Action 0 keeps the sum in a slot, the
    /// negative ones apply a function first, and the positive ones write to a table.
    fn table(&self, [open, close]: [char; 2], [left, right]: [char; 2]) -> String {
        let applied = self.applied();
        let row = |step: &Step| {
            let function = applied.iter().position(|own| Some(*own) == step.function).map_or(0, |at| -1 - at as i64);
            let (action, to) = match step.destination {
                Destination::Slot(slot) => (function, slot),
                Destination::Output { table, entry } => (1 + table as i64, entry),
            };
            let ([first, second], operands) = (step.weights(), step.operands.iter().join(", "));
            format!(
                "\n        {open}{left}{first:?}, {second:?}{right}, {left}{operands}{right}, {action}, {to}{close},"
            )
        };
        // A last step keeps the table from being empty.
        self.steps.iter().map(row).join("")
            + &format!("\n        {open}{left}0.0, 0.0{right}, {left}0, 0, 0, 0{right}, 0, 0{close}\n    ")
    }

    fn bounds(&self, [left, right]: [char; 2]) -> String {
        array(self.ranges.iter().flatten().map(|range| format!("{left}{}, {}{right}", range.start, range.end)))
    }

    /// `text` writes a function of `sum[lane]`.
    fn cases(&self, text: impl Fn(i64, Function) -> String) -> String {
        self.applied().into_iter().zip(1..).map(|(function, number)| text(-number, function)).join("")
    }

    pub(super) fn in_c(&self) -> String {
        let Self { variables, components, slots, .. } = self;
        let (name, orders, most) = (format!("{}_{NAME}", self.basis), self.functions.len(), self.ranges.len() - 1);
        let (functions, bounds, table) =
            (array(&self.functions), self.bounds(['{', '}']), self.table(['{', '}'], ['{', '}']));
        let include =
            if self.applied().iter().any(|own| *own != Function::Reciprocal) { "#include <math.h>\n\n" } else { "" };
        let cases = self.cases(|action, function| {
            let value = match function {
                Function::Reciprocal => "1.0 / sum[lane]".into(),
                Function::Exponential => "exp(sum[lane])".into(),
                Function::Root(exponent) => format!("pow(sum[lane], {}.0 / {}.0)", exponent.numer(), exponent.denom()),
            };
            format!("            if (step->action == {action}) HOLOMAX_EACH(sum[lane] = {value})\n")
        });
        let (max_order, each) = (orders - 1, (0..LANES).map(|lane| format!("lane = {lane}; statement;")).join(" "));
        format!(
            "{include}const int {name}_functions[] = {{{functions}}};

/* From points[count][{variables}] to tables[1 + {variables} * derivatives][count][functions][{components}]: the values, and for derivatives = 1
   the derivative by each variable. Returns 0, or 1 for an order outside 0 to {max_order} or derivatives outside 0 to {most}. */
int {name}(int order, int derivatives, int count, const double *points, double *tables) {{
    static const struct step {{ double weights[2]; unsigned short from[4]; int action, to; }} steps[] = {{{table}}};
    static const int bounds[][2] = {{{bounds}}};
    if (order < 0 || order > {max_order} || derivatives < 0 || derivatives > {most}) return 1;
    const int *own = bounds[derivatives * {orders} + order];
    const long long width = {name}_functions[order] * {components};
    double v[{slots}][{LANES}];
    /* Written out, as a loop keeps the sums out of registers at -O2. */
#define HOLOMAX_EACH(statement) {{ int lane; {each} }}
    for (long long first = 0; first < count; first += {LANES}) {{
        long long row[{LANES}];
        for (int lane = 0; lane < {LANES}; ++lane) {{
            /* Lanes beyond the last point repeat it. */
            const long long point = first + lane < count ? first + lane : count - 1;
            row[lane] = point * width;
            v[0][lane] = 1.0;
            for (int axis = 0; axis < {variables}; ++axis) v[1 + axis][lane] = points[point * {variables} + axis];
        }}
        for (const struct step *step = steps + own[0]; step < steps + own[1]; ++step) {{
            const double *a = v[step->from[0]], *b = v[step->from[1]], *c = v[step->from[2]], *d = v[step->from[3]];
            double sum[{LANES}];
            HOLOMAX_EACH(sum[lane] = step->weights[0] * a[lane] * b[lane] + step->weights[1] * c[lane] * d[lane])
{cases}            if (step->action <= 0) {{
                double *slot = v[step->to];
                HOLOMAX_EACH(slot[lane] = sum[lane])
            }} else {{
                double *entry = tables + (step->action - 1) * (count * width) + step->to;
                HOLOMAX_EACH(entry[row[lane]] = sum[lane])
            }}
        }}
    }}
#undef HOLOMAX_EACH
    return 0;
}}
"
        )
    }

    pub(super) fn in_rust(&self) -> String {
        let Self { variables, components, slots, .. } = self;
        let (summary, orders, most) = (self.summary.replace('`', ""), self.functions.len(), self.ranges.len() - 1);
        let (functions, bounds, table) =
            (array(&self.functions), self.bounds(['[', ']']), self.table(['(', ')'], ['[', ']']));
        let cases = self.cases(|action, function| {
            let value = match function {
                Function::Reciprocal => "1.0 / sum".into(),
                Function::Exponential => "sum.exp()".into(),
                Function::Root(exponent) => format!("sum.powf({}.0 / {}.0)", exponent.numer(), exponent.denom()),
            };
            format!("                    {action} => v[to as usize] = sum.map(|sum| {value}),\n")
        });
        format!(
            "/// `{summary}` at points.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub mod {NAME} {{
    /// The number of functions at each order.
    pub const FUNCTIONS: [usize; {orders}] = [{functions}];
    /// The number of components of each.
    pub const COMPONENTS: usize = {components};

    /// Fills `tables`, by point, function and component: first with the values, and if `derivatives` is 1, with the
    /// derivative by each variable. Panics unless it has that size, or if `derivatives` is above {most}.
    pub fn at(order: usize, derivatives: usize, points: &[[f64; {variables}]], tables: &mut [f64]) {{
        let width = FUNCTIONS[order] * COMPONENTS;
        assert_eq!(tables.len(), (1 + {variables} * derivatives) * points.len() * width);
        let [start, end] = BOUNDS[derivatives * {orders} + order];
        let Slots(v) = &mut Slots([[1.0; {LANES}]; {slots}]);
        for (first, group) in (0..).step_by({LANES}).zip(points.chunks({LANES})) {{
            // Lanes beyond the last point repeat it.
            let last = (group.len() - 1) * width;
            let rows: [usize; {LANES}] = core::array::from_fn(|lane| last.min(lane * width));
            for axis in 0..{variables} {{
                v[1 + axis] = core::array::from_fn(|lane| group[lane.min(group.len() - 1)][axis]);
            }}
            for &([p, q], from, action, to) in &STEPS[start..end] {{
                let [a, b, c, d] = from.map(|slot| &v[usize::from(slot)]);
                let sum: [f64; {LANES}] = core::array::from_fn(|lane| p * a[lane] * b[lane] + q * c[lane] * d[lane]);
                match action {{
                    0 => v[to as usize] = sum,
{cases}                    table => {{
                        let entry = ((table - 1) as usize * points.len() + first) * width + to as usize;
                        let entries = &mut tables[entry..][..=last];
                        (0..{LANES}).for_each(|lane| entries[rows[lane]] = sum[lane]);
                    }}
                }}
            }}
        }}
    }}

    #[repr(align(64))]
    struct Slots([[f64; {LANES}]; {slots}]);

    static BOUNDS: &[[usize; 2]] = &[{bounds}];
    static STEPS: &[([f64; 2], [u16; 4], i32, u32)] = &[{table}];
}}
"
        )
    }
}
