//! A model in linear forms, with what has been proved at each of its locations.

use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, Lowering, Products, Solver, variable_of};
use crate::model::{Formula, Model, Transition};
use std::rc::Rc;

/// What a transition demands and does.
pub(super) struct Effect {
    /// The number of the source's variables.
    pub sources: usize,
    pub lowering: Lowering,
    pub guards: Vec<Clause>,
    pub images: Vec<Polynomial>,
    pub updates: Vec<Form>,
}

#[derive(Clone)]
pub(super) struct Edge {
    pub from: Option<usize>,
    pub to: usize,
    pub effect: Rc<Effect>,
    /// Further guards, which a case split has added. Each is at least zero.
    pub cuts: Vec<Form>,
}

/// What holds at a location on every run.
#[derive(Clone, Default)]
pub(super) struct Proved {
    pub is_unreachable: bool,
    /// Each is zero, and has as its last unknown one that no later equation has.
    pub equations: Vec<Form>,
    /// Each is at least zero.
    pub bounds: Vec<Form>,
    /// Each form is a multiple of its number.
    pub congruences: Vec<(Form, Integer)>,
    pub others: Vec<Formula>,
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Care {
    /// As for a report on every loop of a crate.
    Quick,
    /// As for one question that was asked.
    Thorough,
}

#[derive(Clone)]
pub(crate) struct System<'a> {
    pub(super) products: &'a Products,
    pub(super) care: Care,
    /// The number of variables of each location.
    pub(super) widths: Vec<usize>,
    pub(super) edges: Vec<Edge>,
    pub(super) edges_into: Vec<Vec<usize>>,
    pub(super) edges_from: Vec<Vec<usize>>,
    pub(super) proved: Vec<Proved>,
    /// For each location, forms that a goal would like to be at least zero.
    pub(super) wanted: Vec<Vec<Form>>,
    /// The locations at which the budget ended the search.
    pub(super) is_cut_short: Vec<bool>,
}

impl Effect {
    fn new(
        transition: &Transition,
        sources: usize,
        products: &Products,
        budget: &Budget,
    ) -> Counted<Self> {
        budget.spend(transition.polynomials().map(Polynomial::term_count).sum())?;
        let (mut lowering, mut more) = (Lowering::new(sources + transition.fresh), Vec::new());
        let images = lowering.images(&transition.updates, &mut more);
        let mut guards: Vec<_> =
            transition.guards.iter().map(|it| lowering.comparison(it, products)).collect();
        for condition in transition.conditions.iter().chain(&more) {
            guards.push(lowering.lower(condition, products, budget)?);
        }
        let updates = images.iter().map(|image| products.form(image)).collect();
        Ok(Self { sources, lowering, guards, images, updates })
    }

    /// A form in the target's variables, as one in the source's and the fresh ones.
    pub fn pull(&self, form: &Form, products: &Products, budget: &Budget) -> Counted<Form> {
        budget.spend(form.cost())?;
        if form.is_linear() {
            return Ok(form.substituted(|it| self.updates.get(variable_of(it)?)));
        }
        Ok(products.form(&products.polynomial(form).compose(&self.images, budget)?))
    }

    /// Whether the form has no fresh variable.
    pub fn is_of_source(&self, form: &Form, products: &Products) -> bool {
        form.unknowns().all(|it| products.has_only(it, |variable| variable < self.sources))
    }
}

impl Proved {
    /// A positive multiple of the form, without the unknowns that the equations determine.
    pub fn reduced(&self, mut form: Form) -> Form {
        for equation in &self.equations {
            if let Some(last) = equation.terms.last() {
                form = form.without(last.0, equation);
            }
        }
        form
    }

    pub fn add_equation(&mut self, form: Form) {
        let form = self.reduced(form).primitive();
        self.is_unreachable |= form.is_constant() && !form.is_zero();
        self.equations.extend((!form.is_constant()).then_some(form));
    }

    /// Assumes all but the other formulas.
    pub fn restrict(&self, solver: &mut Solver, budget: &Budget) -> Counted<()> {
        self.equations.iter().try_for_each(|it| solver.assume_zero(it.clone(), budget))?;
        self.congruences.iter().try_for_each(|it| solver.assume_multiple(&it.0, &it.1, budget))?;
        self.bounds.iter().try_for_each(|it| solver.assume_at_least_zero(it.clone(), budget))
    }

    /// What has been added since it was `earlier`.
    pub fn beyond(&self, earlier: &Self) -> Self {
        Self {
            is_unreachable: self.is_unreachable,
            equations: self.equations[earlier.equations.len()..].to_vec(),
            bounds: self.bounds[earlier.bounds.len()..].to_vec(),
            congruences: self.congruences[earlier.congruences.len()..].to_vec(),
            others: self.others[earlier.others.len()..].to_vec(),
        }
    }

    pub fn formulas(&self, products: &Products) -> Vec<Formula> {
        if self.is_unreachable {
            return vec![Formula::FALSE];
        }
        let congruent = |(form, modulus): &(Form, Integer)| Formula::Congruent {
            value: products.polynomial(form),
            modulus: Polynomial::constant(modulus.to_rational()),
        };
        (self.equations.iter().map(|it| Formula::zero(products.polynomial(it))))
            .chain(self.bounds.iter().map(|it| Formula::nonnegative(products.polynomial(it))))
            .chain(self.congruences.iter().map(congruent))
            .chain(self.others.iter().cloned())
            .collect()
    }
}

impl<'a> System<'a> {
    pub fn new(
        model: &Model,
        care: Care,
        products: &'a Products,
        budget: &Budget,
    ) -> Counted<Self> {
        let mut system = Self {
            products,
            care,
            widths: Vec::new(),
            edges: Vec::new(),
            edges_into: Vec::new(),
            edges_from: Vec::new(),
            proved: Vec::new(),
            wanted: Vec::new(),
            is_cut_short: Vec::new(),
        };
        for location in &model.locations {
            system.add_location(location.variables.len());
        }
        for transition in &model.transitions {
            let Some(to) = transition.to else { continue };
            let effect =
                Effect::new(transition, model.names(transition.from).len(), products, budget)?;
            let from = transition.from.map(|from| from.0);
            system.add_edge(Edge { from, to: to.0, effect: Rc::new(effect), cuts: Vec::new() });
        }
        Ok(system)
    }

    pub(super) fn add_location(&mut self, width: usize) -> usize {
        self.widths.push(width);
        self.edges_into.push(Vec::new());
        self.edges_from.push(Vec::new());
        self.proved.push(Proved::default());
        self.wanted.push(Vec::new());
        self.is_cut_short.push(false);
        self.widths.len() - 1
    }

    pub(super) fn add_edge(&mut self, edge: Edge) {
        self.edges_into[edge.to].push(self.edges.len());
        edge.from.iter().for_each(|&from| self.edges_from[from].push(self.edges.len()));
        self.edges.push(edge);
    }

    pub(super) fn pull(&self, edge: usize, form: &Form, budget: &Budget) -> Counted<Form> {
        self.edges[edge].effect.pull(form, self.products, budget)
    }

    /// What is known while the edge is taken; `None` if it never is.
    pub(super) fn premises(&self, edge: usize, budget: &Budget) -> Counted<Option<Solver<'a>>> {
        self.premises_with(edge, self.care == Care::Thorough, &[], budget)
    }

    /// The same, with or without the source's other formulas, and with more that are `assumed` there.
    pub(super) fn premises_with(
        &self,
        edge: usize,
        has_others: bool,
        assumed: &[Formula],
        budget: &Budget,
    ) -> Counted<Option<Solver<'a>>> {
        let Edge { from, effect, cuts, .. } = &self.edges[edge];
        let mut solver = Solver::new(self.products, effect.lowering.clone());
        if let Some(source) = from.map(|from| &self.proved[from]) {
            if source.is_unreachable {
                return Ok(None);
            }
            source.restrict(&mut solver, budget)?;
            for formula in source.others.iter().filter(|_| has_others).chain(assumed) {
                solver.assume_formula(formula, budget)?;
            }
        }
        effect.guards.iter().try_for_each(|guard| solver.assume(guard, budget))?;
        cuts.iter().try_for_each(|cut| solver.assume_at_least_zero(cut.clone(), budget))?;
        solver.prepare(effect.sources, budget)?;
        Ok((!solver.is_impossible()).then_some(solver))
    }

    /// Everything that is proved at a location.
    pub fn formulas(&self, location: usize) -> Vec<Formula> {
        self.proved[location].formulas(self.products)
    }

    pub fn is_cut_short(&self, location: usize) -> bool {
        self.is_cut_short[location]
    }

    /// Asks for a bound on the form at a location, and for what that needs at the locations before it.
    pub(super) fn want(
        &mut self,
        location: usize,
        forms: Vec<Form>,
        budget: &Budget,
    ) -> Counted<()> {
        let mut wanted = std::mem::take(&mut self.wanted);
        let result = self.spread_back(location, forms, &|_| true, &mut wanted, budget);
        self.wanted = wanted;
        result
    }

    /// Adds the forms to the list of their location, and their preimages to those of the locations
    /// before it that `is_open` accepts. Each edge is followed once.
    pub(super) fn spread_back(
        &self,
        location: usize,
        forms: Vec<Form>,
        is_open: &dyn Fn(usize) -> bool,
        lists: &mut [Vec<Form>],
        budget: &Budget,
    ) -> Counted<()> {
        let (mut pending, mut is_done) =
            (std::collections::BTreeMap::from([(location, forms)]), Vec::new());
        while let Some((at, mut forms)) = pending.pop_last() {
            forms.sort();
            forms.dedup();
            forms.truncate(MAX_WANTED);
            is_done.push(at);
            for &edge in &self.edges_into[at] {
                let Edge { from: Some(from), effect, .. } = &self.edges[edge] else { continue };
                if is_done.contains(from) || !is_open(*from) {
                    continue;
                }
                for form in &forms {
                    let whole = self.pull(edge, form, budget)?;
                    let own = whole.part(|it| self.products.has_only(it, |it| it < effect.sources));
                    if !own.is_constant() {
                        pending.entry(*from).or_default().push(own.offset(&whole.constant));
                    }
                }
            }
            lists[at].extend(forms);
        }
        Ok(())
    }
}

/// The most forms that one location passes back at a time.
const MAX_WANTED: usize = 96;
