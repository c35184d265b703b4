//! From proved facts to code: the macro's assertions, those of `--fix`, and verifiers' annotations.

mod arithmetic;
mod assertions;
mod audit;
mod expand;
mod fix;
mod fragment;
mod grouping;
mod landmarks;
mod layout;
mod marks;
mod native;
mod spelling;
mod splice;
mod tree;
mod verifier;
mod witnesses;
mod wording;

pub use expand::expand;
pub(crate) use fix::fix;
pub(crate) use spelling::Surroundings;
pub use verifier::Verifier;
pub(crate) use verifier::annotate;

use crate::rust::analyse::Fact;
use crate::rust::graph::{Reading, View, ViewKind};
use crate::rust::report::Sense;
use crate::rust::written::MESSAGE_PREFIX;

/// Whether code can compute the fact: it is about integers, and each of them can be read.
fn is_computable(fact: &Fact, views: &[View]) -> bool {
    matches!(fact.sense, Sense::Integers | Sense::Modulo(_))
        && fact.polynomial().variables().iter().all(|&view| views[view].reading.is_some())
}

/// The string literal that an assertion of the fact fails with. It is also a format string.
fn message(fact: &Fact, views: &[View]) -> proc_macro2::Literal {
    failure(&format!("{}{}", fact.equation(views), fact.sense.qualifier()))
}

fn failure(statement: &str) -> proc_macro2::Literal {
    let text = format!("{MESSAGE_PREFIX}{statement}");
    proc_macro2::Literal::string(&text.replace('{', "{{").replace('}', "}}"))
}

fn source_text(reading: &Reading) -> String {
    format!(
        "{}{}{}",
        "*".repeat(reading.derefs),
        reading.root.as_ref().map(ToString::to_string).unwrap_or_default(),
        reading.suffix
    )
}

fn is_snapshot(view: &View) -> bool {
    matches!(view.kind, ViewKind::Old | ViewKind::Entry)
}

/// An identifier for a saved value: `old_self_paid` for `old(self.paid)`.
fn snapshot_name(view: &View) -> String {
    let words = view.name.split(|c: char| "()[]._".contains(c)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// `name`, with a number after it if it `is_taken`.
fn unique(name: &str, is_taken: impl Fn(&String) -> bool) -> String {
    let mut candidates =
        [name.to_owned()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
    candidates.find(|candidate| !is_taken(candidate)).unwrap_or_default()
}
