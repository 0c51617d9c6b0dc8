//! A page of HTML that needs no other file and runs no script. All text that comes in is escaped.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;

use super::{Folder, Plot, Slice, names, plot};
use crate::error::Result;
use crate::physics::Problem;
use crate::units::with_prefix;

#[derive(Clone, Debug)]
pub(crate) struct Report {
    title: String,
    body: String,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(char::is_control, " ")
}

impl Report {
    pub fn new(title: &str) -> Self {
        Self { title: escape(title), body: String::new() }
    }

    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.body += &format!("<p>{}</p>\n", escape(text));
    }

    pub fn warning(&mut self, text: &str) {
        self.body += &format!("<p class=\"warning\">Warning: {}.</p>\n", escape(text));
    }

    pub fn facts(&mut self, facts: &[(&str, String)]) {
        let mut rows =
            facts.iter().map(|(name, value)| format!("<tr><th>{}</th><td>{}</td></tr>", escape(name), escape(value)));
        self.body += &format!("<table>\n{}\n</table>\n", rows.join("\n"));
    }

    /// The first row is the head.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let row = |(number, cells): (usize, &Vec<String>)| {
            let tag = if number == 0 { "th" } else { "td" };
            format!("<tr>{}</tr>", cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).join(""))
        };
        self.body += &format!("<table>\n{}\n</table>\n", rows.iter().enumerate().map(row).join("\n"));
    }

    pub fn plot(&mut self, caption: &str, plot: &Plot) {
        let key = |(number, (name, _)): (usize, &(String, _))| {
            let plotters::style::RGBColor(red, green, blue) = plot::colour(number);
            format!("<span class=\"key\" style=\"background:rgb({red},{green},{blue})\"></span>{}", escape(name))
        };
        let keys = plot.curves.iter().enumerate().filter(|(_, (name, _))| !name.is_empty()).map(key).join(" ");
        self.body += &format!("<figure>{}<figcaption>{} {keys}</figcaption></figure>\n", plot.svg(), escape(caption));
    }

    pub(super) fn drawing(&mut self, caption: &str, svg: &str) {
        self.body += &format!("<figure>{svg}<figcaption>{}</figcaption></figure>\n", escape(caption));
    }

    /// Of a field in V/m.
    pub fn slice(&mut self, caption: &str, slice: &Slice, problem: &Problem, values: &[f64]) {
        self.picture(caption, slice, problem, values, |top| with_prefix(top, 3, "V/m"));
    }

    /// `label` names the value at the end of the colour scale.
    pub fn picture(
        &mut self,
        caption: &str,
        slice: &Slice,
        problem: &Problem,
        values: &[f64],
        label: fn(f64) -> String,
    ) {
        let Ok((png, top)) = slice.paint(values) else { return self.paragraph("The slice could not be drawn.") };
        // Rounding errors would otherwise show as attometres.
        let grain = 1e-9 * (slice.bounds[1] - slice.bounds[0]).norm();
        let short =
            |value: f64| with_prefix(if value.abs() < grain { 0.0 } else { value * problem.units.metres }, 4, "m");
        let name = |side: usize| ['x', 'y', 'z'][slice.axes[side]];
        let span = |side: usize| {
            format!(
                "{} from {} to {}",
                name(side),
                short(slice.bounds[0][slice.axes[side]]),
                short(slice.bounds[1][slice.axes[side]])
            )
        };
        let colours = (0..=8).map(|stop| format!("#{:x}", colorous::INFERNO.eval_rational(stop, 9))).join(",");
        self.body += &format!(
            "<figure><img alt=\"{0}\" src=\"data:image/png;base64,{1}\"><figcaption>{0} on {2} = {3}, with {4} across and {5} \
             upwards.<br>0<span class=\"scale\" style=\"background:linear-gradient(to right,{colours})\"></span>{6}</figcaption></figure>\n",
            escape(caption),
            STANDARD.encode(png),
            name(2),
            short(slice.level),
            span(0),
            span(1),
            label(top)
        );
    }

    /// One `div`, whose style reaches nothing else on a page.
    pub fn fragment(&self) -> String {
        let (Self { title, body }, style) = (self, include_str!("report.css"));
        format!("<div class=\"holomax\">\n<style>\n{style}</style>\n<h1>{title}</h1>\n{body}</div>\n")
    }

    /// As a page of its own.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        let (title, fragment) = (&self.title, self.fragment());
        folder.write(names::REPORT, |file| {
            writeln!(
                file,
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
                 <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n\
                 </head>\n<body>\n{fragment}</body>\n</html>"
            )
        })
    }
}
