//! The values of a run: inputs are drawn when they are first needed, and the rest is computed.

use super::{MAX_BITS, MAX_LENGTH, Runner, Sample};
use crate::algebra::{Field, Polynomial, Rational};
use crate::rust::graph::{Domain, Meaning, Operation, Projection, Rounding, StepId, SymbolId};
use crate::rust::types::{Int, Library, Type, TypeId, Width};
use num_bigint::BigInt;

impl Runner<'_> {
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
            parameters.iter().position(|it| input.split(['.', '[', '(']).next() == Some(it.1))
        });
    }

    /// Symbols that are born at `node` or later get new values.
    pub(super) fn clear_from(&mut self, node: StepId) {
        let (symbols, values) = (&self.graph.symbols, &mut self.values);
        self.assigned
            .retain(|&symbol| symbols[symbol].site < node || values[symbol].take().is_none());
    }

    pub(super) fn set(&mut self, symbol: SymbolId, sample: Sample) {
        self.assigned.push(symbol);
        self.values[symbol] = Some(sample);
    }

    /// Now and then gives an input that is still open the value that makes this zero, or one next to it.
    pub(super) fn steer(&mut self, difference: &Polynomial) {
        let is_open = |&it: &SymbolId| self.values[it].is_none() && self.input_name(it).is_some();
        let open = self.is_steered.then(|| difference.variables().into_iter().rfind(is_open));
        let Some(symbol) = open.flatten().filter(|it| !self.wishes.contains_key(it)) else {
            return;
        };
        if let Some(solution) = difference.solve_for(symbol).filter(|_| !self.random.one_in(4)) {
            let offset = [0, 0, 1, -1, 3][self.random.below(5)];
            let value = self.evaluate(&solution.offset(offset)).value;
            self.wishes.insert(symbol, value);
            self.evaluate(&Polynomial::variable(symbol));
            self.wishes.remove(&symbol);
        }
    }

    /// Whether the value is one of the type, and whether that is sure. An integer of unknown width
    /// is taken to be the default, `i32`.
    pub(super) fn fits(&self, value: &Rational, ty: TypeId) -> (bool, bool) {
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
        let is_length = matches!(it.meaning, Meaning::Part(_, Projection::Length));
        let is_possible = |value: &&Rational| {
            let range = self.graph.range(symbol);
            value.is_integer()
                && range.is_some_and(|[low, high]| low <= **value && **value <= high)
                && (!is_length || **value <= MAX_LENGTH.into())
        };
        if let Some(wish) = self.wishes.get(&symbol).filter(is_possible) {
            return wish.clone();
        }
        if *self.graph.types.core(it.ty) == Type::Bool {
            // A callback that mostly says yes keeps a loop going.
            let is_yes = if it.meaning == Meaning::Supplied {
                !self.random.one_in(2 + self.size)
            } else {
                self.random.one_in(2)
            };
            return i64::from(is_yes).into();
        }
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
        let value = if is_length { value.min(MAX_LENGTH) } else { value };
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
            Meaning::Supplied => {
                let (name, call) = self.results.get(&symbol).copied().unwrap_or_default();
                format!("{name}()#{call}")
            }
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

    /// Whether what a tag or a length says is there can be, as `Err(Infallible)` cannot.
    fn has_contents(&self, symbol: SymbolId, value: &Rational) -> bool {
        let (symbols, types) = (&self.graph.symbols, &self.graph.types);
        let Meaning::Part(whole, projection) = &symbols[symbol].meaning else { return true };
        let whole = types.core(symbols[*whole].ty);
        let content = match projection {
            Projection::Tag => whole.parts().get(usize::from(value.is_zero())),
            Projection::Length if !value.is_zero() => whole.parts().first(),
            _ => None,
        };
        content.is_none_or(|&it| types.is_inhabited(it))
    }

    /// `None` for a value that the graph does not determine.
    fn compute(&mut self, symbol: SymbolId) -> Option<Sample> {
        let graph = self.graph;
        // Of a type that only its bounds tell, a number need not be a value.
        let is_primitive = graph.types.core(graph.symbols[symbol].ty).is_scalar()
            || graph.types.is_integer(graph.symbols[symbol].ty);
        if self.is_replayable && graph.obligations.debug_flags.contains(&symbol) {
            return Some(Sample { value: Rational::ONE, is_real: true });
        }
        if let Some(name) = self.input_name(symbol) {
            let value = self.draw(symbol);
            let is_listed = self.is_replayable || graph.symbols[symbol].site == 0;
            self.inputs.extend(is_listed.then(|| (name, value.clone())));
            // Not every number is a `char`.
            let is_exact = match graph.types.core(graph.symbols[symbol].ty) {
                Type::Char => (Rational::ZERO..0xD800.into()).contains(&value),
                _ => true,
            };
            let is_real = is_primitive
                && is_exact
                && self.is_surely_of(&value, symbol)
                && self.has_contents(symbol, &value);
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
