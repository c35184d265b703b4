//! What all calls of a private function establish of its arguments.

use super::relation::{self, SHARED, Variable};
use super::{Across, Around, Snippet};
use crate::bounds::{Care, System};
use crate::budget::Budget;
use crate::decide::Products;
use crate::model::{Formula, Model};
use crate::present::Role;
use crate::rust::contract::{Contract, Term};
use crate::rust::gather::{
    Body, Code, ContainerKind, Definition, ModuleId, Signature, Unit, UnitKind, Visibility,
};
use crate::rust::ir::{Callee, Kind, Program};
use crate::rust::lexemes::{Lexeme, lexemes};
use crate::rust::resolve::Watched;
use crate::rust::tokens::{bare, spelling};
use std::collections::BTreeMap;
use std::sync::Arc;
use syn::visit::{self, Visit};

const MAX_CALLERS: usize = 4;
const MAX_CALLER_BYTES: usize = 4_000;
const UNITS: u64 = 150_000;

/// Counts the calls by a name, outside macros and inner items.
struct Calls<'a>(&'a str, usize);

impl Visit<'_> for Calls<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        let name = match expr {
            syn::Expr::MethodCall(it) => Some(&it.method),
            syn::Expr::Call(it) => match bare(&it.func) {
                syn::Expr::Path(it) => it.path.segments.last().map(|it| &it.ident),
                _ => None,
            },
            _ => None,
        };
        self.1 += usize::from(name.is_some_and(|it| spelling(it) == self.0));
        visit::visit_expr(self, expr);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

fn watched_calls(program: &Program) -> usize {
    let mut count = 0;
    program.bodies[0].iter().for_each(|body| {
        body.code.walk(&mut |it| {
            let is_watched =
                matches!(&it.kind, Kind::Call(Callee::Promised(it), _) if it.watched.is_some());
            count += usize::from(is_watched);
        })
    });
    count
}

/// A function that names another, and how often.
struct Caller<'a> {
    file: usize,
    unit: &'a Unit,
    mentions: usize,
}

impl<'a> Across<'a> {
    /// The declaration of the function, if only its own module can name it.
    fn private(&self, function: &Body, name: &str, module: ModuleId) -> Option<&'a Signature> {
        let outline = &self.links[module.file].outline;
        let (visibility, definition) = match &function.owner.container {
            None => match &outline.modules[module.module].names.get(name)?[..] {
                [(visibility, definition)] => (*visibility, definition),
                _ => return None,
            },
            Some(container) => {
                matches!(container.kind, ContainerKind::Inherent(_)).then_some(())?;
                let mut all = outline.members.named.get(name)?.iter();
                let member = all.find(|it| Arc::ptr_eq(&it.container, container))?;
                (member.visibility, &member.definition)
            }
        };
        match definition {
            Definition::Function(it) if visibility == Visibility::Private && it.is_plain => {
                Some(it)
            }
            _ => None,
        }
    }

    /// `None` if the name stands anywhere but in a few small functions, and once after `fn`.
    fn callers(&self, name: &str, module: ModuleId) -> Option<Vec<Caller<'a>>> {
        let (mut callers, mut declarations) = (BTreeMap::new(), 0);
        for &file in self.files_within(module)?.iter() {
            let (text, units) = (self.source(file).text(), &self.links[file].outline.units);
            for at in self.mentions(file, name) {
                // A macro may do anything with a name that it is handed.
                units
                    .iter()
                    .all(|it| it.kind != UnitKind::Call || !it.bytes.contains(&at))
                    .then_some(())?;
                if text[..at].trim_end_matches("r#").ends_with("fn ") {
                    declarations += 1;
                    continue;
                }
                let index = units.iter().position(|it| it.bytes.contains(&at))?;
                let caller = Caller { file, unit: &units[index], mentions: 0 };
                callers.entry((file, index)).or_insert(caller).mentions += 1;
                (callers.len() <= MAX_CALLERS && units[index].bytes.len() <= MAX_CALLER_BYTES)
                    .then_some(())?;
            }
        }
        (declarations == 1 && !self.macro_words().is_in_rules(name))
            .then(|| callers.into_values().collect())
    }

    /// The calls of `main` and of tests are only samples of what a function is for.
    fn is_sample(&self, Caller { file, unit, .. }: &Caller) -> bool {
        let text = &self.source(*file).text()[unit.bytes.clone()];
        let words = lexemes(text).filter(|it| it.0 == Lexeme::Word).map(|it| &text[it.1]);
        unit.owner.settings.within(self.inherited[*file]).is_test
            || words.skip_while(|it| *it != "fn").nth(1) == Some("main")
    }

    pub(super) fn precondition(
        &self,
        function: &Body,
        module: ModuleId,
        terms: &[Term],
    ) -> Option<Contract> {
        let Code::Function(signature, _) = function.code else { return None };
        (function.owner.module == 0 && !function.owner.settings.is_test).then_some(())?;
        let name = spelling(&signature.ident);
        let watched = Watched::Calls(self.private(function, &name, module)?, terms);
        let (callers, mut graphs) = (self.callers(&name, module)?, Vec::new());
        callers.iter().any(|it| !self.is_sample(it)).then_some(())?;
        for Caller { file, unit, mentions } in callers {
            let snippet = Snippet {
                text: &self.source(file).text()[unit.bytes.clone()],
                module: ModuleId { file, module: unit.owner.module },
                container: unit.owner.container.as_ref(),
            };
            let contracts = Around { across: *self, module: None };
            graphs.push(self.graph(snippet, &contracts, watched, &mut |code, program| {
                let mut calls = Calls(&name, 0);
                code.visit(&mut calls);
                calls.1 == mentions && watched_calls(program) == mentions
            })?);
        }
        let (mut model, budget) = (Model::new(), Budget::new(UNITS));
        model.add_location("", terms.iter().map(|_| ""));
        let mut variables = Vec::new();
        for graph in &graphs {
            let calls = Vec::from_iter(&graph.observations.all);
            calls.iter().all(|it| it.values.len() == terms.len()).then_some(())?;
            let scope = relation::scope(graph, &calls, &budget).ok()?;
            relation::add_graph(&mut model, &scope, &calls, &budget).ok()?;
            let variable = |(.., ty): &(_, _, _)| Variable {
                name: String::new(),
                int: graph.types.int(*ty),
                role: Role::Varying,
            };
            variables =
                calls.first().map_or(variables, |it| it.values.iter().map(variable).collect());
        }
        let products = Products::default();
        let mut system = System::new(&model, Care::Quick, &products, &budget).ok()?;
        budget.keeping(budget.remaining() / 4, |budget| system.search(&|_| true, budget));
        let found = relation::essential(system.formulas(SHARED), &[], &variables, &budget);
        Some(Contract {
            terms: terms.to_vec(),
            formulas: found.iter().flat_map(as_bounds).collect(),
        })
    }
}

/// An equation becomes two bounds, so that the function's own equations stay those of any arguments.
fn as_bounds(formula: &Formula) -> Vec<Formula> {
    match (formula, formula.as_equation()) {
        (_, Some(zero)) => [zero.clone(), -zero].map(Formula::nonnegative).into(),
        (Formula::Compare(_) | Formula::Congruent { .. }, _) => vec![formula.clone()],
        _ => Vec::new(),
    }
}
