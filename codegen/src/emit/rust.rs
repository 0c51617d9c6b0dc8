//! Rust, through `quote`.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::{COUNTS, buffer_size, counts};
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Schedule};

/// The operations between two calls of `Arithmetic::meanwhile`.
const PACE: usize = 6;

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
    let (buffer, pace) = (number(buffer), number(PACE));
    quote! {
        /// The number of values in the buffer that a kernel works in.
        pub const BUFFER: usize = #buffer;
        /// The operations between two calls of [`Arithmetic::meanwhile`].
        #[allow(dead_code)]
        pub const PACE: usize = #pace;

        /// How to compute with values, and where they come from and go: scalars, or SIMD vectors with one element in
        /// each lane.
        pub trait Arithmetic: Copy {
            /// What a kernel computes with.
            type Value: Copy;
            /// An entry of the input.
            type Input;
            /// An entry of the output.
            type Output;
            /// Programs with more terms than this run from their tables, even if they were also emitted unrolled.
            const UNROLL: usize = usize::MAX;
            /// Reads a coefficient.
            fn load(self, input: &Self::Input) -> Self::Value;
            /// Takes a result, once for each entry of the output. It may as well add it.
            fn store(self, output: &mut Self::Output, value: Self::Value);
            /// Zero.
            fn zero(self) -> Self::Value;
            /// `weight * value`.
            fn scale(self, weight: f64, value: Self::Value) -> Self::Value;
            /// `sum + weight * value`.
            fn add_scaled(self, sum: Self::Value, weight: f64, value: Self::Value) -> Self::Value;
            /// An unrolled program calls this with 0, 1, 2 and so on as it goes. This is the place to prefetch.
            fn meanwhile(self, _count: usize) {}
            /// Runs one program. This is the place to enable an instruction set.
            fn enter(self, program: impl FnOnce()) {
                program();
            }
        }

        /// Plain double precision.
        #[derive(Clone, Copy, Debug)]
        pub struct Scalar;

        impl Arithmetic for Scalar {
            type Value = f64;
            type Input = f64;
            type Output = f64;
            fn load(self, input: &f64) -> f64 {
                *input
            }
            fn store(self, output: &mut f64, value: f64) {
                *output = value;
            }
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
        fn sweep<A: Arithmetic>(a: A, table: &Table, input: &[A::Input], output: &mut [A::Output], buffer: &mut [A::Value; BUFFER]) {
            a.enter(#[inline(always)] move || {
                for (value, input) in buffer.iter_mut().zip(input) {
                    *value = a.load(input);
                }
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
                for (output, &value) in output.iter_mut().zip(&buffer[input.len()..]) {
                    a.store(output, value);
                }
            });
        }
    }
}

pub(super) fn identifier(name: &str) -> Result<syn::Ident> {
    let keyword = || Error::Input(format!("`{name}` is a keyword of Rust; give the operator or form another name"));
    syn::parse_str(name).ok().filter(|_| name != "gen").ok_or_else(keyword)
}

fn module(kernel: &Kernel) -> Result<TokenStream> {
    let name = identifier(&kernel.name)?;
    let (summary, orders) = (format!(" `{}`", kernel.summary.replace('`', "")), number(kernel.schedules.len()));
    let constants = COUNTS.map(|(label, count)| {
        let (name, values) = (format_ident!("{}", label.to_uppercase()), counts(kernel, count).map(number));
        let doc = format!(" The number of {label} at each order.");
        quote!(#[doc = #doc] pub const #name: [usize; #orders] = [#(#values),*];)
    });
    let (mut arms, mut items) = (Vec::new(), Vec::new());
    for (order, schedule) in kernel.schedules.iter().enumerate() {
        let (table_name, function) = (format_ident!("ORDER_{order}"), format_ident!("order_{order}"));
        let (literal, terms, table) = (number(order), number(schedule.terms()), table(schedule));
        let mut call = quote!(sweep(a, &#table_name, input, output, buffer));
        items.push(quote!(static #table_name: Table = #table;));
        if kernel.is_unrolled(order) {
            let (inputs, outputs) = (number(schedule.inputs), number(schedule.outputs));
            let statements = unrolled(&kernel.straight_line(order));
            call = quote!(if const { A::UNROLL >= #terms } { #function(a, input, output) } else { #call });
            items.push(quote! {
                fn #function<A: Arithmetic>(a: A, input: &[A::Input], output: &mut [A::Output]) {
                    let (Some(x), Some(y)) = (input.first_chunk::<#inputs>(), output.first_chunk_mut::<#outputs>()) else { unreachable!() };
                    a.enter(#[inline(always)] move || { #statements });
                }
            });
        }
        arms.push(quote!(#literal => #call,));
    }
    Ok(quote! {
        #[doc = #summary]
        #[allow(dead_code, unused_comparisons, unused_variables, clippy::all, clippy::pedantic)]
        pub mod #name {
            use super::{Arithmetic, BUFFER, Scalar, Table, sweep};

            #(#constants)*

            /// Applies the kernel. Panics unless the slices have `INPUTS[order]` and `OUTPUTS[order]` entries.
            #[inline]
            pub fn apply(order: usize, input: &[f64], output: &mut [f64]) {
                assert_eq!((input.len(), output.len()), (INPUTS[order], OUTPUTS[order]));
                run(Scalar, order, input, output, &mut [0.0; BUFFER]);
            }

            /// From the first `INPUTS[order]` entries of `input` to the first `OUTPUTS[order]` of `output`. Panics if
            /// there are fewer. `buffer` is work space.
            #[inline]
            pub fn run<A: Arithmetic>(a: A, order: usize, input: &[A::Input], output: &mut [A::Output], buffer: &mut [A::Value; BUFFER]) {
                let (input, output) = (&input[..INPUTS[order]], &mut output[..OUTPUTS[order]]);
                match order {
                    #(#arms)*
                    _ => unreachable!(),
                }
            }

            #(#items)*
        }
    })
}

/// Every computed value is a local, so that only inputs and outputs touch memory.
fn unrolled(schedule: &Schedule) -> TokenStream {
    let local = |slot: usize| format_ident!("v{slot}");
    let value = |slot: usize| match (number(slot), local(slot)) {
        (slot_number, _) if slot < schedule.inputs => quote!(a.load(&x[#slot_number])),
        (_, local) => quote!(#local),
    };
    let mut done = 0;
    let statements = schedule.steps.iter().map(|step| {
        let counts = (done / PACE..(done + step.operations()) / PACE).map(number);
        done += step.operations();
        let sum = step.terms.iter().fold(None, |sum, &(slot, weight)| {
            let (value, literal) = (value(slot), Literal::f64_unsuffixed(weight));
            Some(match sum {
                None if weight == 1.0 => value,
                None => quote!(a.scale(#literal, #value)),
                Some(sum) => quote!(a.add_scaled(#sum, #literal, #value)),
            })
        });
        let (sum, local, output) = (sum.unwrap_or(quote!(a.zero())), local(step.slot), step.slot - schedule.inputs);
        let store =
            (output < schedule.outputs).then(|| number(output)).map(|output| quote!(a.store(&mut y[#output], #local);));
        quote!(let #local = #sum; #store #(a.meanwhile(#counts);)*)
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
