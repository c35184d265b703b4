//! The least values of some forms in one loop nest.
//!
//! Each form starts at its least value on arrival, and is lowered or given up until no edge breaks
//! it. Only then is anything proved. What the proved bounds give for the others comes after.

use super::directions::{Direction, Hint, Motion};
use super::grid::Premises;
use super::nest::{Circuit, Part};
use super::optimum::{Least, Optimiser};
use super::system::{Care, System};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Form, Lowering, Solver};
use std::collections::BTreeMap;

const MAX_TEMPLATES: usize = 240;
/// The longest coefficient, and the longest constant beside several terms, that is worth its cost.
const MAX_BITS: u64 = 30;
/// How often a loop may lower one bound.
const MAX_LOWERINGS: u8 = 5;
/// The most edges into a location that propose its forms.
const MAX_PROPOSERS: usize = 4;

struct Template {
    /// It has no constant.
    form: Form,
    least: Least,
    /// Where to try next, when the bound fails.
    thresholds: Vec<Integer>,
    hint: Hint,
    drifts: bool,
    lowerings: u8,
}

/// A location that has been reached.
struct State {
    templates: Vec<Template>,
    /// It counts the changes.
    version: usize,
}

/// What the search found at a loop's head, besides bounds.
pub(super) struct Survey {
    pub motion: Motion,
    /// Tests that hold after every round, and not on every arrival. Each is at least zero.
    pub late: Vec<Form>,
}

pub(super) struct Found {
    pub bounds: BTreeMap<usize, Option<Vec<Form>>>,
    pub surveys: BTreeMap<usize, Survey>,
    /// Whether some bound came too late to help the others.
    pub may_give_more: bool,
}

pub(super) struct Fixpoint<'s, 'a> {
    system: &'s System<'a>,
    members: &'s [usize],
    /// By what was proved before.
    stable: Premises<'a>,
    /// With the templates too, as of a version of the source.
    latest: BTreeMap<usize, (usize, Optimiser<'a>)>,
    states: BTreeMap<usize, State>,
    /// What the heads' templates need at the other locations.
    needed: Vec<Vec<Form>>,
    surveys: BTreeMap<usize, Survey>,
    budget: &'s Budget,
}

impl Template {
    fn bound(&self) -> Option<Form> {
        let Least::At(least) = &self.least else { return None };
        Some(self.form.clone().offset(&least.negated()))
    }

    /// Whether it relates values only by way of the far end of a type, it seems.
    fn is_far(&self, care: Care) -> bool {
        let is_asked = care == Care::Thorough && self.hint == Hint::Test;
        self.form.terms.len() > 1
            && !is_asked
            && matches!(&self.least, Least::At(least) if least.bits() > MAX_BITS)
    }

    /// A round has taken it down to `value`.
    fn lower(&mut self, value: Least, is_one_edge: bool, care: Care) {
        self.lowerings += 1;
        let (Least::At(old), Least::At(new)) = (&self.least, &value) else {
            return self.least = value;
        };
        if self.lowerings == 1 {
            // Along several edges, no proposal has seen a test together with the step after it.
            let stepped =
                self.thresholds.iter().filter(|_| !is_one_edge).map(|it| it.plus(new).minus(old));
            self.thresholds.extend(stepped.collect::<Vec<_>>());
            if let Hint::Period(period) = &self.hint {
                self.thresholds.push(old.minus(period).plus(&Integer::ONE));
            }
        }
        let patience = if care == Care::Quick { u8::from(!self.drifts) } else { 2 };
        self.least = match self.lowerings {
            count if count <= patience => value,
            ..=MAX_LOWERINGS => {
                self.thresholds.iter().filter(|&it| it <= new).max().cloned().into()
            }
            _ => Least::Unbounded,
        };
    }
}

impl<'s, 'a> Fixpoint<'s, 'a> {
    pub fn run(
        system: &'s System<'a>,
        part: &'s Part,
        stable: Premises<'a>,
        budget: &'s Budget,
    ) -> Counted<Found> {
        let mut it = Self {
            system,
            members: part.members(),
            stable,
            latest: BTreeMap::new(),
            states: BTreeMap::new(),
            needed: vec![
                Vec::new();
                if part.members().len() > 1 { system.widths.len() } else { 0 }
            ],
            surveys: BTreeMap::new(),
            budget,
        };
        it.stabilise(part)?;
        let mut later = BTreeMap::new();
        for circuit in part.circuits() {
            later.insert(circuit.head, it.sharpen(circuit)?);
        }
        let mut found =
            Found { bounds: BTreeMap::new(), surveys: it.surveys, may_give_more: false };
        for location in part.members() {
            let Some(state) = it.states.get(location) else {
                found.bounds.insert(*location, None);
                continue;
            };
            let mut known = Solver::new(system.products, Lowering::new(system.widths[*location]));
            system.proved[*location].restrict(&mut known, budget)?;
            let mut bounds = news(
                &mut known,
                state.templates.iter().filter_map(Template::bound).collect(),
                budget,
            )?;
            let later = news(&mut known, later.remove(location).unwrap_or_default(), budget)?;
            found.may_give_more |= !later.is_empty();
            bounds.extend(later);
            found.bounds.insert(*location, Some(bounds));
        }
        Ok(found)
    }

    fn stabilise(&mut self, part: &Part) -> Counted<()> {
        match part {
            Part::Point(location) => self.update(*location, None).map(drop),
            Part::Loop(circuit, body) => {
                self.update(circuit.head, Some(circuit))?;
                loop {
                    body.iter().try_for_each(|part| self.stabilise(part))?;
                    if !self.update(circuit.head, Some(circuit))? {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Brings the edge's premises up to date. False if they were, or if it cannot be taken.
    fn refresh(&mut self, edge: usize) -> Counted<bool> {
        let source =
            self.system.edges[edge].from.filter(|it| self.members.binary_search(it).is_ok());
        let (version, templates) = match source.map(|it| self.states.get(&it)) {
            Some(Some(state)) => (state.version, &state.templates[..]),
            Some(None) => return Ok(false),
            None => (0, &[][..]),
        };
        if self.latest.get(&edge).is_some_and(|it| it.0 == version) {
            return Ok(false);
        }
        let premises = match source {
            Some(_) => self.stable.get(&edge).map(|it| it.branch(self.budget)).transpose()?,
            None => self.stable.remove(&edge),
        };
        let Some(mut premises) = premises else { return Ok(false) };
        if source.is_some() {
            for bound in templates.iter().filter_map(Template::bound) {
                // Most bounds follow from a few short ones, and would only slow the simplex down.
                if bound.terms.len() == 1 || !premises.implies(&bound, self.budget)? {
                    premises.assume_at_least_zero(bound, self.budget)?;
                }
            }
            premises.prepare(self.system.edges[edge].effect.sources, self.budget)?;
        }
        let is_possible = !premises.is_impossible();
        self.latest.insert(edge, (version, Optimiser::new(self.system, edge, premises)));
        Ok(is_possible)
    }

    /// Takes in the edges whose sources have changed, and tells whether the location has.
    fn update(&mut self, location: usize, circuit: Option<&Circuit>) -> Counted<bool> {
        let (system, budget, mut changed) = (self.system, self.budget, Vec::new());
        budget.spend(1 + system.edges_into[location].len())?;
        for &edge in &system.edges_into[location] {
            changed.extend(self.refresh(edge)?.then_some(edge));
        }
        if changed.is_empty() {
            return Ok(false);
        }
        let (mut state, mut has_changed) = match self.states.remove(&location) {
            Some(state) => (state, false),
            None => {
                (State { templates: self.propose(location, circuit, &changed)?, version: 0 }, true)
            }
        };
        let (back, forward): (Vec<_>, Vec<_>) = changed
            .into_iter()
            .partition(|&it| circuit.is_some_and(|own| own.contains(system.edges[it].from)));
        for template in state.templates.iter_mut().filter(|it| it.least != Least::Unbounded) {
            for (edges, are_back) in [(&forward, false), (&back, true)] {
                let least = self.least(edges, template)?;
                if least < template.least {
                    has_changed = true;
                    match circuit.filter(|_| are_back) {
                        Some(circuit) => template.lower(least, circuit.is_simple(), system.care),
                        None => template.least = least,
                    }
                    if template.is_far(system.care) {
                        template.least = Least::Unbounded;
                    }
                }
            }
        }
        if let Some(circuit) = circuit.filter(|it| state.version == 0 && !it.is_simple()) {
            let forms = state.templates.iter().filter_map(Template::bound).collect();
            system.spread_back(
                location,
                forms,
                &|it| circuit.contains(Some(it)),
                &mut self.needed,
                budget,
            )?;
        }
        state.version += usize::from(has_changed);
        self.states.insert(location, state);
        Ok(has_changed)
    }

    /// Along some edges, and no greater than it is.
    fn least(&mut self, edges: &[usize], template: &Template) -> Counted<Least> {
        let mut least = template.least.clone();
        for &edge in edges {
            let Some((_, optimiser)) =
                self.latest.get_mut(&edge).filter(|_| least != Least::Unbounded)
            else {
                continue;
            };
            let form = self.system.pull(edge, &template.form, self.budget)?;
            let found = optimiser.least(&form, &least, self.budget)?;
            if let (Least::At(bound), Hint::Period(_)) = (&least, &template.hint)
                && found < least
                && optimiser.holds_of_integers(&form.offset(&bound.negated()), self.budget)?
            {
                continue;
            }
            least = least.min(found);
        }
        Ok(least)
    }

    fn propose(
        &mut self,
        location: usize,
        circuit: Option<&Circuit>,
        edges: &[usize],
    ) -> Counted<Vec<Template>> {
        let (system, budget) = (self.system, self.budget);
        let entries: Vec<_> =
            edges.iter().take(MAX_PROPOSERS).map(|it| (*it, &self.latest[it].1.premises)).collect();
        let mut directions: Vec<Direction> =
            system.wanted[location].iter().map(|it| (it.clone(), Hint::Test)).collect();
        directions.extend(
            self.needed.get(location).into_iter().flatten().map(|it| (it.clone(), Hint::None)),
        );
        for (edge, premises) in &entries {
            directions.extend(
                system.images(*edge, premises, budget)?.into_iter().map(|it| (it, Hint::None)),
            );
        }
        let motion = circuit
            .map(|it| Motion::new(system, it, &entries, &mut self.stable, budget))
            .transpose()?;
        if let Some((circuit, motion)) = circuit.zip(motion.as_ref()) {
            directions.extend(system.directions(circuit, motion, &self.stable, budget)?);
        }
        budget.spend(directions.len() * (8 + system.proved[location].equations.len() / 2))?;
        for (form, _) in &mut directions {
            *form = system.proved[location].reduced(std::mem::take(form)).tightened();
        }
        directions
            .retain(|it| !it.0.is_constant() && (it.0.bits() <= MAX_BITS || it.1 == Hint::Test));
        directions
            .sort_unstable_by(|a, b| a.0.terms.len().cmp(&b.0.terms.len()).then_with(|| a.cmp(b)));
        let mut templates = Vec::<Template>::new();
        for (mut form, hint) in directions {
            let threshold = std::mem::take(&mut form.constant).negated();
            if templates.last().is_none_or(|last| last.form != form) {
                let drifts = motion.as_ref().is_some_and(|it| it.drifts(&form));
                templates.push(Template {
                    form,
                    least: Least::Never,
                    thresholds: Vec::new(),
                    hint: Hint::None,
                    drifts,
                    lowerings: 0,
                });
            }
            if let Some(last) = templates.last_mut() {
                last.thresholds.extend(
                    matches!(hint, Hint::Threshold | Hint::Image | Hint::Test).then_some(threshold),
                );
                last.hint = hint.max(last.hint.clone());
            }
        }
        let mut room = MAX_TEMPLATES;
        templates.retain(|it| {
            room = room.saturating_sub(1);
            room > 0 || it.hint >= Hint::Image
        });
        self.surveys.extend(motion.map(|motion| (location, Survey { motion, late: Vec::new() })));
        Ok(templates)
    }

    /// Bounds that follow from the proved ones. A round that does not lower a form cannot break its bound.
    fn sharpen(&mut self, circuit: &Circuit) -> Counted<Vec<Form>> {
        let (system, budget, mut bounds) = (self.system, self.budget, Vec::new());
        let Some(state) = self.states.get(&circuit.head) else { return Ok(bounds) };
        let [back, entries] =
            [true, false].map(|are_back| circuit.edges_into_head(system, are_back));
        for template in &state.templates {
            let mut least_along = |edges: &[usize], only_falling: bool, mut least: Least| {
                for &edge in edges {
                    let Some((_, optimiser)) =
                        self.latest.get_mut(&edge).filter(|_| least > template.least)
                    else {
                        continue;
                    };
                    let form = system.pull(edge, &template.form, budget)?;
                    let rise = Some(form.minus(&template.form))
                        .filter(|_| only_falling && system.edges[edge].from == Some(circuit.head));
                    if rise
                        .as_ref()
                        .map_or(Ok(false), |rise| optimiser.premises.implies(rise, budget))?
                    {
                        continue;
                    }
                    let mut found = optimiser.least(&form, &least, budget)?;
                    if let Some(rise) = rise.filter(|it| {
                        found < least
                            && !it.is_constant()
                            && (template.form.terms.len() == 1 || template.hint != Hint::None)
                    }) {
                        found = found.max(
                            optimiser
                                .given(&[rise.opposite()], budget)?
                                .least(&form, &least, budget)?,
                        );
                    }
                    least = least.min(found);
                }
                Ok(least)
            };
            let mut best = template.least.clone();
            if template.lowerings > 0 {
                let least = least_along(&back, true, Least::Never)?;
                best = best.max(least_along(&entries, false, least)?);
            }
            if let Some(Least::At(least)) = Some(&best).filter(|it| **it > template.least) {
                bounds.push(template.form.clone().offset(&least.negated()));
            }
            if template.hint == Hint::Test
                && (system.care == Care::Thorough
                    || (template.form.terms.len() <= 3 && template.form.bits() == 1))
                && let Least::At(least) = least_along(&back, false, Least::Never)?
                && Least::At(least.clone()) > best
                && let Some(survey) = self.surveys.get_mut(&circuit.head)
            {
                survey.late.push(template.form.clone().offset(&least.negated()));
            }
        }
        Ok(bounds)
    }
}

/// Those of the bounds that what is `known` and the bounds before them do not give. They become known.
pub(super) fn news(known: &mut Solver, bounds: Vec<Form>, budget: &Budget) -> Counted<Vec<Form>> {
    let mut kept = Vec::new();
    for bound in bounds {
        if !known.implies(&bound, budget)? {
            known.assume_at_least_zero(bound.clone(), budget)?;
            kept.push(bound);
        }
    }
    Ok(kept)
}
