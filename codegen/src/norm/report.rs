//! What an audit says of a norm.

use std::fmt;

/// The part of an [`Audit`](crate::Audit) on one `norm_squared`, which has not been refuted. It prints as a sentence.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct NormAudit {
    /// The name of the basis or target.
    pub basis: String,
    /// How far the norm is known to be right.
    #[serde(flatten)]
    pub check: NormCheck,
    /// The values, such as `a = 1/2`, to which the check is limited. Empty if it holds for all above their bounds.
    pub parameters: Vec<String>,
}

/// How far a norm has been compared with its integral, in exact arithmetic.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "check", rename_all = "snake_case")]
#[non_exhaustive]
pub enum NormCheck {
    /// It is proved with the indices symbolic.
    AllIndices,
    /// It is right at each index up to an order.
    UpToOrder {
        /// The highest order.
        order: i64,
    },
    /// There is no domain, or no exact integral.
    Unchecked {
        /// What is missing.
        reason: String,
    },
}

impl fmt::Display for NormAudit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the norm of `{}` is ", self.basis)?;
        match &self.check {
            NormCheck::AllIndices => write!(f, "proved for all indices")?,
            NormCheck::UpToOrder { order } => write!(f, "checked exactly up to order {order}")?,
            NormCheck::Unchecked { reason } => write!(f, "unchecked: {reason}")?,
        }
        if self.parameters.is_empty() { Ok(()) } else { write!(f, ", at {}", self.parameters.join(", ")) }
    }
}
