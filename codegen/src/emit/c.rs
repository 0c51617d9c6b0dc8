//! C99.

use itertools::Itertools;

use super::{COUNTS, buffer_size, counts};
use crate::kernel::{Kernel, Schedule};

pub(super) fn source(kernels: &[Kernel]) -> String {
    let buffer = buffer_size(kernels);
    let prefix = kernels.first().map_or("", |kernel| &kernel.basis);
    let sweep = format!(
        "/* Each step is a slot, a number of terms, and the slot of each term. */
static void {prefix}__sweep(int steps, const unsigned short *slots, const double *weights, double *v) {{
    for (; steps > 0; --steps) {{
        const int target = *slots++;
        double sum = 0.0;
        for (int terms = *slots++; terms > 0; --terms) sum += *weights++ * v[*slots++];
        v[target] = sum;
    }}
}}
"
    );
    let has_tables = kernels.iter().any(|kernel| !(0..=kernel.max_order()).all(|order| kernel.is_unrolled(order)));
    has_tables
        .then_some(sweep)
        .into_iter()
        .chain(kernels.iter().map(|kernel| function(kernel, prefix, buffer)))
        .join("\n")
}

fn function(kernel: &Kernel, prefix: &str, buffer: usize) -> String {
    let (name, max_order) = (format!("{}_{}", kernel.basis, kernel.name), kernel.max_order());
    let constants = COUNTS
        .map(|(label, count)| format!("const int {name}_{label}[] = {{{}}};\n", counts(kernel, count).join(", ")));
    let cases = kernel.schedules.iter().enumerate().map(|(order, schedule)| {
        let body = if kernel.is_unrolled(order) { unrolled(schedule) } else { table(schedule, prefix) };
        format!("    case {order}: {{\n{body}        break;\n    }}\n")
    });
    let (constants, cases) = (constants.concat(), cases.collect::<String>());
    format!(
        "{constants}
/* Returns 0, or 1 for an order outside 0 to {max_order}. */
int {name}(int order, const double *input, double *output) {{
    double v[{buffer}];
    if (order < 0 || order > {max_order}) return 1;
    const int inputs = {name}_inputs[order];
    for (int at = 0; at < inputs; ++at) v[at] = input[at];
    switch (order) {{
{cases}    }}
    for (int at = 0; at < {name}_outputs[order]; ++at) output[at] = v[inputs + at];
    return 0;
}}
"
    )
}

fn unrolled(schedule: &Schedule) -> String {
    let statements = schedule.steps.iter().map(|step| {
        let term = |&(slot, weight): &(usize, f64)| {
            if weight == 1.0 { format!("v[{slot}]") } else { format!("{weight:?} * v[{slot}]") }
        };
        let sum = if step.terms.is_empty() {
            "0.0".into()
        } else {
            step.terms.iter().map(term).join(" + ").replace("+ -", "- ")
        };
        format!("        v[{}] = {sum};\n", step.slot)
    });
    statements.collect()
}

fn table(schedule: &Schedule, prefix: &str) -> String {
    let (mut slots, mut weights) = (String::new(), String::new());
    for step in &schedule.steps {
        let line = |entries: Vec<String>| {
            entries.chunks(8).map(|chunk| format!("            {},\n", chunk.join(", "))).join("")
        };
        let operands = step.terms.iter().map(|&(slot, _)| slot);
        slots +=
            &line([step.slot, step.terms.len()].into_iter().chain(operands).map(|slot| slot.to_string()).collect());
        weights += &line(step.terms.iter().map(|(_, weight)| format!("{weight:?}")).collect());
    }
    let steps = schedule.steps.len();
    format!(
        "        static const unsigned short slots[] = {{\n{slots}        }};
        static const double weights[] = {{\n{weights}        }};
        {prefix}__sweep({steps}, slots, weights, v);\n"
    )
}
