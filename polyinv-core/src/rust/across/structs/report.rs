//! From what is known of a file's structs to their reports.

use super::{Declared, Found, Survey, fields};
use crate::algebra::Polynomial;
use crate::model::{Formula, Relation};
use crate::rust::across::Across;
use crate::rust::gather::{Data, Definition, ModuleId, Outline};
use crate::rust::report::{
    Claim, Fact, FactKind, Invariant, Origin, Sense, TypeChoice, TypeReport, Verdict,
};
use std::ops::Range;
use std::sync::Arc;

const MISPLACED: &str = "only a struct that stands plainly in a module, once, in a file of at most 1 MiB, has invariants";

fn shifted(bytes: &Range<usize>, by: usize) -> Range<usize> {
    bytes.start + by..bytes.end + by
}

impl Found {
    /// The verdicts on the struct's claims. Their bytes are counted from `start`.
    pub(super) fn claims(&self, it: &Declared, start: usize) -> Vec<Claim> {
        let mut proved = self.proved.iter();
        let claim = |((text, bytes), error): (&(String, _), &Option<String>)| {
            let is_proved = error.is_none() && proved.next() == Some(&true);
            Claim {
                equation: text.trim().to_owned(),
                verdict: if is_proved { Verdict::Proved } else { Verdict::Unknown },
                sense: is_proved.then_some(Sense::Integers),
                counterexample: None,
                error: error.clone(),
                origin: Origin::Attribute,
                bytes: shifted(bytes, start),
            }
        };
        it.claims.iter().zip(&self.errors).map(claim).collect()
    }

    /// Whether it ties a field that changes to another, or keeps it from growing.
    fn is_worth_showing(&self, formula: &Formula) -> bool {
        let variables = formula.variables();
        let is_lower_bound = |it: &Polynomial| it.leading().is_some_and(|it| it.1.is_positive());
        let is_dull = matches!(formula, Formula::Compare(it) if variables.len() == 1
            && (it.relation == Relation::Zero || is_lower_bound(&it.polynomial)));
        variables.iter().any(|&it| self.varies[it])
            && !is_dull
            && !matches!(formula, Formula::Any(_))
    }

    fn add_to(&self, report: &mut TypeReport) {
        let names = Vec::from_iter(self.fields.iter().map(|it| it.text()));
        let names = Vec::from_iter(names.iter().map(String::as_str));
        for formula in self.invariants.iter().flat_map(|it| &it.contract.formulas) {
            let text = formula.arranged(&names, &|it| self.varies[it]);
            let (is_shown, proves) = (self.is_worth_showing(formula), Vec::new());
            let is_trivial = !formula.variables().iter().any(|&it| self.varies[it]);
            match formula.as_equation().map(Polynomial::degree) {
                Some(degree) => report.invariants.push(Invariant {
                    equation: text,
                    degree,
                    sense: Sense::Integers,
                    is_trivial,
                    is_shown,
                    proves,
                }),
                None => {
                    let kind = FactKind::of(formula);
                    report.facts.push(Fact { formula: text, kind, is_trivial, is_shown, proves })
                }
            }
        }
        report.notes.clone_from(&self.notes);
    }
}

impl Across<'_> {
    fn has_numbered_struct(&self, file: usize) -> bool {
        let nothing = Outline::default();
        let names = self.resolver(&nothing, None);
        self.links[file].outline.modules.iter().enumerate().any(|(module, it)| {
            it.names.values().flatten().any(|it| {
                matches!(&it.1, Definition::Data(data) if fields::may_have_invariants(data, ModuleId { file, module }, &names))
            })
        })
    }

    /// Whether some method may write to a number in the struct.
    fn may_change(&self, module: ModuleId, data: &Data) -> bool {
        let fields = fields::numeric(data, module, &self.resolver(&Outline::default(), None));
        let writes =
            |survey: Arc<Survey>| survey.functions.iter().any(|it| it.writes(data, &fields));
        self.survey(module.file).is_some_and(writes)
            || !self.links[module.file].outline.declarations.is_empty()
    }

    /// In source order.
    pub(crate) fn types(&self, file: usize, choice: TypeChoice) -> Vec<TypeReport> {
        let (source, outline) = (self.source(file), &self.links[file].outline);
        let is_wanted = !outline.claiming_structs.is_empty()
            || (choice != TypeChoice::Claiming && self.has_numbered_struct(file));
        let survey = is_wanted.then(|| self.survey(file)).flatten();
        let report = |it: &Declared, found: &Found, start: usize| {
            let header = shifted(&it.header, start);
            let (line, column) = source.position(header.start);
            let mut report = TypeReport {
                name: it.name.clone(),
                line,
                column,
                header,
                invariants: Vec::new(),
                facts: Vec::new(),
                notes: Vec::new(),
                test: it.settings.is_test,
                claims: found.claims(it, start),
            };
            found.add_to(&mut report);
            report
        };
        let mut all = Vec::new();
        for it in survey.iter().flat_map(|it| &it.structs) {
            let found = match it.definition(outline) {
                None => None,
                Some(definition) if !it.claims.is_empty() => Some(self.examine(it, definition)),
                Some((module, data)) => {
                    let is_chosen = match choice {
                        TypeChoice::Claiming => false,
                        TypeChoice::Changing => self.may_change(module, data),
                        TypeChoice::All => true,
                    };
                    is_chosen.then(|| self.invariants(module, data)).flatten()
                }
            };
            all.extend(found.map(|found| report(it, &found, source.start)));
        }
        for it in &outline.claiming_structs {
            if all.iter().all(|known| known.header != it.header) {
                let it = Declared::misplaced(it);
                all.push(report(&it, &Found::nothing(&it, MISPLACED), 0));
            }
        }
        all.sort_by_key(|it| it.header.start);
        all
    }
}
