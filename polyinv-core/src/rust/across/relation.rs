//! From the observations in some graphs to one model, and from that to a few short formulas.

use crate::algebra::{Polynomial, factor};
use crate::bounds::{Care, Editor};
use crate::budget::{Budget, Counted};
use crate::decide::Products;
use crate::model::{Formula, LocationId, Model, Transition};
use crate::present::Role;
use crate::rust::functions::between;
use crate::rust::graph::Graph;
use crate::rust::observations::{Observation, Occasion};
use crate::rust::slice::integers::{Probe, Request, Scope, Setting};
use crate::rust::types::{Int, Width};

/// A longer equation is an accident of a few states, and a larger number comes from the end of a type.
const MAX_TERMS: usize = 12;
const MAX_BITS: u64 = 30;
const FACTOR_UNITS: u64 = 20_000;

/// The first location of a model, in which the values of several graphs meet.
pub(super) const SHARED: usize = 0;

pub(super) fn scope<'a>(
    graph: &'a Graph,
    observations: &[&Observation],
    budget: &Budget,
) -> Counted<Scope<'a>> {
    let seeds = observations.iter().flat_map(|it| &it.values).flat_map(|it| it.1.variables());
    Scope::new(graph, Setting::new(Care::Quick), seeds.collect(), budget)
}

/// Adds a graph to the model, and gives the location of each observation that is no origin. Origins,
/// releases and calls are all at [`SHARED`].
pub(super) fn add_graph(
    model: &mut Model,
    scope: &Scope,
    observations: &[&Observation],
    budget: &Budget,
) -> Counted<Vec<usize>> {
    let (origins, others): (Vec<&Observation>, Vec<_>) =
        observations.iter().partition(|it| it.occasion == Occasion::Origin);
    let origin = |it: &&Observation| {
        (it.point, it.values.iter().filter_map(|it| it.1.as_variable()).collect())
    };
    let probe = |it: &&Observation| Probe {
        point: it.point,
        name: String::new(),
        values: it.values.iter().map(|it| (String::new(), it.1.clone())).collect(),
    };
    let (origins, probes) =
        (Vec::from_iter(origins.iter().map(origin)), Vec::from_iter(others.iter().map(probe)));
    let request = Request { probes: &probes, origins: &origins, ..Request::default() };
    let slice = scope.slice(&request, budget)?;
    let is_shared = |id: LocationId| {
        let own = slice.probes.iter().position(|&it| it == id).map(|at| &others[at].occasion);
        slice.origin == Some(id) || matches!(own, Some(Occasion::Release | Occasion::Call))
    };
    let mut places = Vec::new();
    for (id, location) in slice.model.locations() {
        places.push(match is_shared(id) {
            true => LocationId(SHARED),
            false => model.add_location(&location.name, &location.variables),
        });
    }
    for transition in slice.model.transitions {
        let [from, to] = [transition.from, transition.to].map(|end| end.map(|it| places[it.0]));
        model.transitions.push(Transition { from, to, ..transition });
    }
    Ok(slice.probes.iter().map(|it| places[it.0].0).collect())
}

fn is_telling(formula: &Formula) -> bool {
    let mut is_short = true;
    formula.each_polynomial(&mut |it| {
        is_short &= it.term_count() <= MAX_TERMS && it.coefficient_bits() <= MAX_BITS
    });
    // A linear factor makes an equation a list of cases.
    let is_case_list = |it: &Polynomial| {
        let factors = factor::factors(it, &Budget::new(FACTOR_UNITS));
        factors.map_or(true, |all| all.iter().any(|it| it.degree() == 1))
    };
    is_short && !formula.as_equation().is_some_and(|it| it.degree() > 1 && is_case_list(it))
}

/// A variable of the formulas.
pub(super) struct Variable {
    pub name: String,
    pub int: Option<Int>,
    pub role: Role,
}

/// Those of the formulas that say more than the types and the others. There are none at a location
/// that is never reached. Those that are `stated` are kept however they look.
pub(super) fn essential(
    mut formulas: Vec<Formula>,
    stated: &[Formula],
    variables: &[Variable],
    budget: &Budget,
) -> Vec<Formula> {
    if formulas.contains(&Formula::FALSE) {
        return Vec::new();
    }
    let mut given = Vec::new();
    for (at, int) in variables.iter().enumerate().filter_map(|(at, it)| Some((at, it.int?))) {
        let ([low, high], own) =
            (int.possible().map(Polynomial::constant), Polynomial::variable(at));
        match int.width <= Width::W16 {
            true => given.push(between(&low, &own, &high)),
            false => given.extend((!int.is_signed).then(|| Formula::nonnegative(own))),
        }
    }
    formulas.retain(is_telling);
    formulas.extend_from_slice(stated);
    let roles = Vec::from_iter(variables.iter().map(|it| it.role));
    let names = Vec::from_iter(variables.iter().map(|it| it.name.as_str()));
    let products = Products::default();
    let editor =
        Editor { products: &products, roles: &roles, names: &names, given: &given, budget };
    editor.essential(formulas).unwrap_or_default()
}
