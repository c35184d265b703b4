//! All invariants of a model, up to a degree.

use crate::algebra::Polynomial;
use crate::algebra::print::Sides;
use crate::bounds::Argument;
use crate::budget::Budget;
use crate::model::{Components, LocationId, Model};
use crate::present::{self, Role};
use crate::solve::{self, Completeness, Degree};

/// The proved invariants of every location of a model.
#[derive(Clone, Debug)]
pub struct Invariants {
    locations: Vec<LocationInvariants>,
    proof: Proof,
}

/// The proved invariants of one location.
#[derive(Clone, Debug)]
pub struct LocationInvariants {
    degree: u32,
    dimension: usize,
    completeness: Completeness,
    generators: Vec<Polynomial>,
    equations: Vec<String>,
}

/// An inductive argument: facts that hold at the start and survive every transition, and the
/// conclusions that follow from them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    pub(crate) facts: Vec<Vec<Polynomial>>,
    pub(crate) conclusions: Vec<(LocationId, Polynomial)>,
    /// A proof about integers has this, and no equations of its own.
    pub(crate) integers: Option<Box<Argument>>,
}

impl Proof {
    pub(crate) fn of_equations(
        facts: Vec<Vec<Polynomial>>,
        conclusions: Vec<(LocationId, Polynomial)>,
    ) -> Self {
        Self { facts, conclusions, integers: None }
    }
}

impl From<Argument> for Proof {
    fn from(argument: Argument) -> Self {
        let facts = vec![Vec::new(); argument.facts.len()];
        Self { facts, conclusions: Vec::new(), integers: Some(Box::new(argument)) }
    }
}

/// Finds and proves the polynomials that vanish at each location on every run.
///
/// It always returns: if the budget ends, the result is a sound part, and says so.
pub fn find_invariants(model: &Model, degree: Degree, budget: &Budget) -> Invariants {
    let solution =
        budget.keeping(budget.remaining() / 16, |budget| solve::solve(model, degree, budget));
    let components = Components::new(model);
    let (mut locations, mut conclusions) = (Vec::new(), Vec::new());
    for ((id, location), space) in model.locations().zip(&solution.spaces) {
        let cycle: Vec<_> = model
            .transitions
            .iter()
            .filter(|t| t.to == Some(id) && components.is_internal(t))
            .collect();
        let is_fixed = |variable: usize| {
            cycle.iter().all(|t| {
                let source = t.updates[variable]
                    .as_variable()
                    .and_then(|from| model.names(t.from).get(from));
                source == Some(&location.variables[variable])
            })
        };
        let roles: Vec<_> = (0..space.variables)
            .map(|v| if is_fixed(v) { Role::Fixed } else { Role::Varying })
            .collect();
        let generators = present::generators(&space.basis, &[], &roles, space.degree, budget);
        let write = |generator| {
            Sides::arrange(generator, &|v| roles[v] == Role::Varying).to_text(&location.variables)
        };
        conclusions.extend(generators.iter().map(|generator| (id, generator.clone())));
        locations.push(LocationInvariants {
            degree: space.degree,
            dimension: space.dimension(),
            completeness: solution.completeness[id.0],
            equations: generators.iter().map(write).collect(),
            generators,
        });
    }
    Invariants { locations, proof: Proof::of_equations(solution.facts, conclusions) }
}

impl Invariants {
    /// What holds at one location.
    pub fn at(&self, location: LocationId) -> &LocationInvariants {
        &self.locations[location.0]
    }

    /// The argument for all of them.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }
}

impl LocationInvariants {
    /// The degree that the search was for.
    pub fn degree(&self) -> u32 {
        self.degree
    }

    /// The dimension of the vector space of proved invariants of at most that degree.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Whether there are no others.
    pub fn completeness(&self) -> Completeness {
        self.completeness
    }

    /// Generators of the ideal of what is proved, with small coprime integer coefficients. None
    /// follows from the others, as far as the budget lets that be seen.
    pub fn generators(&self) -> &[Polynomial] {
        &self.generators
    }

    /// The generators as equations, such as `2*sum == i^2 + i`.
    pub fn equations(&self) -> &[String] {
        &self.equations
    }

    /// Whether it is proved that no run gets here.
    pub fn is_unreachable(&self) -> bool {
        self.generators.first().is_some_and(|generator| generator.degree() == 0)
    }
}
