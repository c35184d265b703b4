//! Solves for what holds between calls: constructors are starts, and methods lead back to one location.

use super::fields::{Field, Kind};
use super::{Declared, Found};
use crate::algebra::Polynomial;
use crate::bounds::{Care, System};
use crate::budget::{Budget, Counted};
use crate::decide::Products;
use crate::model::{Formula, LocationId, Model, Transition};
use crate::present::Role;
use crate::rust::across::relation::{self, SHARED, Variable};
use crate::rust::contract::{Contract, Invariants};
use crate::rust::graph::Graph;
use crate::rust::observations::{Observation, Occasion};
use crate::solve::Degree;
use std::sync::Arc;

const UNITS: u64 = 500_000;
const CLAIM_UNITS: u64 = 5_000_000;
pub(super) const OUT_OF_BUDGET: &str = "the work limit ended the search; `--budget` raises it";

/// Those that are not about a `self` that is still as it was found.
fn telling(graph: &Graph) -> Vec<&Observation> {
    let all = &graph.observations.all;
    let is_origin = |it: &&Observation| it.occasion == Occasion::Origin;
    let is_unchanged = |it: &Observation| {
        let values = || it.values.iter().map(|it| &it.1);
        all.iter().filter(is_origin).any(|origin| origin.values.iter().map(|it| &it.1).eq(values()))
    };
    all.iter().filter(|it| is_origin(it) || !is_unchanged(it)).collect()
}

/// The model, and the location of each inlined call in mid-update.
fn model<'g>(
    it: &Declared,
    fields: &[Field],
    graphs: &'g [Graph],
    budget: &Budget,
) -> Counted<(Model, Vec<(&'g str, usize)>)> {
    let (mut model, mut visits) = (Model::new(), Vec::new());
    model.add_location(&it.name, fields.iter().map(Field::text));
    if it.derives_default {
        let start = |(at, it): (usize, &Field)| match it.kind {
            Kind::ArrayLength => Polynomial::variable(at),
            _ => Polynomial::zero(),
        };
        let (to, updates) = (Some(LocationId(SHARED)), fields.iter().enumerate().map(start));
        model.transitions.push(Transition::new(None, to, fields.len(), vec![], updates.collect()));
    }
    for graph in graphs {
        let all = telling(graph);
        let others = Vec::from_iter(all.iter().filter(|it| it.occasion != Occasion::Origin));
        if others.is_empty() {
            continue;
        }
        let places =
            relation::add_graph(&mut model, &relation::scope(graph, &all, budget)?, &all, budget)?;
        for (observation, place) in others.into_iter().zip(places) {
            if let Occasion::Visit(name) = &observation.occasion {
                visits.push((name.as_str(), place));
            }
        }
    }
    Ok((model, visits))
}

/// Whether some method may change the field of this number.
fn changes(graphs: &[Graph], field: usize) -> bool {
    graphs.iter().any(|graph| {
        let all = &graph.observations.all;
        let origins = || all.iter().filter(|it| it.occasion == Occasion::Origin);
        let is_kept =
            |it: &Observation| origins().any(|origin| origin.values[field].1 == it.values[field].1);
        origins().next().is_some() && !all.iter().all(is_kept)
    })
}

/// Fills in the invariants, and which of the `claims` are proved.
pub(super) fn solve(
    it: &Declared,
    graphs: &[Graph],
    claims: &[Formula],
    scale: u32,
    found: &mut Found,
) -> Counted<()> {
    let (fields, budget) = (&found.fields, Budget::new(UNITS * u64::from(scale)));
    let (model, visits) = model(it, fields, graphs, &budget)?;
    let products = Products::default();
    let mut system = System::new(&model, Care::Quick, &products, &budget)?;
    let passed = (0..model.locations.len()).filter(|at| visits.iter().all(|it| it.1 != *at));
    let passed = Vec::from_iter(passed);
    budget.keeping(budget.remaining() / 2, |budget| {
        system.search(&|at| passed.binary_search(&at).is_ok(), budget)
    });
    found.varies = (0..fields.len()).map(|at| changes(graphs, at)).collect();
    let is_cut_short = system.is_cut_short(SHARED);
    let degree = Degree::AtMost(it.settings.degree.unwrap_or(2));
    let equations = (fields.len() > 1)
        .then(|| budget.share(2, |budget| system.find_equations(&passed, degree, budget)));
    found.notes.extend(
        (is_cut_short || matches!(equations, Some(Err(_)))).then(|| OUT_OF_BUDGET.to_owned()),
    );
    let goals = Vec::from_iter(claims.iter().map(|it| (SHARED, it.clone())));
    if !goals.is_empty() {
        found.proved = system.prove(&goals, &Budget::new(CLAIM_UNITS * u64::from(scale)));
    }
    let proved = claims.iter().zip(&found.proved).filter(|it| *it.1).map(|it| it.0.clone());
    let variable = |(it, &varies): (&Field, &bool)| Variable {
        name: it.text(),
        int: Some(it.int()),
        role: if varies { Role::Varying } else { Role::Fixed },
    };
    let variables = Vec::from_iter(fields.iter().zip(&found.varies).map(variable));
    let (stated, all) = (Vec::from_iter(proved), system.formulas(SHARED));
    let formulas = budget.share(2, |it| relation::essential(all, &stated, &variables, it));
    let mut exceptions = Vec::new();
    for (name, place) in visits {
        let holding = system.holding(place, formulas.clone(), &budget);
        let broken = (0..formulas.len()).filter(|&at| !holding.contains(&formulas[at]));
        exceptions.extend(broken.map(|at| (name.to_owned(), at)));
    }
    let contract = Contract { terms: fields.iter().map(Field::term).collect(), formulas };
    found.invariants =
        (!contract.formulas.is_empty()).then(|| Arc::new(Invariants { contract, exceptions }));
    Ok(())
}
