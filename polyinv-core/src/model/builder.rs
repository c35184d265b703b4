//! Writing transitions as text.

use super::{Formula, LocationId, Model, ModelError, Transition};
use crate::algebra::Polynomial;

/// A transition under construction. All updates happen at once, on the old values.
///
/// A variable of the target that is not [`set`](Self::set) keeps the value of the source's variable
/// of that name. If there is none it is fresh, and its name stands for the fresh value.
#[must_use = "the transition joins the model only on `add`"]
#[derive(Debug)]
pub struct TransitionBuilder<'a> {
    model: &'a mut Model,
    from: Option<LocationId>,
    to: Option<LocationId>,
    fresh: Vec<String>,
    guards: Vec<String>,
    updates: Vec<(String, String)>,
}

impl Model {
    /// Begins a transition that starts a run at `to`.
    pub fn start(&mut self, to: LocationId) -> TransitionBuilder<'_> {
        self.build(None, Some(to))
    }

    /// Begins a transition between two locations.
    pub fn step(&mut self, from: LocationId, to: LocationId) -> TransitionBuilder<'_> {
        self.build(Some(from), Some(to))
    }

    /// Begins a transition that ends the run. Only termination looks at these.
    pub fn exit(&mut self, from: LocationId) -> TransitionBuilder<'_> {
        self.build(Some(from), None)
    }

    fn build(&mut self, from: Option<LocationId>, to: Option<LocationId>) -> TransitionBuilder<'_> {
        TransitionBuilder {
            model: self,
            from,
            to,
            fresh: Vec::new(),
            guards: Vec::new(),
            updates: Vec::new(),
        }
    }
}

impl TransitionBuilder<'_> {
    /// Names a value that is chosen freely each time.
    pub fn fresh(mut self, name: &str) -> Self {
        self.fresh.push(name.to_owned());
        self
    }

    /// Adds a guard: two polynomials with `==`, `!=`, `<`, `<=`, `>` or `>=` between them.
    /// Any other [`Formula`] becomes one of the transition's [conditions](Transition::conditions).
    pub fn when(mut self, formula: &str) -> Self {
        self.guards.push(formula.to_owned());
        self
    }

    /// Gives a variable of the target the value of a polynomial.
    pub fn set(mut self, variable: &str, value: &str) -> Self {
        self.updates.push((variable.to_owned(), value.to_owned()));
        self
    }

    /// Adds the transition to the model.
    pub fn add(self) -> Result<(), ModelError> {
        self.model.check_ends(self.from, self.to)?;
        let (sources, targets) = (self.model.names(self.from), self.model.names(self.to));
        if let Some((unknown, _)) = self.updates.iter().find(|(name, _)| !targets.contains(name)) {
            return Err(ModelError::UnknownVariable(unknown.clone()));
        }
        let value_of = |name: &String| {
            self.updates.iter().rfind(|update| update.0 == *name).map(|update| &update.1)
        };
        let mut names = [sources, &self.fresh].concat();
        let unset: Vec<_> = targets
            .iter()
            .filter(|name| value_of(name).is_none() && !names.contains(name))
            .collect();
        names.extend(unset.into_iter().cloned());
        let syntax = |text: &String, error| ModelError::Syntax(text.clone(), error);
        let update = |name: &String| match value_of(name) {
            Some(text) => Polynomial::parse(text, &names).map_err(|error| syntax(text, error)),
            None => {
                Ok(Polynomial::variable(names.iter().take_while(|known| *known != name).count()))
            }
        };
        let updates = targets.iter().map(update).collect::<Result<_, _>>()?;
        let fresh = names.len() - sources.len();
        let mut transition = Transition::new(self.from, self.to, fresh, Vec::new(), updates);
        for text in &self.guards {
            transition =
                transition.when(Formula::parse(text, &names).map_err(|it| syntax(text, it))?);
        }
        self.model.add_transition(transition)
    }
}
