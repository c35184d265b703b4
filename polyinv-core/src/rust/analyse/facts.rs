//! The invariants of a group of loops, in each sense, over the values that have names.

use super::{Finding, Worth};
use crate::algebra::print::Sides;
use crate::algebra::{Ideal, Polynomial, factor};
use crate::budget::Budget;
use crate::invariants::Proof;
use crate::model::Model;
use crate::present::{self, Role};
use crate::rust::graph::{Graph, Loop, Meaning, View, ViewKind};
use crate::rust::report::{Sense, Status};
use crate::rust::slice::{self, Question, Slice, SlicedHead};
use crate::rust::types::{Type, TypeId, Width, power_of_two};
use crate::solve::{self, Completeness, Degree, Space};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// With no degree given, a nonlinear equation longer than this is an accident of a few states.
const MAX_TERMS: usize = 24;
const MAX_BITS: u64 = 24;
/// With no degree given, a model of wrapping arithmetic with so many variables gets this part of the work.
/// One with more has them from its number of loops, and needs its part for each.
const COSTLY_VARIABLES: RangeInclusive<usize> = 41..=1000;
const LARGE_WRAPPING_SHARE: u64 = 8;
const CONSERVED_UNITS: u64 = 20_000;
const MAX_TRIVIAL_TERMS: usize = 8;

const OUT_OF_BUDGET: &str =
    "the work limit ended the search; `--budget` raises it, and a lower `--degree` needs less";
const UNDECIDED: &str = "some candidate equations could be neither proved nor refuted";

/// A proved equation. Its variables are the numbers of the loop's views.
#[derive(Clone)]
pub(crate) struct Fact {
    pub sides: Sides,
    pub sense: Sense,
    pub is_trivial: bool,
    pub worth: Worth,
}

impl Fact {
    pub fn polynomial(&self) -> Polynomial {
        &self.sides.left - &self.sides.right
    }

    /// Whether it is of use in proofs about integers. A long one that the report hides would only slow them down.
    pub fn is_premise(&self) -> bool {
        self.sense == Sense::Integers
            && (!self.is_trivial || self.polynomial().term_count() <= MAX_TRIVIAL_TERMS)
    }

    pub fn equation(&self, views: &[View]) -> String {
        self.sides.to_text(&views.iter().map(|view| &view.name).collect::<Vec<_>>())
    }
}

pub(super) fn sense_of(graph: &Graph, ty: TypeId) -> Sense {
    match graph.types.core(ty) {
        Type::Float => Sense::Reals,
        _ if graph.types.is_integer(ty) => Sense::Integers,
        _ => Sense::Ring,
    }
}

/// The widths at which something wraps, widest first.
pub(super) fn moduli(graph: &Graph) -> Vec<Width> {
    let widths: BTreeSet<_> = graph
        .symbols
        .iter()
        .filter_map(
            |it| if let Meaning::Wrapped(_, int) = &it.meaning { Some(int.width) } else { None },
        )
        .collect();
    widths.into_iter().rev().collect()
}

pub(super) fn find(
    graph: &Graph,
    group: &mut [&mut Finding],
    budget: &Budget,
) -> Vec<(Model, Proof)> {
    let marked: Vec<_> = (0..graph.loops.len())
        .map(|index| group.iter().any(|finding| finding.index == Some(index)))
        .collect();
    let (degree, mut proofs) = (group[0].degree(), Vec::<(Model, Proof)>::new());
    let wrapping =
        moduli(graph).into_iter().map(|it| (Some(it), slice::wrapping_loops(graph, &marked, it)));
    let mut models = vec![(None, marked.clone())];
    models.extend(wrapping.filter(|(_, concerned)| concerned.contains(&true)));
    for (number, &(modulus, ref concerned)) in models.iter().enumerate() {
        let is_concerned =
            |it: &&mut &mut Finding| !it.is_unreachable && it.index.is_some_and(|it| concerned[it]);
        // Earlier loops stay marked, because later ones show their variables.
        let needed: Vec<_> =
            (0..marked.len()).map(|it| marked[it] && concerned[it..].contains(&true)).collect();
        let Ok(slice) = budget
            .share(2, |budget| Slice::new(graph, Question::Invariants(&needed), modulus, budget))
        else {
            group
                .iter_mut()
                .filter(is_concerned)
                .for_each(|finding| finding.fall_short(OUT_OF_BUDGET));
            continue;
        };
        if proofs.iter().any(|(model, _)| *model == slice.model) {
            continue;
        }
        // The models that are still to come need their part, and so does presenting the result.
        let reserve = budget.remaining() / if number + 1 == models.len() { 4 } else { 2 };
        let variables: usize = slice.model.locations.iter().map(|it| it.variables.len()).sum();
        let is_costly =
            modulus.is_some() && degree == Degree::Auto && COSTLY_VARIABLES.contains(&variables);
        let solve = |budget: &Budget| solve::solve(&slice.model, degree, budget);
        let solution = match is_costly {
            true => budget.share(LARGE_WRAPPING_SHARE, solve),
            false => budget.keeping(reserve, solve),
        };
        let mut conclusions = Vec::new();
        for finding in group.iter_mut().filter(is_concerned) {
            let Some(index) = finding.index else { continue };
            let Some(head) = slice.heads[index]
                .as_ref()
                .filter(|head| !solution.spaces[head.location.0].is_everything())
            else {
                finding.unreachable();
                continue;
            };
            match solution.completeness[head.location.0] {
                Completeness::Complete => {}
                Completeness::Undecided => finding.fall_short(UNDECIDED),
                Completeness::OutOfBudget => finding.fall_short(OUT_OF_BUDGET),
            }
            let known = finding.facts.len();
            Shown { graph, it: &graph.loops[index], model: &slice.model, head, modulus, budget }
                .add_facts(&solution.spaces[head.location.0], finding);
            let at_location = |fact: &Fact| {
                fact.polynomial()
                    .renamed(|view| head.views.iter().take_while(|&&it| it != Some(view)).count())
            };
            conclusions.extend(
                finding.facts[known..].iter().map(|fact| (head.location, at_location(fact))),
            );
        }
        proofs.push((slice.model, Proof::of_equations(solution.facts, conclusions)));
    }
    for finding in group.iter_mut().filter(|finding| !finding.is_unreachable) {
        finding
            .index
            .into_iter()
            .for_each(|index| finding.conclude(graph, &graph.loops[index], budget));
    }
    proofs
}

fn role(view: &View) -> Role {
    match view.kind {
        ViewKind::Changed | ViewKind::Counter => Role::Varying,
        ViewKind::Entry | ViewKind::Iterations => Role::Derived,
        ViewKind::Old => Role::Past,
        _ => Role::Fixed,
    }
}

/// One loop's head, in one model.
struct Shown<'a> {
    graph: &'a Graph,
    it: &'a Loop,
    model: &'a Model,
    head: &'a SlicedHead,
    modulus: Option<Width>,
    budget: &'a Budget,
}

impl Shown<'_> {
    fn view(&self, variable: usize) -> Option<&View> {
        Some(&self.it.views[self.head.views[variable]?])
    }

    /// The part of the space in the `kept` variables, as polynomials in views.
    fn over(
        &self,
        space: &Space,
        kept: &[usize],
        finding: &mut Finding,
    ) -> (Space, Vec<Polynomial>) {
        let part =
            self.budget.share(2, |budget| space.restricted(kept, budget)).unwrap_or_else(|_| {
                finding.fall_short(OUT_OF_BUDGET);
                space.inside(kept)
            });
        let basis = part
            .basis
            .iter()
            .map(|it| it.renamed(|variable| self.head.views[kept[variable]].unwrap_or(0)))
            .collect();
        (part, basis)
    }

    /// Generators in the strongest sense first. Each sense adds only what the stronger ones lack.
    fn generators(
        &self,
        space: &Space,
        kept: &[usize],
        finding: &mut Finding,
    ) -> (usize, Vec<(Polynomial, Sense)>) {
        let roles: Vec<_> = self.it.views.iter().map(role).collect();
        let sense = |&variable: &usize| {
            self.view(variable).map_or(Sense::Ring, |view| sense_of(self.graph, view.ty))
        };
        let (mut dimension, mut found) = (0, Vec::<(Polynomial, Sense)>::new());
        for weakest in kept.iter().map(sense).collect::<BTreeSet<_>>() {
            let (part, basis) = self.over(
                space,
                &kept
                    .iter()
                    .copied()
                    .filter(|variable| sense(variable) <= weakest)
                    .collect::<Vec<_>>(),
                finding,
            );
            let mut given: Vec<_> = found.iter().map(|it| it.0.clone()).collect();
            // An exact fact may be false of ideal values, and mixing it in would then be unsound.
            let mut ideal = Ideal::new(basis.iter().cloned());
            let is_ideal = |fact: &Polynomial| {
                self.budget
                    .share(8, |budget| ideal.remainder(fact.clone(), budget))
                    .is_ok_and(|rest| rest.is_zero())
            };
            given.extend(finding.facts.iter().map(Fact::polynomial).filter(is_ideal));
            let new = present::generators(&basis, &given, &roles, space.degree, self.budget);
            found.extend(
                new.into_iter().map(|it| (it, self.modulus.map_or(weakest, Sense::Modulo))),
            );
            dimension = part.dimension();
        }
        (dimension, found)
    }

    fn add_facts(&self, space: &Space, finding: &mut Finding) {
        let views = &self.it.views;
        let is_named = |&variable: &usize| {
            self.view(variable)
                .is_some_and(|view| self.modulus.is_none() || self.graph.types.is_integer(view.ty))
        };
        let mut kept: Vec<_> = (0..space.variables).filter(is_named).collect();
        let (mut dimension, mut found) = self.generators(space, &kept, finding);
        // A value that the program has no variable for is shown only if it says something of one that changes.
        let moving: Vec<_> = found
            .iter()
            .map(|it| it.0.variables())
            .filter(|used| used.iter().any(|&view| views[view].kind.varies()))
            .flatten()
            .collect();
        let is_idle = |view: usize| {
            let is_premised = self.graph.obligations.premised.contains(&views[view].symbol);
            views[view].kind >= ViewKind::Old && !moving.contains(&view) && !is_premised
        };
        if kept.iter().any(|&variable| self.head.views[variable].is_some_and(is_idle)) {
            kept.retain(|&variable| !self.head.views[variable].is_some_and(is_idle));
            if found.iter().any(|it| it.0.variables().into_iter().any(is_idle)) {
                (dimension, found) = self.generators(space, &kept, finding);
            } else {
                dimension = self.over(space, &kept, finding).0.dimension();
            }
        }
        if self.modulus.is_none() {
            (finding.degree, finding.dimension) = (space.degree, dimension);
            finding.variables.extend(kept.iter().filter_map(|&variable| self.head.views[variable]));
        } else {
            let stronger = finding
                .facts
                .iter()
                .filter(|fact| matches!(fact.sense, Sense::Integers | Sense::Modulo(_)));
            let mut known = Ideal::new(stronger.map(Fact::polynomial));
            found.retain(|it| {
                self.budget.share(8, |budget| known.contains(&it.0, budget)) != Ok(true)
            });
            finding.variables.extend(found.iter().flat_map(|it| it.0.variables()));
        }
        let is_automatic = finding.degree() == Degree::Auto;
        finding.facts.extend(found.into_iter().map(|(polynomial, sense)| {
            let may_be_accident =
                is_automatic && (polynomial.degree() == 1 || !self.is_conserved(&polynomial));
            fact(&polynomial, sense, views, may_be_accident)
        }));
    }

    /// Whether its values before and after each round agree, whatever the state is.
    fn is_kept(
        &self,
        polynomial: &Polynomial,
        agree: fn(&Polynomial, &Polynomial) -> bool,
    ) -> bool {
        let (location, views) = (Some(self.head.location), &self.head.views);
        let own =
            polynomial.renamed(|view| views.iter().take_while(|&&it| it != Some(view)).count());
        let all = self.model.transitions.iter();
        all.filter(|it| it.from == location && it.to == location).all(|round| {
            let after = own.compose(&round.updates, &Budget::new(CONSERVED_UNITS));
            after.is_ok_and(|it| agree(&own, &it))
        })
    }

    /// Whether each round keeps it or a multiple, though its variables move and no linear factor is kept.
    /// That is no accident of a few states.
    fn is_conserved(&self, polynomial: &Polynomial) -> bool {
        let moves = |it: &usize| !self.is_kept(&Polynomial::variable(*it), Polynomial::eq);
        let is_multiple =
            |a: &Polynomial, b: &Polynomial| !b.is_zero() && a.primitive() == b.primitive();
        let has_kept_factor = || {
            let factors = factor::factors(polynomial, &Budget::new(CONSERVED_UNITS));
            factors
                .into_iter()
                .flatten()
                .any(|it| it.degree() == 1 && self.is_kept(&it, is_multiple))
        };
        polynomial.term_count() <= MAX_TERMS
            && self.is_kept(polynomial, is_multiple)
            && polynomial.variables().into_iter().filter(moves).count() > 1
            && !has_kept_factor()
    }
}

fn fact(polynomial: &Polynomial, sense: Sense, views: &[View], may_be_accident: bool) -> Fact {
    let variables = polynomial.variables();
    let is_unwieldy =
        polynomial.term_count() > MAX_TERMS || polynomial.coefficient_bits() > MAX_BITS;
    // A linear factor makes it a list of cases, such as the values that a flag can take.
    let is_case_list = || {
        variables.iter().all(|&variable| polynomial.solve_for(variable).is_none())
            && factor::factors(polynomial, &Budget::new(20_000))
                .map_or(polynomial.degree() > 4, |factors| {
                    factors.iter().any(|factor| factor.degree() == 1)
                })
    };
    let varying: Vec<_> =
        variables.iter().copied().filter(|&view| views[view].kind.varies()).collect();
    // It says that a variable does not change after all, as when it is written only before a `break`.
    let is_standstill = polynomial.degree() == 1 && varying.len() == 1;
    let is_accident = may_be_accident
        && (is_standstill || (polynomial.degree() > 1 && (is_unwieldy || is_case_list())));
    let is_trivial = is_accident || varying.is_empty();
    Fact {
        sides: Sides::arrange(polynomial, &|view| {
            matches!(views[view].kind, ViewKind::Changed | ViewKind::Counter)
        }),
        sense,
        is_trivial,
        worth: Worth::default(),
    }
}

/// A fact is shown without its constant factor, but modulo a power of two only an odd one is a unit.
fn keeping_even_factor(mut fact: Fact, polynomial: &Polynomial) -> Option<Fact> {
    if let Sense::Modulo(width) = fact.sense {
        let twos = u32::try_from(polynomial.content().numerator().trailing_zeros()?)
            .ok()
            .filter(|&it| it < width.least())?;
        let factor = power_of_two(twos);
        (fact.sides.left, fact.sides.right) =
            (fact.sides.left.scaled(&factor), fact.sides.right.scaled(&factor));
    }
    Some(fact)
}

impl Finding<'_> {
    fn fall_short(&mut self, reason: &str) {
        if !self.is_unreachable && !self.notes.iter().any(|note| note == reason) {
            self.status = Status::Partial;
            self.notes.push(reason.to_owned());
        }
    }

    fn conclude(&mut self, graph: &Graph, it: &Loop, budget: &Budget) {
        if !it.views.iter().any(|view| matches!(view.kind, ViewKind::Changed | ViewKind::Counter))
            && self.facts.is_empty()
        {
            (self.status, self.has_no_numbers) = (Status::Skipped, true);
            self.notes = vec!["the loop changes no number that can be followed".to_owned()];
        }
        self.variables
            .extend((0..it.views.len()).filter(|&view| it.views[view].kind == ViewKind::Changed));
        self.variables.sort_unstable();
        self.variables.dedup();
        if self.facts.iter().any(|fact| matches!(fact.sense, Sense::Modulo(_))) {
            self.count_across_senses(budget);
        }
        self.facts.sort_by_key(|fact| fact.is_trivial);
        let is_related = |name: &String| {
            self.facts
                .iter()
                .flat_map(|fact| fact.polynomial().variables())
                .any(|view| it.views[view].name == *name)
        };
        self.losses = it.losses.iter().filter(|(name, _)| !is_related(name)).cloned().collect();
        self.at_exit = self.exit_facts(graph, it, budget).unwrap_or_default();
    }

    /// The dimension of what the facts of several models generate together.
    fn count_across_senses(&mut self, budget: &Budget) {
        let facts: Vec<_> = self
            .facts
            .iter()
            .map(|fact| {
                fact.polynomial().renamed(|view| self.variables.partition_point(|&it| it < view))
            })
            .collect();
        let basis = budget
            .share(2, |budget| Ideal::new(facts.clone()).groebner_basis(budget))
            .unwrap_or_else(|_| {
                self.fall_short(OUT_OF_BUDGET);
                facts
            });
        self.dimension =
            Space { variables: self.variables.len(), degree: self.degree, basis }.dimension();
    }

    /// The facts, with the exit's equation solved for a changing variable and put into them.
    /// If that gives none and the code tests an inequality, the equation itself.
    fn exit_facts(&self, graph: &Graph, it: &Loop, budget: &Budget) -> Option<Vec<Fact>> {
        let (step, zero) = graph.exit_equation(it)?;
        let view_of = |symbol| it.views.iter().position(|view| view.symbol == symbol);
        zero.variables().into_iter().all(|symbol| view_of(symbol).is_some()).then_some(())?;
        let zero = zero.renamed(|symbol| view_of(symbol).unwrap_or(0));
        let solve = |view: usize| {
            Some((
                view,
                zero.solve_for(view)
                    .filter(|value| it.views[view].kind.varies() && value.content().is_integer())?,
            ))
        };
        let (solved, value) = zero.variables().into_iter().find_map(solve)?;
        let is_gone =
            |view: usize| matches!(it.views[view].kind, ViewKind::Counter | ViewKind::Iterations);
        let mut facts = Vec::new();
        for known in self
            .facts
            .iter()
            .filter(|known| !known.is_trivial && known.polynomial().mentions(solved))
        {
            let polynomial = known.polynomial().replace(solved, &value, budget).ok()?;
            if !polynomial.variables().into_iter().any(is_gone)
                && graph.types.is_integer(it.views[solved].ty)
            {
                facts.extend(keeping_even_factor(
                    fact(&polynomial, known.sense, &it.views, false),
                    &polynomial,
                ));
            }
        }
        facts.retain(|fact| !fact.is_trivial);
        // That `x > 0` ends at zero is no news.
        let is_news = graph.pinned.contains(&step)
            && zero.term_count() > 1
            && !zero.variables().into_iter().any(is_gone);
        facts.extend(
            (is_news && facts.is_empty()).then(|| fact(&zero, Sense::Integers, &it.views, false)),
        );
        Some(facts)
    }
}
