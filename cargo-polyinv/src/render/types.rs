//! What the report says of structs.

use crate::analysis::FileReport;
use crate::args::Args;
use polyinv_core::rust::TypeReport;

pub fn each(reports: &[FileReport]) -> impl Iterator<Item = (&FileReport, &TypeReport)> + Clone {
    reports.iter().flat_map(|file| file.types.iter().map(move |it| (file, it)))
}

/// The formulas that are worth showing, or with `-v` all of them.
pub fn invariants<'a>(it: &'a TypeReport, args: &Args) -> Vec<&'a str> {
    let is_listed = super::lists_invariants(args) && (!it.test || args.wants_tests());
    let equations = it.invariants.iter().map(|it| (it.equation.as_str(), it.is_shown));
    let all = equations.chain(it.facts.iter().map(|it| (it.formula.as_str(), it.is_shown)));
    all.filter(|it| is_listed && (it.1 || args.verbose > 0)).map(|it| it.0).collect()
}

/// Why more is not known, on request.
pub fn notes<'a>(it: &'a TypeReport, args: &Args) -> &'a [String] {
    if super::lists_reasons(args) && (!it.test || args.wants_tests()) { &it.notes } else { &[] }
}
