//! Rust, through `quote`.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::{COUNTS, buffer_size, counts, is_unrolled};
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Schedule};

pub(super) fn source(kernels: &[Kernel]) -> Result<String> {
    let support = support(buffer_size(kernels));
    let modules: Vec<_> = kernels.iter().map(module).collect::<Result<_>>()?;
    let file = syn::parse2(quote!(#support #(#modules)*)).expect("the emitted tokens are Rust");
    Ok(prettyplease::unparse(&file))
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

fn support(buffer: usize) -> TokenStream {
    let buffer = number(buffer);
    quote! {
        /// The number of values in the buffer that a kernel works in.
        pub const BUFFER: usize = #buffer;

        /// How to compute with values: scalars, or SIMD vectors with one element in each lane.
        pub trait Arithmetic: Copy {
            /// What each coefficient is.
            type Value: Copy;
            /// Zero.
            fn zero(self) -> Self::Value;
            /// `weight * value`.
            fn scale(self, weight: f64, value: Self::Value) -> Self::Value;
            /// `sum + weight * value`.
            fn add_scaled(self, sum: Self::Value, weight: f64, value: Self::Value) -> Self::Value;
        }

        /// Plain double precision.
        #[derive(Clone, Copy, Debug)]
        pub struct Scalar;

        impl Arithmetic for Scalar {
            type Value = f64;
            fn zero(self) -> f64 {
                0.0
            }
            fn scale(self, weight: f64, value: f64) -> f64 {
                weight * value
            }
            fn add_scaled(self, sum: f64, weight: f64, value: f64) -> f64 {
                sum + weight * value
            }
        }

        /// Each step writes to a slot the sum of so many of the next weights, each times its slot.
        #[allow(dead_code)]
        struct Table {
            steps: &'static [[u16; 2]],
            slots: &'static [u16],
            weights: &'static [f64],
        }

        #[allow(dead_code)]
        #[inline(always)]
        fn sweep<A: Arithmetic>(a: A, table: &Table, buffer: &mut [A::Value; BUFFER]) {
            let (mut slots, mut weights) = (table.slots, &table.weights[..table.slots.len()]);
            for &[target, length] in table.steps {
                let (own_slots, own_weights);
                (own_slots, slots) = slots.split_at(usize::from(length));
                (own_weights, weights) = weights.split_at(usize::from(length));
                let mut sum = a.zero();
                for (&slot, &weight) in own_slots.iter().zip(own_weights) {
                    sum = a.add_scaled(sum, weight, buffer[usize::from(slot) % BUFFER]);
                }
                buffer[usize::from(target) % BUFFER] = sum;
            }
        }
    }
}

fn module(kernel: &Kernel) -> Result<TokenStream> {
    let keyword = || Error::Input(format!("`{}` is a keyword of Rust; give the operator another name", kernel.name));
    let name: syn::Ident = syn::parse_str(&kernel.name).ok().filter(|_| kernel.name != "gen").ok_or_else(keyword)?;
    let (summary, orders) = (format!(" `{}`", kernel.summary.replace('`', "")), number(kernel.schedules.len()));
    let constants = COUNTS.map(|(label, count)| {
        let (name, values) = (format_ident!("{}", label.to_uppercase()), counts(kernel, count).map(number));
        let doc = format!(" The number of {label} at each order.");
        quote!(#[doc = #doc] pub const #name: [usize; #orders] = [#(#values),*];)
    });
    let (mut arms, mut tables) = (Vec::new(), Vec::new());
    for (order, schedule) in kernel.schedules.iter().enumerate() {
        let (order, table_name) = (number(order), format_ident!("ORDER_{order}"));
        if is_unrolled(schedule) {
            let statements = unrolled(schedule);
            arms.push(quote!(#order => { #statements None }));
        } else {
            let table = table(schedule);
            tables.push(quote!(static #table_name: Table = #table;));
            arms.push(quote!(#order => Some(&#table_name),));
        }
    }
    Ok(quote! {
        #[doc = #summary]
        #[allow(dead_code, clippy::approx_constant, clippy::excessive_precision, clippy::unreadable_literal)]
        pub mod #name {
            use super::{Arithmetic, BUFFER, Scalar, Table, sweep};

            #(#constants)*

            /// Applies the kernel. Panics unless the slices have `INPUTS[order]` and `OUTPUTS[order]` entries.
            pub fn apply(order: usize, input: &[f64], output: &mut [f64]) {
                let mut buffer = [0.0; BUFFER];
                buffer[..INPUTS[order]].copy_from_slice(input);
                output.copy_from_slice(in_buffer(Scalar, order, &mut buffer));
            }

            /// Reads the first `INPUTS[order]` values of `buffer`, keeps them, and returns the outputs, which follow.
            #[inline(always)]
            pub fn in_buffer<A: Arithmetic>(a: A, order: usize, buffer: &mut [A::Value; BUFFER]) -> &[A::Value] {
                let table: Option<&Table> = match order {
                    #(#arms)*
                    _ => panic!("no kernel was emitted for this order"),
                };
                if let Some(table) = table {
                    sweep(a, table, buffer);
                }
                &buffer[INPUTS[order]..][..OUTPUTS[order]]
            }

            #(#tables)*
        }
    })
}

/// Every computed value is a local, so that only inputs and outputs touch memory.
fn unrolled(schedule: &Schedule) -> TokenStream {
    let local = |slot: usize| format_ident!("v{slot}");
    let value = |slot: usize| match (number(slot), local(slot)) {
        (slot_number, _) if slot < schedule.inputs => quote!(buffer[#slot_number]),
        (_, local) => quote!(#local),
    };
    let statements = schedule.steps.iter().map(|step| {
        let sum = step.terms.iter().fold(None, |sum, &(slot, weight)| {
            let (value, literal) = (value(slot), Literal::f64_unsuffixed(weight));
            Some(match sum {
                None if weight == 1.0 => value,
                None => quote!(a.scale(#literal, #value)),
                Some(sum) => quote!(a.add_scaled(#sum, #literal, #value)),
            })
        });
        let (sum, local, slot) = (sum.unwrap_or(quote!(a.zero())), local(step.slot), number(step.slot));
        let store = (step.slot < schedule.inputs + schedule.outputs).then(|| quote!(buffer[#slot] = #local;));
        quote!(let #local = #sum; #store)
    });
    statements.collect()
}

fn table(schedule: &Schedule) -> TokenStream {
    let steps = schedule.steps.iter().map(|step| {
        let (slot, length) = (number(step.slot), number(step.terms.len()));
        quote!([#slot, #length])
    });
    let terms = || schedule.steps.iter().flat_map(|step| &step.terms);
    let (slots, weights) =
        (terms().map(|&(slot, _)| number(slot)), terms().map(|&(_, weight)| Literal::f64_unsuffixed(weight)));
    quote!(Table { steps: &[#(#steps),*], slots: &[#(#slots),*], weights: &[#(#weights),*] })
}
