//! The forms whose least values are sought at a loop's head. Nothing here is trusted.

use super::grid::Premises;
use super::nest::Circuit;
use super::project::Projection;
use super::system::{Care, System};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, Solver, unknown, variable_of};

/// The most variables that are paired with each other, and the most unchanging limits that each is held against.
const MAX_PAIRED: usize = 8;
const MAX_LIMITS: usize = 8;
/// The most variables among which three at a time are related.
const MAX_TRIPLED: usize = 5;
const MAX_JUMP_BITS: u64 = 2;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hint {
    None,
    /// It may well be at least zero.
    Threshold,
    /// The same, and a round's tests imply it of the next.
    Image,
    /// The same, and the loop tests it.
    Test,
    /// It may well stay within this distance of its first value, by an argument about remainders.
    Period(Integer),
}

pub(super) type Direction = (Form, Hint);

/// The least and greatest amount that a round adds to a variable.
pub(super) type Increment = [Option<Integer>; 2];

/// How a loop's variables move.
pub(super) struct Motion {
    /// For each way round, the increment of each of the head's variables.
    pub increments: Vec<Vec<Increment>>,
    /// For each of the head's variables, its value on arrival in those that are fixed.
    pub anchors: Vec<Option<Form>>,
    /// What the arrivals say of the fixed variables alone.
    background: Vec<Form>,
}

fn exactly(increment: &Increment) -> Option<&Integer> {
    increment[0].as_ref().filter(|_| increment[0] == increment[1])
}

impl Motion {
    /// `back` has the premises of the edges in the loop.
    pub fn new(
        system: &System,
        circuit: &Circuit,
        entries: &[(usize, &Solver)],
        back: &mut Premises,
        budget: &Budget,
    ) -> Counted<Self> {
        let mut motion = Self {
            increments: Vec::new(),
            anchors: vec![None; circuit.is_fixed.len()],
            background: Vec::new(),
        };
        for (at, (edge, premises)) in entries.iter().take(3).enumerate() {
            let updates = &system.edges[*edge].effect.updates;
            let fixed = updates.iter().enumerate().filter(|it| circuit.is_fixed[it.0]);
            let projection = Projection::new(fixed, premises, system.products, budget)?;
            motion.background.extend(projection.bounds(premises, budget)?);
            for variable in circuit.varying().filter(|_| at == 0) {
                motion.anchors[variable] = projection.value(&updates[variable], budget)?;
            }
        }
        for (edge, values) in circuit.rounds(system, budget)? {
            let Some(premises) = back.get_mut(&edge) else { continue };
            let mut increments = Vec::new();
            for (variable, value) in values.iter().enumerate() {
                let own = Form::variable(variable);
                increments.push(
                    match value.as_ref().map(|it| it.minus(&own)).filter(Form::is_constant) {
                        Some(step) => [Some(step.constant.clone()), Some(step.constant)],
                        None if system.edges[edge].from == Some(circuit.head) => {
                            let step = system.edges[edge].effect.updates[variable].minus(&own);
                            // Of a value that is replaced, a long step is only the range of its type.
                            let is_short = |it: &Integer| {
                                it.bits() <= MAX_JUMP_BITS
                                    || step.coefficient(unknown(variable)).is_none()
                            };
                            let ends = [
                                premises.least(&step, budget)?,
                                premises.least(&step.negated(), budget)?.map(|it| it.negated()),
                            ];
                            ends.map(|end| end.filter(is_short))
                        }
                        None => [None, None],
                    },
                );
            }
            if !motion.increments.contains(&increments) {
                motion.increments.push(increments);
            }
        }
        Ok(motion)
    }

    /// Whether every round adds some constant to the variable.
    pub fn is_stepped(&self, variable: usize) -> bool {
        self.increments.iter().all(|round| exactly(&round[variable]).is_some())
    }

    /// For each round, the least that it adds to the form.
    pub fn least_steps<'a>(&'a self, form: &'a Form) -> impl Iterator<Item = Option<Integer>> + 'a {
        self.increments.iter().map(|round| {
            form.terms.iter().try_fold(Integer::ZERO, |sum, (unknown, factor)| {
                let end = round.get(variable_of(*unknown)?)?[usize::from(factor.is_negative())]
                    .as_ref()?;
                Some(sum.plus(&end.times(factor)))
            })
        })
    }

    /// Whether some round lowers the form by a constant.
    pub fn drifts(&self, form: &Form) -> bool {
        let negated = form.negated();
        let mut steps = self.least_steps(form).zip(self.least_steps(&negated));
        steps.any(|steps| matches!(steps, (Some(least), Some(most)) if least.is_negative() && least == most.negated()))
    }

    /// How far the form has come since the arrival.
    pub fn anchored(&self, form: &Form, circuit: &Circuit) -> Option<Form> {
        let anchor = |it| self.anchors.get(variable_of(it)?)?.as_ref();
        let is_known =
            |it| anchor(it).is_some() || variable_of(it).is_some_and(|it| circuit.is_fixed[it]);
        form.unknowns().all(is_known).then(|| form.minus(&form.substituted(anchor)))
    }

    /// What the tests of every round say on arrival, in the fixed variables.
    pub fn first_tests(&self, system: &System, circuit: &Circuit) -> Vec<Form> {
        let inner = circuit.edges_within(circuit.head, system);
        let mut each = inner.map(|edge| {
            Vec::from_iter(edge.effect.guards.iter().filter_map(|it| {
                if let Clause::AtLeastZero(form) = it { Some(form) } else { None }
            }))
        });
        let mut shared = each.next().unwrap_or_default();
        each.for_each(|guards| shared.retain(|it| guards.contains(it)));
        shared.retain(|test| {
            test.unknowns().all(|it| it < unknown(circuit.is_fixed.len()))
                && test.unknowns().any(|it| circuit.varies(it, system))
        });
        let on_arrival = shared
            .into_iter()
            .filter_map(|test| Some(test.minus(&self.anchored(test, circuit)?).tightened()));
        on_arrival.filter(|it| !it.is_constant()).collect()
    }

    /// The edges of the cone of forms in these two or three variables that no round lowers.
    fn rising(&self, variables: &[usize]) -> Vec<Form> {
        let mut vectors = Vec::new();
        for round in &self.increments {
            let mut corners = vec![Vec::new()];
            for (at, increment) in variables.iter().map(|&it| &round[it]).enumerate() {
                let axis = |sign: i64| {
                    (0..variables.len())
                        .map(|it| Integer::from(if it == at { sign } else { 0 }))
                        .collect::<Vec<_>>()
                };
                vectors.extend(
                    [(&increment[0], -1), (&increment[1], 1)]
                        .into_iter()
                        .filter(|it| it.0.is_none())
                        .map(|it| axis(it.1)),
                );
                let mut ends: Vec<_> = increment.iter().flatten().cloned().collect();
                ends.dedup();
                ends.extend(ends.is_empty().then_some(Integer::ZERO));
                corners = corners
                    .iter()
                    .flat_map(|corner| {
                        ends.iter().map(|end| [&corner[..], std::slice::from_ref(end)].concat())
                    })
                    .collect();
            }
            vectors.extend(corners);
        }
        vectors.sort();
        vectors.dedup();
        let minor = |a: &[Integer], b: &[Integer], i: usize, j: usize| {
            a[i].times(&b[j]).minus(&a[j].times(&b[i]))
        };
        let mut normals = Vec::new();
        for (at, a) in vectors.iter().enumerate().take(12) {
            match a.as_slice() {
                [x, y] => normals.push(vec![y.negated(), x.clone()]),
                _ => normals.extend(
                    vectors[..at]
                        .iter()
                        .map(|b| vec![minor(a, b, 1, 2), minor(a, b, 2, 0), minor(a, b, 0, 1)]),
                ),
            }
        }
        let mut forms = Vec::new();
        for normal in normals.iter().filter(|it| it.iter().all(|it| !it.is_zero())) {
            let along = |vector: &Vec<Integer>| {
                normal.iter().zip(vector).fold(Integer::ZERO, |sum, it| sum.plus(&it.0.times(it.1)))
            };
            let form = Form::new(
                variables.iter().map(|&it| unknown(it)).zip(normal.iter().cloned()).collect(),
                Integer::ZERO,
            );
            forms.extend(vectors.iter().all(|it| !along(it).is_positive()).then(|| form.negated()));
            forms.extend(vectors.iter().all(|it| !along(it).is_negative()).then_some(form));
        }
        forms
    }
}

fn both_signs(form: Form) -> [Form; 2] {
    [form.negated(), form]
}

impl System<'_> {
    /// What an edge's premises say of its target.
    pub(super) fn images(
        &self,
        edge: usize,
        premises: &Solver,
        budget: &Budget,
    ) -> Counted<Vec<Form>> {
        let projection = Projection::new(
            self.edges[edge].effect.updates.iter().enumerate(),
            premises,
            self.products,
            budget,
        )?;
        let mut forms = projection.bounds(premises, budget)?;
        forms.extend(projection.equations.into_iter().flat_map(both_signs));
        Ok(forms)
    }

    /// Besides those that the arrivals give.
    pub(super) fn directions(
        &self,
        circuit: &Circuit,
        motion: &Motion,
        back: &Premises,
        budget: &Budget,
    ) -> Counted<Vec<Direction>> {
        let varies = |form: &Form| form.unknowns().any(|it| circuit.varies(it, self));
        let own = circuit.tests(self);
        let mut tests = own.clone();
        for edge in circuit.edges_into_head(self, true) {
            if let Some(premises) = back.get(&edge) {
                tests.extend(self.images(edge, premises, budget)?);
            }
        }
        tests.retain(varies);
        tests.sort();
        tests.dedup();
        // A variable that the equations determine adds no direction of its own.
        let determined = &self.proved[circuit.head].equations;
        let is_free = |&it: &usize| {
            determined
                .iter()
                .all(|equation| equation.terms.last().map(|it| it.0) != Some(unknown(it)))
        };
        let mut paired: Vec<_> = circuit.varying().collect();
        let is_tested = |it: usize| {
            tests.iter().any(|test| test.terms.len() > 1 && test.coefficient(unknown(it)).is_some())
        };
        paired.sort_by_key(|it| (!is_free(it), !is_tested(*it), !motion.is_stepped(*it)));
        paired.truncate(if self.care == Care::Quick { MAX_PAIRED } else { 2 * MAX_PAIRED });
        let mut forms: Vec<_> =
            circuit.varying().map(Form::variable).flat_map(both_signs).collect();
        for (at, &a) in paired.iter().enumerate() {
            for (before, &b) in paired[..at].iter().enumerate() {
                budget.spend(8 + 8 * motion.increments.len())?;
                let (x, y) = (Form::variable(a), Form::variable(b));
                forms.extend(both_signs(x.minus(&y)));
                if self.care == Care::Thorough || !(motion.is_stepped(a) && motion.is_stepped(b)) {
                    forms.extend(both_signs(x.plus(&y)));
                }
                forms.extend(motion.rising(&[a, b]));
                let is_branching = motion.increments.len() > 1 && paired.len() <= MAX_TRIPLED;
                for &c in paired[..before].iter().filter(|_| is_branching) {
                    budget.spend(8 * motion.increments.len().pow(2))?;
                    forms.extend(motion.rising(&[a, b, c]));
                }
            }
        }
        let anchored: Vec<_> =
            forms.iter().filter_map(|form| motion.anchored(form, circuit)).collect();
        let mut limits: Vec<_> =
            tests.iter().map(|test| test.part(|it| !circuit.varies(it, self))).collect();
        limits.extend(motion.anchors.iter().flatten().map(|it| it.part(|_| true)));
        limits.extend(limits.iter().flat_map(Form::unknowns).map(Form::of).collect::<Vec<_>>());
        limits.retain(|limit| !limit.is_constant());
        limits
            .iter_mut()
            .filter(|it| it.terms[0].1.is_negative())
            .for_each(|it| *it = it.negated());
        limits.sort_by(|a, b| a.terms.len().cmp(&b.terms.len()).then_with(|| a.cmp(b)));
        limits.dedup();
        for (&variable, limit) in paired
            .iter()
            .flat_map(|it| limits.iter().take(MAX_LIMITS).map(move |limit| (it, limit)))
        {
            let own = Form::variable(variable);
            forms.extend(both_signs(limit.minus(&own)));
            forms.extend(
                (limit.terms.len() > 1).then(|| both_signs(limit.plus(&own))).into_iter().flatten(),
            );
        }
        let mut all: Vec<_> = forms
            .into_iter()
            .chain(anchored)
            .chain(motion.background.iter().cloned())
            .map(|it| (it, Hint::None))
            .collect();
        for test in tests {
            let hint = if self.care == Care::Thorough || own.contains(&test) {
                Hint::Test
            } else {
                Hint::Image
            };
            // A disequality is two tests, of which each is one step from the bound that it keeps.
            all.extend([
                (test.opposite(), Hint::Threshold),
                (test.negated(), Hint::Threshold),
                (test, hint),
            ]);
        }
        all.extend(self.periodic(circuit, motion, &paired));
        Ok(all)
    }

    /// `y - m*x`, where a branch tests `y % m` and `x` moves in only some rounds.
    fn periodic(&self, circuit: &Circuit, motion: &Motion, variables: &[usize]) -> Vec<Direction> {
        let mut all = Vec::new();
        for effect in self.edges_from[circuit.head].iter().map(|&it| &self.edges[it].effect) {
            for guard in &effect.guards {
                let Clause::Zero(form) = guard else { continue };
                let Some((quotient, period)) = form.terms.last().filter(|it| !it.1.is_unit())
                else {
                    continue;
                };
                let dividend = form.part(|it| it != *quotient);
                if *quotient < unknown(effect.sources)
                    || !effect.is_of_source(&dividend, self.products)
                {
                    continue;
                }
                for &variable in variables.iter().filter(|&&it| motion.is_stepped(it)) {
                    let steps =
                        motion.increments.iter().filter_map(|round| exactly(&round[variable]));
                    let Some((least, most)) =
                        steps.clone().min().zip(steps.max()).filter(|it| it.0 != it.1)
                    else {
                        continue;
                    };
                    let size = if least.is_zero() { most } else { least };
                    let form = dividend.combined(size, &Form::variable(variable), period);
                    let other =
                        dividend.combined(size, &Form::variable(variable), &period.negated());
                    let forms = [form, other].into_iter().flat_map(both_signs);
                    let anchored =
                        forms.map(|form| motion.anchored(&form, circuit).unwrap_or(form));
                    all.extend(anchored.map(|form| (form, Hint::Period(period.abs()))));
                }
            }
        }
        all
    }
}
