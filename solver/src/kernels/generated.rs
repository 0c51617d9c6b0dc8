//! What `build.rs` emits from the stored relations.

include!(concat!(env!("OUT_DIR"), "/kernels.rs"));
