//! Programs as polynomial transition systems.
//!
//! A [`Model`] has locations, each with its own variables, and transitions between them. A run
//! begins with a transition that has no source. Values are rationals, and a *fresh* value is chosen
//! freely each time its transition is taken: a parameter is a fresh value of a starting transition.
//! Questions about [`Formula`]s speak of the runs on which every value is an integer.

mod builder;
mod formula;
mod graph;
#[cfg(feature = "serde")]
mod serial;
mod simplify;
mod syntax;

pub use builder::TransitionBuilder;
pub(crate) use formula::FIRST_QUOTIENT;
pub use formula::{Formula, Rounded};
pub(crate) use graph::{Body, Components};
#[cfg(feature = "rust")]
pub(crate) use syntax::{comparison_sides, congruence_sides};

use crate::algebra::{Field, Monomial, ParseError, Polynomial, Rational};
use std::fmt;

/// A transition system.
///
/// ```
/// use polyinv_core::model::Model;
///
/// // x = a; y = 0; while x != 0 { x -= 1; y += 2 }
/// let mut model = Model::new();
/// let head = model.add_location("head", ["x", "y", "a"]);
/// model.start(head).set("x", "a").set("y", "0").add()?;
/// model.step(head, head).when("x != 0").set("x", "x - 1").set("y", "y + 2").add()?;
/// model.exit(head).when("x == 0").add()?;
/// # Ok::<(), polyinv_core::model::ModelError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    pub(crate) locations: Vec<Location>,
    pub(crate) transitions: Vec<Transition>,
}

/// Names a location of the model that returned it. Any other model may panic on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct LocationId(pub(crate) usize);

/// A point of the program, such as a loop's head.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Location {
    pub(crate) name: String,
    pub(crate) variables: Vec<String>,
}

/// One way from a location to the next. Its polynomials are in the source's variables, followed by
/// the fresh values.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Transition {
    pub(crate) from: Option<LocationId>,
    pub(crate) to: Option<LocationId>,
    pub(crate) fresh: usize,
    pub(crate) guards: Vec<Guard>,
    pub(crate) updates: Vec<Polynomial>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub(crate) conditions: Vec<Formula>,
}

/// A comparison of a polynomial with zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Guard {
    pub(crate) relation: Relation,
    pub(crate) polynomial: Polynomial,
}

/// How a [`Guard`] compares. The search for equations disregards inequalities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[non_exhaustive]
pub enum Relation {
    /// `== 0`
    Zero,
    /// `!= 0`
    NonZero,
    /// `> 0`
    Positive,
    /// `>= 0`
    NonNegative,
}

/// Why a transition was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelError {
    /// The model has no location of this number.
    UnknownLocation(usize),
    /// The target location has no variable of this name.
    UnknownVariable(String),
    /// There must be one update for each variable of the target; this many were wanted.
    UpdateCount(usize),
    /// A polynomial uses a variable that is neither the source's nor fresh.
    VariableOutOfRange(usize),
    /// The transition has more than [`Transition::MAX_FRESH`] fresh values.
    TooManyFresh,
    /// This text could not be read.
    Syntax(String, ParseError),
}

impl Model {
    /// A model with no locations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a location with these variables.
    pub fn add_location(
        &mut self,
        name: impl Into<String>,
        variables: impl IntoIterator<Item = impl Into<String>>,
    ) -> LocationId {
        self.locations.push(Location {
            name: name.into(),
            variables: variables.into_iter().map(Into::into).collect(),
        });
        LocationId(self.locations.len() - 1)
    }

    /// Adds a transition that is given by polynomials. [`Model::step`] takes text.
    pub fn add_transition(&mut self, transition: Transition) -> Result<(), ModelError> {
        self.check_ends(transition.from, transition.to)?;
        let targets = self.names(transition.to).len();
        if transition.updates.len() != targets {
            return Err(ModelError::UpdateCount(targets));
        }
        let width = self.names(transition.from).len().saturating_add(transition.fresh);
        if transition.fresh > Transition::MAX_FRESH || width >= Monomial::MAX_VARIABLES / 2 {
            return Err(ModelError::TooManyFresh);
        }
        if let Some(wide) = transition.polynomials().find(|polynomial| polynomial.width() > width) {
            return Err(ModelError::VariableOutOfRange(wide.width() - 1));
        }
        if let Some(stray) = transition.conditions.iter().find_map(|it| it.stray_variable(width)) {
            return Err(ModelError::VariableOutOfRange(stray));
        }
        self.transitions.push(transition);
        Ok(())
    }

    fn check_ends(
        &self,
        from: Option<LocationId>,
        to: Option<LocationId>,
    ) -> Result<(), ModelError> {
        let unknown = [from, to].into_iter().flatten().find(|id| id.0 >= self.locations.len());
        unknown.map_or(Ok(()), |id| Err(ModelError::UnknownLocation(id.0)))
    }

    /// The locations, in the order of their adding.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = (LocationId, &Location)> {
        self.locations.iter().enumerate().map(|(index, location)| (LocationId(index), location))
    }

    /// One location.
    pub fn location(&self, id: LocationId) -> &Location {
        &self.locations[id.0]
    }

    /// The transitions, in the order of their adding.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The variables at one end of a transition.
    pub(crate) fn names(&self, end: Option<LocationId>) -> &[String] {
        end.map_or(&[], |id| &self.locations[id.0].variables)
    }
}

impl LocationId {
    /// The position among the model's locations.
    pub fn index(self) -> usize {
        self.0
    }
}

impl Location {
    /// The name that the location was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of the variables; variable `i` of a polynomial here is `variables()[i]`.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }
}

impl Transition {
    /// The most fresh values in one transition.
    pub const MAX_FRESH: usize = 100_000;

    /// A transition that starts a run if `from` is `None`, and ends it if `to` is.
    pub fn new(
        from: Option<LocationId>,
        to: Option<LocationId>,
        fresh: usize,
        guards: Vec<Guard>,
        updates: Vec<Polynomial>,
    ) -> Self {
        Self { from, to, fresh, guards, updates, conditions: Vec::new() }
    }

    /// The same transition, taken only where this holds too.
    #[must_use]
    pub fn when(mut self, formula: Formula) -> Self {
        self.restrict(formula);
        self
    }

    pub(crate) fn restrict(&mut self, formula: Formula) {
        match formula {
            Formula::Compare(guard) => self.guards.push(guard),
            Formula::All(parts) => parts.into_iter().for_each(|part| self.restrict(part)),
            _ => self.conditions.push(formula),
        }
    }

    /// The source; `None` at the start of a run.
    pub fn source(&self) -> Option<LocationId> {
        self.from
    }

    /// The target; `None` at the end of a run.
    pub fn target(&self) -> Option<LocationId> {
        self.to
    }

    /// The number of fresh values.
    pub fn fresh(&self) -> usize {
        self.fresh
    }

    /// What must all hold for the transition to be taken.
    pub fn guards(&self) -> &[Guard] {
        &self.guards
    }

    /// What must hold besides the guards, and is no single comparison. Only the questions about
    /// integers use these.
    pub fn conditions(&self) -> &[Formula] {
        &self.conditions
    }

    /// The new value of each of the target's variables.
    pub fn updates(&self) -> &[Polynomial] {
        &self.updates
    }

    pub(crate) fn guarded_by(&self, relation: Relation) -> impl Iterator<Item = &Polynomial> {
        self.guards
            .iter()
            .filter(move |guard| guard.relation == relation)
            .map(|guard| &guard.polynomial)
    }

    pub(crate) fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.guards.iter().map(|guard| &guard.polynomial).chain(&self.updates)
    }
}

impl Guard {
    /// The comparison of `polynomial` with zero.
    pub fn new(polynomial: Polynomial, relation: Relation) -> Self {
        Self { relation, polynomial }
    }

    /// What is compared with zero.
    pub fn polynomial(&self) -> &Polynomial {
        &self.polynomial
    }

    /// How it is compared.
    pub fn relation(&self) -> Relation {
        self.relation
    }

    /// The text of the comparison, such as `x - y != 0`.
    pub fn to_text(&self, names: &[impl AsRef<str>]) -> String {
        format!("{} {} 0", self.polynomial.to_text(names), self.relation.operator())
    }

    pub(crate) fn with(&self, polynomial: Polynomial) -> Self {
        Self::new(polynomial, self.relation)
    }

    pub(crate) fn is_inequality(&self) -> bool {
        matches!(self.relation, Relation::Positive | Relation::NonNegative)
    }

    pub(crate) fn negated(&self) -> Self {
        match self.relation {
            Relation::Zero => Self::new(self.polynomial.clone(), Relation::NonZero),
            Relation::NonZero => Self::new(self.polynomial.clone(), Relation::Zero),
            Relation::Positive => Self::new(-&self.polynomial, Relation::NonNegative),
            Relation::NonNegative => Self::new(-&self.polynomial, Relation::Positive),
        }
    }

    /// Whether it holds, if the polynomial is a constant.
    pub(crate) fn truth(&self) -> Option<bool> {
        self.polynomial.as_constant().map(|value| self.relation.accepts(&value))
    }

    /// The same comparison, with coprime integer coefficients.
    pub(crate) fn normalized(&self) -> Self {
        let polynomial = &self.polynomial;
        self.with(if self.is_inequality() {
            polynomial.scaled(&polynomial.content().inverse())
        } else {
            polynomial.primitive()
        })
    }
}

impl Relation {
    pub(crate) fn accepts(self, value: &Rational) -> bool {
        match self {
            Self::Zero => value.is_zero(),
            Self::NonZero => !value.is_zero(),
            Self::Positive => value.is_positive(),
            Self::NonNegative => !value.is_negative(),
        }
    }

    pub(crate) fn operator(self) -> &'static str {
        match self {
            Self::Zero => "==",
            Self::NonZero => "!=",
            Self::Positive => ">",
            Self::NonNegative => ">=",
        }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownLocation(index) => write!(f, "there is no location {index}"),
            Self::UnknownVariable(name) => {
                write!(f, "the target location has no variable `{name}`")
            }
            Self::UpdateCount(wanted) => {
                write!(f, "expected {wanted} updates, one for each variable of the target")
            }
            Self::VariableOutOfRange(index) => {
                write!(f, "variable {index} is neither the source's nor fresh")
            }
            Self::TooManyFresh => write!(f, "more than {} fresh values", Transition::MAX_FRESH),
            Self::Syntax(text, error) => write!(f, "in `{text}`: {error}"),
        }
    }
}

impl std::error::Error for ModelError {}
