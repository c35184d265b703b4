//! Runs a function's graph on concrete inputs, with its inequalities, rounding and overflow checks.
//! A run that depends on nothing unknown is one that the real program makes.

use super::graph::{
    Check, Condition, Domain, Doubt, Graph, Loop, Meaning, Operation, Projection, Rounding, Step,
    StepId, SymbolId,
};
use super::types::{Int, Library, Type, TypeId, Width};
use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::{Guard, Relation};
use crate::random::Random;
use num_bigint::BigInt;
use std::collections::BTreeMap;

const MAX_STEPS: usize = 100_000;
const MAX_BITS: u64 = 4096;
/// So many runs come before any has an input of many bits, so that a counterexample is small if it can be.
const SMALL_RUNS: usize = 256;

#[derive(Clone)]
pub(crate) struct Sample {
    pub value: Rational,
    /// Whether the real program has this value, given the inputs.
    pub is_real: bool,
}

/// A point that a run has come to.
pub(crate) struct Arrival {
    /// How many iterations of the watched loop are over.
    pub iteration: usize,
    pub is_real: bool,
}

pub(crate) struct Runner<'a> {
    graph: &'a Graph,
    random: Random,
    values: Vec<Option<Sample>>,
    assigned: Vec<SymbolId>,
    elements: BTreeMap<(SymbolId, Rational), Rational>,
    /// The constants that guards compare with, which inputs should sometimes be near.
    landmarks: Vec<i64>,
    size: usize,
    /// Whether this run's inputs may have any number of bits.
    is_wide: bool,
    /// The inputs that this run has used, by name.
    pub inputs: Vec<(String, Rational)>,
}

impl<'a> Runner<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let constant = |step: &Step| {
            if let Step::Guard(_, guard) = step {
                guard.polynomial.constant_term().to_i64()?.checked_abs()
            } else {
                None
            }
        };
        let landmarks = graph
            .steps
            .iter()
            .filter_map(constant)
            .filter(|&it| it > 2 && it < i64::MAX / 2)
            .collect();
        let values = vec![None; graph.symbols.len()];
        Self {
            graph,
            random: Random::new(0),
            values,
            assigned: Vec::new(),
            elements: BTreeMap::new(),
            landmarks,
            size: 0,
            is_wide: false,
            inputs: Vec::new(),
        }
    }

    /// Makes runs, from ever larger inputs, until `visit` accepts an arrival at one of the `points`.
    pub fn search(
        &mut self,
        watched: &Loop,
        points: &[StepId],
        runs: usize,
        budget: &Budget,
        mut visit: impl FnMut(&mut Self, Arrival) -> bool,
    ) -> Counted<bool> {
        let graph = self.graph;
        let mut ways = BTreeMap::<StepId, Vec<_>>::new();
        for edge in &graph.edges {
            let (node, steps) = graph.trail(edge.end);
            ways.entry(node).or_default().push((steps, edge));
        }
        let probes: Vec<_> = points.iter().map(|&point| graph.trail(point)).collect();
        for run in 1..=runs {
            self.restart(run);
            let (mut node, mut is_real, mut iteration) = (0, true, 0);
            for _ in 0..(64 << run.trailing_zeros()).min(MAX_STEPS) {
                for (_, steps) in probes.iter().filter(|probe| probe.0 == node) {
                    if self.follow(steps, budget)?.is_some_and(|is_sure| {
                        visit(self, Arrival { iteration, is_real: is_real && is_sure })
                    }) {
                        return Ok(true);
                    }
                }
                let mut open = Vec::new();
                for (steps, edge) in ways.get(&node).into_iter().flatten() {
                    open.extend(self.follow(steps, budget)?.map(|is_sure| (is_sure, *edge)));
                }
                let sure = open.iter().find(|way| way.0).filter(|_| !self.random.one_in(64));
                let Some(&(is_sure, edge)) =
                    sure.or(open.get(self.random.below(open.len().max(1))))
                else {
                    break;
                };
                budget.spend(edge.assignments.iter().map(|(_, value)| 2 * value.cost()).sum())?;
                let samples: Vec<_> = edge
                    .assignments
                    .iter()
                    .map(|(symbol, value)| (*symbol, self.evaluate(value)))
                    .collect();
                if samples.iter().any(|(_, sample)| sample.value.bits() > MAX_BITS) {
                    break;
                }
                if edge.target == watched.head {
                    iteration = if edge.end < watched.head { 0 } else { iteration + 1 };
                }
                (node, is_real) = (edge.target, is_real && is_sure);
                self.clear_from(node);
                samples.into_iter().for_each(|(symbol, sample)| self.set(symbol, sample));
            }
        }
        Ok(false)
    }

    /// Gives a value to each numeric parameter that the run has not needed, and puts them in order.
    pub fn use_parameters(&mut self) {
        let symbols = self.graph.symbols.iter().enumerate();
        let parameters: Vec<_> = symbols
            .filter_map(|(id, it)| {
                if let Meaning::Input(name) = &it.meaning { Some((id, name, it.ty)) } else { None }
            })
            .collect();
        for (symbol, ..) in parameters.iter().filter(|it| self.graph.types.is_numeric(it.2)) {
            self.evaluate(&Polynomial::variable(*symbol));
        }
        self.inputs.sort_by_key(|(input, _)| {
            parameters.iter().position(|it| input.split(['.', '[']).next() == Some(it.1))
        });
    }

    fn restart(&mut self, run: usize) {
        self.clear_from(0);
        self.elements.clear();
        self.inputs.clear();
        self.size = (2 + run / 4).min(20) << (run.trailing_zeros().saturating_sub(3) * 2).min(16);
        self.is_wide = run > SMALL_RUNS && matches!(run % 16, 6 | 8 | 12);
    }

    /// Symbols that are born at `node` or later get new values.
    fn clear_from(&mut self, node: StepId) {
        let (symbols, values) = (&self.graph.symbols, &mut self.values);
        self.assigned
            .retain(|&symbol| symbols[symbol].site < node || values[symbol].take().is_none());
    }

    fn set(&mut self, symbol: SymbolId, sample: Sample) {
        self.assigned.push(symbol);
        self.values[symbol] = Some(sample);
    }

    /// `None` if the steps cannot be taken; otherwise, whether the real program surely takes them.
    fn follow(&mut self, steps: &[StepId], budget: &Budget) -> Counted<Option<bool>> {
        let (graph, mut is_sure) = (self.graph, true);
        for &step in steps {
            budget.spend(2)?;
            let mut test = |guard: &Guard| {
                let sample = self.evaluate(&guard.polynomial);
                (guard.relation.accepts(&sample.value), sample.is_real)
            };
            let (passes, is_real) = match &graph.steps[step] {
                Step::Guard(_, guard) => test(guard),
                Step::Fact(_, fact) => test(&Guard::new(fact.clone(), Relation::NonNegative)),
                Step::Check(_, Check { condition, .. }) => match condition {
                    Condition::Holds(guard) => test(guard),
                    Condition::Fits(value, ty) => {
                        let sample = self.evaluate(value);
                        let (fits, is_sure) = self.fits(&sample.value, *ty);
                        (fits || !sample.is_real, is_sure && sample.is_real)
                    }
                    Condition::Never => (false, true),
                    Condition::Unknown => (true, false),
                },
                Step::Doubt(_, doubt) => {
                    (true, matches!(doubt, Doubt::Callback(_) | Doubt::Output(_)))
                }
                _ => continue,
            };
            if !passes {
                return Ok(None);
            }
            is_sure &= is_real;
        }
        Ok(Some(is_sure))
    }

    /// Whether the value is one of the type, and whether that is sure. An integer of unknown width
    /// is taken to be the default, `i32`.
    fn fits(&self, value: &Rational, ty: TypeId) -> (bool, bool) {
        let within = |[low, high]: [Rational; 2]| low <= *value && *value <= high;
        match self.graph.types.int(ty) {
            Some(int) => (within(int.possible()), true),
            None => {
                let is_sure =
                    self.graph.has_default_integers || within([Rational::ZERO, 127.into()]);
                (within(Int { is_signed: true, width: Width::W32 }.possible()), is_sure)
            }
        }
    }

    pub fn evaluate(&mut self, polynomial: &Polynomial) -> Sample {
        let mut is_real = true;
        for symbol in polynomial.variables() {
            if self.values[symbol].is_none() {
                self.compute_with_operands(symbol);
            }
            is_real &= self.values[symbol].as_ref().is_some_and(|sample| sample.is_real);
        }
        Sample {
            value: polynomial.evaluate(|symbol| {
                self.values[symbol].as_ref().map_or(Rational::ZERO, |it| it.value.clone())
            }),
            is_real,
        }
    }

    /// Operands are older symbols. A long chain of them must not become a deep recursion.
    fn compute_with_operands(&mut self, symbol: SymbolId) {
        let (graph, mut pending) = (self.graph, vec![symbol]);
        while let Some(&next) = pending.last() {
            let operands = match &graph.symbols[next].meaning {
                Meaning::Named(value) | Meaning::Wrapped(value, _) => vec![value],
                Meaning::Divided(index) => {
                    vec![&graph.divisions[*index].dividend, &graph.divisions[*index].divisor]
                }
                Meaning::Computed(Operation::Element, operands) => vec![&operands[1]],
                Meaning::Computed(_, operands) => operands.iter().collect(),
                _ => Vec::new(),
            };
            match operands
                .into_iter()
                .flat_map(Polynomial::variables)
                .find(|&operand| self.values[operand].is_none())
            {
                Some(operand) => pending.push(operand),
                None => {
                    let sample = self
                        .compute(next)
                        .filter(|it| it.value.bits() <= MAX_BITS)
                        .unwrap_or_else(|| Sample { value: self.draw(next), is_real: false });
                    self.set(next, sample);
                    pending.pop();
                }
            }
        }
    }

    fn draw(&mut self, symbol: SymbolId) -> Rational {
        let it = &self.graph.symbols[symbol];
        if *self.graph.types.core(it.ty) == Type::Bool {
            // A callback that mostly says yes keeps a loop going.
            let is_yes = if it.meaning == Meaning::Supplied {
                !self.random.one_in(2 + self.size)
            } else {
                self.random.one_in(2)
            };
            return i64::from(is_yes).into();
        }
        let is_length = matches!(it.meaning, Meaning::Part(_, Projection::Length));
        if let Some(int) = self.graph.types.int(it.ty).filter(|_| self.is_wide && !is_length)
            && self.random.one_in(2)
        {
            return self.draw_wide(int);
        }
        let value = match self.random.below(8) {
            0 => -(self.random.below(self.size) as i64),
            1 if !self.landmarks.is_empty() => {
                self.landmarks[self.random.below(self.landmarks.len())]
                    + self.random.below(4) as i64
                    - 1
            }
            _ => self.random.below(self.size + 1) as i64,
        };
        self.graph
            .range(symbol)
            .map_or(value.into(), |[low, high]| Rational::from(value).clamp(low, high))
    }

    /// A value with a random number of bits, or one at an end of the type.
    fn draw_wide(&mut self, int: Int) -> Rational {
        let ([low, high], width) = (int.certain(), int.width.least());
        match self.random.below(8) {
            0 => low,
            1 | 2 => high,
            kind => {
                let bits = (BigInt::from(self.random.next()) << 64) + self.random.next();
                let size: BigInt = bits >> (127 - self.random.below(width as usize));
                let is_negative = int.is_signed && kind == 3;
                Rational::from(if is_negative { -size } else { size }).clamp(low, high)
            }
        }
    }

    /// The name of a parameter, or of a part of one.
    fn input_name(&self, symbol: SymbolId) -> Option<String> {
        Some(match &self.graph.symbols[symbol].meaning {
            Meaning::Input(name) => name.clone(),
            Meaning::Supplied => "the callback's result".to_owned(),
            Meaning::Part(whole, Projection::Field(name)) => {
                format!("{}.{name}", self.input_name(*whole)?)
            }
            // The type of an array decides its length, even where we cannot tell how.
            Meaning::Part(whole, Projection::Length)
                if !matches!(
                    self.graph.types.core(self.graph.symbols[*whole].ty),
                    Type::Array(_)
                ) =>
            {
                format!("{}.len()", self.input_name(*whole)?)
            }
            Meaning::Part(whole, Projection::Tag) => {
                let is_result =
                    self.graph.types.core(self.graph.symbols[*whole].ty).is(Library::Result);
                format!(
                    "{}.is_{}()",
                    self.input_name(*whole)?,
                    if is_result { "ok" } else { "some" }
                )
            }
            Meaning::Part(whole, Projection::Payload) => {
                format!("{}.unwrap()", self.input_name(*whole)?)
            }
            _ => return None,
        })
    }

    fn element(&mut self, symbol: SymbolId, sequence: SymbolId, index: Sample) -> Option<Sample> {
        let (name, drawn) = (
            self.input_name(sequence).filter(|_| self.graph.symbols[sequence].site == 0)?,
            self.draw(symbol),
        );
        let value = self.elements.entry((sequence, index.value.clone())).or_insert_with(|| {
            self.inputs.push((format!("{name}[{}]", index.value), drawn.clone()));
            drawn
        });
        let value = value.clone();
        Some(Sample { is_real: index.is_real && self.is_surely_of(&value, symbol), value })
    }

    /// Whether a drawn value is one that the symbol can have, whatever an unknown width is.
    fn is_surely_of(&self, value: &Rational, symbol: SymbolId) -> bool {
        let ty = self.graph.symbols[symbol].ty;
        !self.graph.types.is_integer(ty) || self.fits(value, ty).1
    }

    /// Whether, if the symbol is a tag, that variant surely has a value, as `Err(Infallible)` has not.
    fn has_variant(&self, symbol: SymbolId, tag: &Rational) -> bool {
        let (symbols, types) = (&self.graph.symbols, &self.graph.types);
        let Meaning::Part(whole, Projection::Tag) = symbols[symbol].meaning else { return true };
        let parts = types.core(symbols[whole].ty).parts();
        parts.get(usize::from(tag.is_zero())).is_none_or(|&it| types.is_inhabited(it))
    }

    /// `None` for a value that the graph does not determine.
    fn compute(&mut self, symbol: SymbolId) -> Option<Sample> {
        let graph = self.graph;
        // Of a type that only its bounds tell, a number need not be a value.
        let is_primitive = graph.types.core(graph.symbols[symbol].ty).is_scalar()
            || graph.types.is_integer(graph.symbols[symbol].ty);
        if let Some(name) = self.input_name(symbol) {
            let value = self.draw(symbol);
            self.inputs.extend((graph.symbols[symbol].site == 0).then(|| (name, value.clone())));
            let is_real = is_primitive
                && self.is_surely_of(&value, symbol)
                && self.has_variant(symbol, &value);
            return Some(Sample { value, is_real });
        }
        let whole = |sample: &Sample| sample.value.is_integer().then(|| sample.value.numerator());
        match &graph.symbols[symbol].meaning {
            Meaning::Named(value) => Some(self.evaluate(value)),
            Meaning::Wrapped(value, int) => {
                Some(self.evaluate(value)).map(|it| Sample { value: int.wrap(&it.value), ..it })
            }
            Meaning::Part(sequence, Projection::Index(index)) => self.element(
                symbol,
                *sequence,
                Sample { value: (*index as i64).into(), is_real: true },
            ),
            Meaning::Computed(Operation::Element, operands) => {
                let index = self.evaluate(&operands[1]);
                self.element(symbol, operands[0].as_variable()?, index)
            }
            Meaning::Computed(Operation::Fits(ty), operands) => {
                let it = self.evaluate(&operands[0]);
                let (fits, is_sure) = self.fits(&it.value, *ty);
                Some(Sample { value: i64::from(fits).into(), is_real: it.is_real && is_sure })
            }
            Meaning::Divided(index) => {
                let division = &graph.divisions[*index];
                let (a, b) = (self.evaluate(&division.dividend), self.evaluate(&division.divisor));
                let [quotient, remainder] =
                    division.rounding.divide(whole(&a)?, whole(&b).filter(|_| !b.value.is_zero())?);
                Some(Sample {
                    value: if symbol == division.quotient { quotient } else { remainder },
                    is_real: a.is_real && b.is_real && division.rounding != Rounding::Unknown,
                })
            }
            Meaning::Computed(Operation::Integer(function, domain), operands) => {
                let samples: Vec<_> =
                    operands.iter().map(|operand| self.evaluate(operand)).collect();
                let int = if let Domain::Int(int) = domain { Some(*int) } else { None };
                let value =
                    function.value(&samples.iter().map(whole).collect::<Option<Vec<_>>>()?, int)?;
                Some(Sample {
                    value: value.into(),
                    is_real: samples.iter().all(|sample| sample.is_real),
                })
            }
            _ => None,
        }
    }
}
