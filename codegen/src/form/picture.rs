//! The pattern of a matrix as a picture.

use itertools::Itertools;

use super::Matrix;

/// The side of the matrix and the margin around it, in pixels.
const SIDE: usize = 600;
const MARGIN: usize = 40;

impl Matrix {
    /// An SVG picture with a square for each entry: blue if it is positive, and red if it is negative.
    pub fn picture(&self) -> String {
        let (size, whole) = (self.indices.len().max(1), SIDE + 2 * MARGIN);
        let squares = |is_negative: bool| {
            let own = self.entries.iter().filter(|entry| {
                entry.wide.map_or(entry.exact.starts_with('-'), |own| own.parts().0 < 0.0) == is_negative
            });
            own.map(|entry| format!("M{} {}h1v1h-1z", entry.column, entry.row)).join("")
        };
        // Names hold nothing but letters, digits and `_`, so they need no escapes.
        let caption = format!("{}: {} rows, {} entries", self.title, self.indices.len(), self.entries.len());
        format!(
            r##"<!-- Drawn by holomax-codegen -->
<svg xmlns="http://www.w3.org/2000/svg" width="{whole}" height="{whole}" font-family="sans-serif" font-size="15">
<rect width="{whole}" height="{whole}" fill="white"/>
<text x="{MARGIN}" y="{}">{caption}</text>
<svg x="{MARGIN}" y="{MARGIN}" width="{SIDE}" height="{SIDE}" viewBox="0 0 {size} {size}">
<path fill="#2166ac" d="{}"/>
<path fill="#b2182b" d="{}"/>
</svg>
<rect x="{MARGIN}" y="{MARGIN}" width="{SIDE}" height="{SIDE}" fill="none" stroke="#888"/>
</svg>
"##,
            MARGIN - 12,
            squares(false),
            squares(true)
        )
    }
}
