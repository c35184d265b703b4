//! What the samples of a location have in common, in each *cell* that one or two tests mark out.

use crate::algebra::{Integer, Monomial, Polynomial};
use crate::bounds::cube::{self, Cube, Literal};
use crate::bounds::samples::{State, value};
use crate::bounds::system::System;
use crate::budget::{Budget, Counted};
use crate::decide::{Form, Products, unknown};
use crate::model::Formula;
use std::collections::{BTreeMap, BTreeSet};

const MAX_REGIONS: usize = 64;
const MAX_SAMPLES: usize = 400;
/// The most variables that are paired, and the most terms that an equation is sought among.
const MAX_PAIRED: usize = 8;
const MAX_MONOMIALS: usize = 36;
/// Longer coefficients are an accident of the samples.
const MAX_BITS: u64 = 12;
/// So many samples on a bound make it more than the end of the longest run.
const WITNESSES: usize = 4;

/// Kinds of facts, the likeliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Empty,
    Equation,
    Wanted,
    Congruence,
    Bound,
}

enum Fact {
    Zero(Form),
    Holds(Literal),
    Stated(Formula),
}

pub(super) struct Cells<'s> {
    products: &'s Products,
    width: usize,
    degree: u32,
    states: Vec<&'s State>,
    /// Each with whether each sample is in it.
    regions: Vec<(Cube, Vec<bool>)>,
    /// Each with its value at each sample.
    directions: Vec<(Form, Kind, Vec<Integer>)>,
    /// Each with whether it holds at each sample.
    stated: Vec<(Formula, Vec<bool>)>,
    /// By the regions whose intersection the cell is.
    facts: BTreeMap<Vec<usize>, Vec<(Kind, Fact)>>,
}

fn holds(formula: &Formula, state: &State) -> bool {
    formula.holds(&|it| state[it].to_rational())
}

/// The sides of the location's tests, the stretches between parallel ones, and the classes of tested remainders.
fn regions(system: &System, location: usize) -> Vec<Cube> {
    let mut regions = Vec::new();
    for (form, modulus) in system.remainders(location) {
        let class =
            |rest: i64| Literal { form: form.clone().offset(&rest.into()), modulus: Some(modulus) };
        regions.extend((0..modulus).map(|rest| vec![class(rest)]));
    }
    let mut tests = system.tests_at(location);
    // A first value tells the first round, and a constant a state of a machine.
    for &edge in &system.edges_into[location] {
        let updates = system.edges[edge].effect.updates.iter().enumerate();
        let distances =
            updates.filter(|it| it.1.is_constant()).map(|it| Form::variable(it.0).minus(it.1));
        tests.extend(distances.flat_map(|it| [it.negated(), it]));
    }
    let variables = (0..system.widths[location]).map(Form::variable);
    tests.extend(variables.flat_map(|it| [it.negated(), it]));
    let mut parallel = Vec::<Vec<Form>>::new();
    for test in tests {
        let test = if test.terms[0].1.is_negative() { test.opposite() } else { test };
        match parallel.iter_mut().find(|it| it[0].terms == test.terms) {
            Some(group) => group.push(test),
            None => parallel.push(vec![test]),
        }
    }
    for mut group in parallel {
        group.sort();
        group.dedup();
        let sides = group.iter().flat_map(|it| [it.clone(), it.opposite()]);
        regions.extend(sides.map(|it| vec![Literal::bound(it)]));
        let between = |it: &[Form]| [it[0].opposite(), it[1].clone()].map(Literal::bound).into();
        regions.extend(group.windows(2).map(between));
    }
    regions
}

/// A basis of the combinations of the forms that are zero at every state. Each has its own last form.
fn vanishing(
    mut forms: Vec<Form>,
    states: &[&State],
    products: &Products,
    budget: &Budget,
) -> Counted<Vec<Form>> {
    // Neighbours in the order of the samples are too much alike to settle anything early.
    let stride = 1 + states.len() / 16;
    for state in (0..stride).flat_map(|first| states.iter().skip(first).step_by(stride)) {
        budget.spend(forms.iter().map(Form::cost).sum())?;
        let mut values = Vec::from_iter(forms.iter().map(|it| value(it, state, products)));
        let Some(at) = values.iter().position(|it| !it.is_zero()) else { continue };
        let (pivot, size) = (forms.remove(at), values.remove(at));
        for (form, own) in forms.iter_mut().zip(values).filter(|it| !it.1.is_zero()) {
            *form = form.combined(&size, &pivot, &own.negated()).primitive();
        }
    }
    Ok(forms)
}

impl<'s> Cells<'s> {
    /// The `wanted` forms and the `stated` formulas are tried in each cell.
    pub fn new(
        system: &'s System,
        (location, states): (usize, &'s [State]),
        (wanted, stated): (&[Form], &[Formula]),
        degree: u32,
        budget: &Budget,
    ) -> Counted<Self> {
        let (products, width) = (system.products, system.widths[location]);
        let states = Vec::from_iter(states.iter().step_by(1 + states.len() / MAX_SAMPLES));
        let mut kept = Vec::<(Cube, Vec<bool>)>::new();
        for region in regions(system, location) {
            budget.spend(states.len())?;
            let is_in = |state: &&State| region.iter().all(|it| it.holds(state, products));
            let members = Vec::from_iter(states.iter().map(is_in));
            if kept.len() < MAX_REGIONS
                && members.contains(&false)
                && kept.iter().all(|it| it.0 != region)
            {
                kept.push((region, members));
            }
        }
        let mut forms = Vec::from_iter((0..width).map(Form::variable));
        forms.extend(system.tests_at(location).iter().map(|it| it.part(|_| true)));
        for (a, b) in (0..width.min(MAX_PAIRED)).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (a, b) = (Form::variable(a), Form::variable(b));
            forms.extend([a.minus(&b), a.plus(&b)]);
        }
        let mut seen = BTreeSet::new();
        let plain = forms
            .into_iter()
            .flat_map(|it| [it.negated(), it])
            .filter(|it| seen.insert(it.clone()));
        let mut directions = Vec::new();
        for (form, kind) in wanted
            .iter()
            .map(|it| (it.clone(), Kind::Wanted))
            .chain(plain.map(|it| (it, Kind::Bound)))
        {
            budget.spend(states.len())?;
            let values = states.iter().map(|it| value(&form, it, products)).collect();
            directions.push((form, kind, values));
        }
        budget.spend(8 * states.len() * stated.len())?;
        let truths =
            |it: &Formula| (it.clone(), states.iter().map(|state| holds(it, state)).collect());
        let stated = stated.iter().map(truths).collect();
        Ok(Self {
            products,
            width,
            degree,
            states,
            regions: kept,
            directions,
            stated,
            facts: BTreeMap::new(),
        })
    }

    /// The linear ones, and those of the least higher degree that has any.
    fn equations(&self, states: &[&State], degree: u32, budget: &Budget) -> Counted<Vec<Form>> {
        let among = |variables: &[usize], degree: u32| {
            let mut monomials = Monomial::all(variables, degree);
            monomials.sort_by_key(Monomial::degree);
            let forms =
                monomials.into_iter().map(|it| self.products.form(&Polynomial::monomial(it)));
            vanishing(forms.collect(), states, self.products, budget)
        };
        let mut free = Vec::from_iter(0..self.width);
        let mut equations = among(&free, 1)?;
        free.retain(|&it| equations.iter().all(|form| form.unknowns().last() != Some(unknown(it))));
        let linear = equations.len();
        for degree in 2..=degree {
            let count = Monomial::count(free.len(), degree);
            if equations.len() == linear
                && count <= MAX_MONOMIALS
                && count + WITNESSES <= states.len()
            {
                equations.extend(among(&free, degree)?);
            }
        }
        equations.retain(|it| it.bits() <= MAX_BITS);
        Ok(equations)
    }

    fn facts_of(&self, cell: &[usize], budget: &Budget) -> Counted<Vec<(Kind, Fact)>> {
        let is_member = |&at: &usize| cell.iter().all(|&it| self.regions[it].1[at]);
        let members = Vec::from_iter((0..self.states.len()).filter(is_member));
        budget.spend(self.states.len() / 8 + members.len() * self.directions.len() / 8)?;
        if members.is_empty() {
            return Ok(vec![(Kind::Empty, Fact::Stated(Formula::FALSE))]);
        }
        let states = Vec::from_iter(members.iter().map(|&it| self.states[it]));
        let equations =
            self.equations(&states, if cell.len() > 1 { 1 } else { self.degree }, budget)?;
        let mut facts =
            Vec::from_iter(equations.into_iter().map(|it| (Kind::Equation, Fact::Zero(it))));
        let stated = self.stated.iter().filter(|it| members.iter().all(|&at| it.1[at]));
        facts.extend(stated.map(|it| (Kind::Wanted, Fact::Stated(it.0.clone()))));
        for (form, kind, values) in &self.directions {
            let own = || members.iter().map(|&it| &values[it]);
            let least = own().min().cloned().unwrap_or_default();
            let mut bound = |least: &Integer| {
                facts.push((
                    *kind,
                    Fact::Holds(Literal::bound(form.clone().offset(&least.negated()))),
                ));
            };
            if least.is_positive() || (*kind == Kind::Wanted && least.is_zero()) {
                bound(&Integer::from(i64::from(*kind == Kind::Bound)));
            }
            if least.bits() <= 1 || own().filter(|it| **it == least).nth(WITNESSES - 1).is_some() {
                bound(&least);
            }
            if form.as_variable().is_some()
                && let Integer::Small(modulus @ 2..) =
                    own().fold(Integer::ZERO, |all, it| all.gcd(&it.minus(&least)))
            {
                let form = form.clone().offset(&least.modulo(&modulus.into()).negated());
                facts.push((
                    Kind::Congruence,
                    Fact::Holds(Literal { form, modulus: Some(modulus) }),
                ));
            }
        }
        Ok(facts)
    }

    /// The likeliest formula that holds of the samples and not of the state, and that `is_new`.
    pub fn against(
        &mut self,
        state: &State,
        is_new: &dyn Fn(&Formula) -> bool,
        budget: &Budget,
    ) -> Counted<Option<Formula>> {
        let products = self.products;
        let is_around = |&it: &usize| self.regions[it].0.iter().all(|it| it.holds(state, products));
        let around = Vec::from_iter((0..self.regions.len()).filter(is_around));
        let is_inhabited = |it: &&usize| self.regions[**it].1.contains(&true);
        let inhabited = Vec::from_iter(around.iter().filter(is_inhabited).copied());
        let pairs = inhabited
            .iter()
            .enumerate()
            .flat_map(|(at, &a)| inhabited[..at].iter().map(move |&b| vec![b, a]));
        for cells in
            [vec![Vec::new()], around.iter().map(|&it| vec![it]).collect(), pairs.collect()]
        {
            let mut best = None;
            for cell in cells {
                if !self.facts.contains_key(&cell) {
                    self.facts.insert(cell.clone(), self.facts_of(&cell, budget)?);
                }
                budget.spend(self.facts[&cell].len())?;
                for (kind, fact) in &self.facts[&cell] {
                    let (is_met, terms) = match fact {
                        Fact::Zero(form) => {
                            (value(form, state, products).is_zero(), form.terms.len())
                        }
                        Fact::Holds(it) => (it.holds(state, products), it.form.terms.len()),
                        Fact::Stated(formula) => (holds(formula, state), 0),
                    };
                    if !is_met && best.as_ref().is_none_or(|(rank, _)| (*kind, terms) < *rank) {
                        budget.spend(32)?;
                        let formula = Some(self.in_cell(&cell, fact)).filter(is_new);
                        best = formula.map(|it| ((*kind, terms), it)).or(best);
                    }
                }
            }
            if let Some((_, formula)) = best {
                return Ok(Some(formula));
            }
        }
        Ok(None)
    }

    fn in_cell(&self, cell: &[usize], fact: &Fact) -> Formula {
        let region = cube::tidied(cell.iter().flat_map(|&it| self.regions[it].0.clone()).collect());
        let mut cases = cube::ways_out(&region, self.products);
        cases.extend(match fact {
            Fact::Zero(form) => Some(Formula::zero(self.products.polynomial(form))),
            Fact::Holds(literal) => Some(literal.formula(self.products)),
            Fact::Stated(formula) => Some(formula.clone()).filter(|it| *it != Formula::FALSE),
        });
        Formula::any(cases)
    }
}
