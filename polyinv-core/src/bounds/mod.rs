//! Bounds, congruences, cases and termination measures of a model, on the runs whose values are integers.
//!
//! Anything here may propose. Only [`crate::decide`] proves.

mod admit;
mod argument;
mod blocking;
mod cases;
mod cube;
mod directions;
mod equations;
mod essential;
mod fixpoint;
mod goal;
mod grid;
mod guessing;
pub(crate) mod measure;
mod nest;
mod optimum;
mod potential;
mod project;
mod runs;
mod samples;
mod settle;
mod shifts;
mod splits;
mod system;
#[cfg(all(test, feature = "certificate"))]
mod tests;
mod wishes;

#[cfg(feature = "certificate")]
pub(crate) use argument::Ranking;
pub(crate) use argument::{Argument, Obligations, Subject};
pub(crate) use essential::Editor;
pub(crate) use system::{Care, System};

use crate::algebra::Polynomial;
use crate::budget::{Budget, OutOfBudget};
use crate::claim::{Decision, Run};
use crate::decide::Products;
use crate::invariants::Proof;
use crate::model::{Formula, LocationId, Model};
use crate::present::Role;
use crate::solve::Degree;
use nest::Part;

/// What is proved of the integer runs of a model, at every location.
#[derive(Clone, Debug)]
pub struct Facts {
    locations: Vec<LocationFacts>,
    proof: Proof,
}

/// What is proved of the integer runs at one location.
#[derive(Clone, Debug)]
pub struct LocationFacts {
    formulas: Vec<Formula>,
    texts: Vec<String>,
    is_cut_short: bool,
}

/// Why a loop has only finitely many rounds.
#[derive(Clone, Debug)]
pub struct Measure {
    parts: Vec<Polynomial>,
    model: Model,
    proof: Proof,
}

/// Finds and proves bounds, congruences and facts with cases, and the equations that hold with their
/// help. They speak of the runs on which every value is an integer, and they are never all that is true.
///
/// ```
/// use polyinv_core::model::Model;
/// use polyinv_core::{Budget, find_facts};
///
/// let mut model = Model::new();
/// let head = model.add_location("head", ["i"]);
/// model.start(head).set("i", "0").add()?;
/// model.step(head, head).when("i < 60").set("i", "i + 8").add()?;
///
/// let found = find_facts(&model, &Budget::default());
/// assert_eq!(found.at(head).texts(), ["i >= 0", "i == 0 (mod 8)", "i <= 64"]);
/// # Ok::<(), polyinv_core::model::ModelError>(())
/// ```
pub fn find_facts(model: &Model, budget: &Budget) -> Facts {
    let (products, everywhere) = (Products::default(), Vec::from_iter(0..model.locations.len()));
    let Ok((mut system, parts)) = System::new(model, Care::Thorough, &products, budget)
        .and_then(|system| system.parts(&everywhere, budget).map(|parts| (system, parts)))
    else {
        let nothing = LocationFacts { formulas: Vec::new(), texts: Vec::new(), is_cut_short: true };
        let argument =
            Argument { facts: vec![Vec::new(); everywhere.len()], ..Argument::default() };
        return Facts { locations: vec![nothing; everywhere.len()], proof: argument.into() };
    };
    budget.share(2, |budget| system.settle_each(&parts, true, budget));
    let has_equations =
        budget.share(2, |budget| system.find_equations(&everywhere, Degree::Auto, budget));
    let (circuits, mut locations, mut conclusions) =
        (Vec::from_iter(parts.iter().flat_map(Part::circuits)), Vec::new(), Vec::new());
    for (id, location) in model.locations() {
        let circuit = circuits.iter().find(|it| it.head == id.0);
        let role = |it: usize| {
            if circuit.is_some_and(|own| own.is_fixed[it]) { Role::Fixed } else { Role::Varying }
        };
        let roles: Vec<_> = (0..location.variables.len()).map(role).collect();
        let names: Vec<_> = location.variables.iter().map(String::as_str).collect();
        let edit = |budget: &Budget| {
            Editor { products: &products, roles: &roles, names: &names, given: &[], budget }
                .essential(system.formulas(id.0))
        };
        let formulas = budget.share(2, edit).unwrap_or_else(|_| system.formulas(id.0));
        conclusions.extend(formulas.iter().map(|it| (id, it.clone())));
        locations.push(LocationFacts {
            texts: formulas
                .iter()
                .map(|it| it.arranged(&names, &|it| roles[it] == Role::Varying))
                .collect(),
            formulas,
            is_cut_short: system.is_cut_short(id.0) || has_equations.is_err(),
        });
    }
    Facts { locations, proof: system.argument(conclusions).into() }
}

/// Decides whether `formula` holds at `location` on every run whose values are integers. It need not
/// be inductive by itself. A refutation is such a run, and obeys every guard and condition.
///
/// # Panics
/// If `formula` uses a variable that the location does not have.
pub fn prove_formula(
    model: &Model,
    location: LocationId,
    formula: &Formula,
    budget: &Budget,
) -> Decision {
    assert!(
        formula.stray_variable(model.location(location).variables.len()).is_none(),
        "the formula uses a variable that the location lacks"
    );
    let refuted = |parts| {
        let states = budget.share(parts, |budget| runs::failing(model, location, formula, budget));
        states.ok().flatten().map(|states| Decision::Refuted(Run { states }))
    };
    refuted(512)
        .or_else(|| {
            budget.share(2, |budget| argue(model, location, formula, budget)).map(Decision::Proved)
        })
        .or_else(|| refuted(2))
        .unwrap_or(Decision::Unknown)
}

pub(crate) fn argue(
    model: &Model,
    location: LocationId,
    formula: &Formula,
    budget: &Budget,
) -> Option<Proof> {
    let products = Products::default();
    let mut system = System::new(model, Care::Quick, &products, budget).ok()?;
    system.prove(&[(location.0, formula.clone())], budget)[0]
        .then(|| system.argument(vec![(location, formula.clone())]).into())
}

/// Finds a reason why the loop at `head` has only finitely many rounds, on every run whose values are
/// integers. A loop inside it needs a measure of its own. `None` does not say that there is none.
///
/// ```
/// use polyinv_core::model::Model;
/// use polyinv_core::{Budget, find_measure};
///
/// let mut model = Model::new();
/// let head = model.add_location("head", ["lo", "hi"]);
/// model.start(head).add()?;
/// model.step(head, head).fresh("mid").when("lo <= mid && mid < hi").set("hi", "mid").add()?;
/// model.step(head, head).fresh("mid").when("lo <= mid && mid < hi").set("lo", "mid + 1").add()?;
///
/// let measure = find_measure(&model, head, &Budget::default()).unwrap().unwrap();
/// assert_eq!(measure.texts(), ["hi - lo"]);
/// # Ok::<(), polyinv_core::model::ModelError>(())
/// ```
pub fn find_measure(
    model: &Model,
    head: LocationId,
    budget: &Budget,
) -> Result<Option<Measure>, OutOfBudget> {
    Ok(measure::find(model, head, budget)?.map(|(model, argument)| {
        let parts = argument.ranking.iter().flat_map(|it| it.parts.clone()).collect();
        Measure { parts, model, proof: argument.into() }
    }))
}

impl Facts {
    /// What holds at one location.
    pub fn at(&self, location: LocationId) -> &LocationFacts {
        &self.locations[location.0]
    }

    /// The argument for all of them.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }
}

impl LocationFacts {
    /// None follows from the others, as far as the budget lets that be seen.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// The formulas as text, such as `lo <= hi`.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// Whether the budget ended the search, so that a larger one may find more.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }
}

impl Measure {
    /// Polynomials in the head's variables. Each round lowers one that was not negative, and
    /// raises none before it. There are none if no round is ever completed.
    pub fn parts(&self) -> &[Polynomial] {
        &self.parts
    }

    /// The parts as text, such as `hi - lo`.
    pub fn texts(&self) -> Vec<String> {
        let head =
            self.proof.integers.as_ref().and_then(|it| it.ranking.as_ref()).map(|it| it.head);
        self.parts
            .iter()
            .map(|it| crate::algebra::print::write_side(it, &[], self.model.names(head)))
            .collect()
    }

    /// The model that the proof is about. It has the same runs, and where the loop has several
    /// locations, more variables that keep the head's values through a round.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The argument, for [`Self::model`].
    pub fn proof(&self) -> &Proof {
        &self.proof
    }
}
