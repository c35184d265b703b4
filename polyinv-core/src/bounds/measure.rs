//! Termination: a list of forms of which each round lowers one that is not negative, and raises none before it.

use super::argument::{Argument, Ranking};
use super::cases::disjunctions;
use super::nest::{Circuit, Part};
use super::system::{Care, System};
use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Form, Products, Solver, Splitting};
use crate::model::{Body, LocationId, Model};
use std::collections::BTreeMap;

const MAX_PARTS: usize = 5;
const MAX_CANDIDATES: usize = 120;
const MAX_CASES: usize = 16;

/// Where each of the head's variables has the value that it had when the round began, at each location of the loop.
type Saved = BTreeMap<usize, Vec<usize>>;

/// Some of the rounds.
#[derive(Clone)]
struct Piece<'a> {
    edge: usize,
    premises: Solver<'a>,
}

struct Ranker<'s, 'a> {
    system: &'s System<'a>,
    saved: &'s Saved,
    budget: &'s Budget,
}

/// How a form fares in one piece: the least that it falls, and the least that it is before that.
type Fate = [Option<Integer>; 2];

/// The model, with variables that keep the head's values through a round, where it has none yet.
fn with_saved_values(model: &Model, circuit: &Circuit) -> (Model, Saved) {
    let (mut wider, mut saved) = (model.clone(), Saved::new());
    for &member in &circuit.members {
        let (copies, names) = (
            circuit.copies.get(&member).map_or(&[][..], Vec::as_slice),
            &mut wider.locations[member].variables,
        );
        let place = |(variable, name): (usize, &String)| {
            copies.iter().position(|it| *it == Some(variable)).unwrap_or_else(|| {
                names.push(format!("saved {name}"));
                names.len() - 1
            })
        };
        saved.insert(
            member,
            model.locations[circuit.head].variables.iter().enumerate().map(place).collect(),
        );
    }
    for transition in &mut wider.transitions {
        let (sources, source) =
            (model.names(transition.from).len(), transition.from.and_then(|it| saved.get(&it.0)));
        let added = source.map_or(0, |it| it.iter().filter(|&&at| at >= sources).count());
        let shift = |variable: usize| if variable < sources { variable } else { variable + added };
        transition
            .updates
            .iter_mut()
            .chain(transition.guards.iter_mut().map(|it| &mut it.polynomial))
            .for_each(|it| *it = it.renamed(shift));
        transition.conditions.iter_mut().for_each(|it| *it = it.renamed(shift));
        let (targets, target) =
            (transition.updates.len(), transition.to.and_then(|it| saved.get(&it.0)));
        for (variable, _) in target.into_iter().flatten().enumerate().filter(|it| *it.1 >= targets)
        {
            transition.updates.push(
                source.map_or_else(Polynomial::zero, |it| Polynomial::variable(it[variable])),
            );
        }
    }
    (wider, saved)
}

/// A measure of the loop at `head`, with its proof and the model that this is about.
pub(crate) fn find(
    model: &Model,
    head: LocationId,
    budget: &Budget,
) -> Counted<Option<(Model, Argument)>> {
    let (products, body) = (Products::default(), Body::new(model, head));
    let members: Vec<_> =
        (0..model.locations.len()).filter(|&it| body.contains(Some(LocationId(it)))).collect();
    let circuit = Circuit::new(
        &System::new(model, Care::Quick, &products, budget)?,
        head.0,
        members.clone(),
        budget,
    )?;
    let (model, saved) = with_saved_values(model, &circuit);
    let mut system = System::new(&model, Care::Quick, &products, budget)?;
    let circuit = Circuit::new(&system, head.0, members, budget)?;
    let parts = system.parts(&Vec::from_iter(0..model.locations.len()), budget)?;
    let candidates = candidates(&system, &circuit);
    for edge in circuit.edges_into_head(&system, true).into_iter().filter(|_| !circuit.is_simple())
    {
        let ranker = Ranker { system: &system, saved: &saved, budget };
        let falls =
            candidates.iter().map(|it| Ok(ranker.fall(edge, it)?.offset(&Integer::MINUS_ONE)));
        let (mut wanted, from) =
            (falls.collect::<Counted<Vec<_>>>()?, system.edges[edge].from.unwrap_or(head.0));
        wanted.retain(|it| system.edges[edge].effect.is_of_source(it, &products));
        let mut lists = std::mem::take(&mut system.wanted);
        system.spread_back(
            from,
            wanted,
            &|it| it != head.0 && circuit.contains(Some(it)),
            &mut lists,
            budget,
        )?;
        system.wanted = lists;
    }
    let rank =
        |system: &System| Ranker { system, saved: &saved, budget }.rank(&circuit, &candidates);
    let mut found = None;
    for care in [Care::Quick, Care::Thorough] {
        if found.is_none() {
            system.care = care;
            budget.share(2, |budget| system.settle_each(&parts, care == Care::Thorough, budget));
            found = rank(&system)?;
        }
    }
    let own = parts
        .iter()
        .flat_map(Part::circuits)
        .find(|it| it.head == head.0)
        .filter(|_| found.is_none());
    for split in own.map(|it| system.splits(it, budget)).transpose()?.into_iter().flatten().take(2)
    {
        if found.is_none() {
            let cases = system.solve_apart(&circuit, &split, |_, _, _| Ok(()), budget)?;
            system.admit(disjunctions(cases), budget)?;
            found = rank(&system)?;
        }
    }
    if found.is_none() && system.is_cut_short.contains(&true) {
        return Err(crate::OutOfBudget);
    }
    let saved: Vec<_> = (0..model.locations.len()).map(|it| saved.get(&it).cloned()).collect();
    let argument = found.map(|parts| Argument {
        ranking: Some(Ranking { head, parts, saved }),
        ..system.argument(Vec::new())
    });
    Ok(argument.map(|it| (model, it)))
}

/// The likeliest first.
fn candidates(system: &System, circuit: &Circuit) -> Vec<Form> {
    let tests = circuit
        .tests(system)
        .into_iter()
        .filter(|it| it.unknowns().any(|it| circuit.varies(it, system)));
    let mut singles: Vec<_> = tests.map(|it| it.part(|_| true).primitive()).collect();
    singles.sort_by_key(|it| (it.terms.len() == 1, it.terms.len()));
    singles.extend(circuit.varying().map(Form::variable));
    let mut all = Vec::new();
    let signed: Vec<_> = singles.iter().flat_map(|it| [it.clone(), it.negated()]).collect();
    for form in signed
        .iter()
        .cloned()
        .chain(signed.iter().enumerate().flat_map(|(at, a)| signed[..at].iter().map(|b| a.plus(b))))
    {
        let form = form.primitive();
        if all.len() < MAX_CANDIDATES
            && form.unknowns().any(|it| circuit.varies(it, system))
            && !all.contains(&form)
        {
            all.push(form);
        }
    }
    all
}

impl<'a> Ranker<'_, 'a> {
    /// A form at the head, as it was when the round that ends with this edge began.
    fn before(&self, edge: usize, form: &Form) -> Form {
        let saved = &self.saved[&self.system.edges[edge].from.unwrap_or(0)];
        self.system.products.renamed(form, |it| saved[it])
    }

    fn fall(&self, edge: usize, form: &Form) -> Counted<Form> {
        Ok(self.before(edge, form).minus(&self.system.pull(edge, form, self.budget)?))
    }

    /// `None` if some piece may raise the form.
    fn fates(&self, pieces: &mut [Piece], form: &Form) -> Counted<Option<Vec<Fate>>> {
        let mut fates = Vec::new();
        for Piece { edge, premises } in pieces {
            let fall = premises.least(&self.fall(*edge, form)?, self.budget)?;
            if fall.as_ref().is_none_or(Integer::is_negative) {
                return Ok(None);
            }
            fates.push([fall, premises.least(&self.before(*edge, form), self.budget)?]);
        }
        Ok(Some(fates))
    }

    /// The rounds that the form does not count.
    fn rest(&self, pieces: &[Piece<'a>], form: &Form) -> Counted<Vec<Piece<'a>>> {
        let mut rest = Vec::new();
        for piece in pieces {
            for failure in
                [self.fall(piece.edge, form)?.negated(), self.before(piece.edge, form).opposite()]
            {
                let mut premises = piece.premises.branch(self.budget)?;
                let is_certain = premises.implies(&failure, self.budget)?;
                premises.assume_at_least_zero(failure, self.budget)?;
                premises.prepare(self.system.edges[piece.edge].effect.sources, self.budget)?;
                rest.extend(
                    (!premises.is_impossible()).then_some(Piece { edge: piece.edge, premises }),
                );
                if is_certain {
                    break;
                }
            }
        }
        Ok(rest)
    }

    /// The candidate that counts the most pieces, moved so that it is not negative in those.
    fn next(
        &self,
        pieces: &mut [Piece],
        candidates: &[Form],
        used: &[Form],
    ) -> Counted<Option<Form>> {
        let mut best = None::<((usize, usize, usize), Form)>;
        for form in candidates.iter().filter(|it| used.iter().all(|used| used.terms != it.terms)) {
            let Some(fates) = self.fates(pieces, form)? else { continue };
            let falls = |fate: &&Fate| fate[0].as_ref().is_some_and(Integer::is_positive);
            let counted = fates.iter().filter(falls).filter(|fate| fate[1].is_some()).count();
            let mut may_fall = 0;
            for (piece, _) in pieces.iter_mut().zip(&fates).filter(|it| it.1[1].is_some()) {
                may_fall += usize::from(
                    !piece
                        .premises
                        .implies(&self.fall(piece.edge, form)?.negated(), self.budget)?,
                );
            }
            let score = (counted, may_fall, fates.iter().filter(falls).count());
            if score > best.as_ref().map_or((0, 0, 0), |it| it.0) {
                let mut least = fates
                    .iter()
                    .filter_map(|fate| fate[1].clone())
                    .fold(Integer::ZERO, Integer::min);
                // Verifiers want it not to be negative after the last round either.
                for (Piece { edge, premises }, _) in
                    pieces.iter_mut().zip(&fates).filter(|it| it.1[1].is_some())
                {
                    least = premises
                        .least(&self.system.pull(*edge, form, self.budget)?, self.budget)?
                        .into_iter()
                        .fold(least, Integer::min);
                }
                best = Some((score, form.clone().offset(&least.negated())));
            }
            if counted == pieces.len() {
                break;
            }
        }
        Ok(best.map(|it| it.1))
    }

    fn rank(&self, circuit: &Circuit, candidates: &[Form]) -> Counted<Option<Vec<Polynomial>>> {
        let (system, budget, mut whole, mut pieces) =
            (self.system, self.budget, Vec::new(), Vec::new());
        for edge in circuit.edges_into_head(system, true) {
            let Some(premises) = system.premises_with(edge, true, &[], budget)? else { continue };
            let cases = premises.cases(
                MAX_CASES,
                Splitting::All,
                system.edges[edge].effect.sources,
                budget,
            )?;
            pieces.extend(cases.into_iter().map(|premises| Piece { edge, premises }));
            whole.push(Piece { edge, premises });
        }
        let mut parts = Vec::new();
        while !pieces.is_empty() && parts.len() < MAX_PARTS {
            let Some(form) = self.next(&mut pieces, candidates, &parts)? else { break };
            pieces = self.rest(&pieces, &form)?;
            parts.push(form);
        }
        let linear = pieces
            .is_empty()
            .then(|| parts.iter().map(|it| system.products.polynomial(it)).collect());
        // A quotient by a variable needs products, and a value that nears zero from either side its square.
        let singles = candidates
            .iter()
            .filter(|it| it.is_linear())
            .take(8)
            .map(|it| system.products.polynomial(it));
        let squares = singles.clone().step_by(2).filter_map(|it| it.times(&it, budget).ok());
        'measures: for measure in
            linear.into_iter().chain(singles.chain(squares).map(|it| vec![it]))
        {
            for Piece { edge, premises } in &whole {
                let saved = &self.saved[&system.edges[*edge].from.unwrap_or(0)];
                let goal =
                    Ranking::descent(&measure, saved, &system.edges[*edge].effect.images, budget)?;
                if budget.share(8, |budget| premises.proves(&goal, Effort::PRODUCTS, budget))
                    != Ok(true)
                {
                    continue 'measures;
                }
            }
            return Ok(Some(measure));
        }
        Ok(None)
    }
}
