//! Where the values that a loop writes come from, which decides what is worth asking about it.

use super::OpenLoop;
use crate::algebra::Polynomial;
use crate::rust::execute::Executor;
use crate::rust::execute::values::{Place, Value};
use crate::rust::graph::{Meaning, SymbolId};

impl OpenLoop<'_> {
    /// Whether some unknown value goes into this place and no other, so that it obeys no equation.
    pub fn is_wild(&self, place: &Place) -> bool {
        self.sinks.values().any(|places| places.len() == 1 && places.contains(place))
    }
}

impl Executor<'_> {
    /// The symbols of a number and of what wrapped in it; and those that its divisions were of.
    fn ingredients(&self, number: &Polynomial) -> (Vec<SymbolId>, Vec<SymbolId>) {
        let (mut symbols, mut operands, mut index) = (number.variables(), Vec::new(), 0);
        while let Some(&symbol) = symbols.get(index).filter(|_| index < 64) {
            match &self.numbers.symbols[symbol].meaning {
                Meaning::Wrapped(inner, _) => symbols.extend(inner.variables()),
                Meaning::Divided(at) => {
                    let division = &self.numbers.divisions[*at];
                    operands.extend(
                        [division.dividend.variables(), division.divisor.variables()].concat(),
                    );
                }
                _ => {}
            }
            index += 1;
        }
        (symbols, operands)
    }

    /// Notes that a number goes into the value of a branch, which may be written later.
    pub fn feed(&mut self, number: &Polynomial) {
        if !self.loops.is_empty() {
            let (symbols, operands) = self.ingredients(number);
            self.loops
                .iter_mut()
                .for_each(|open| open.feeds.extend(symbols.iter().chain(&operands)));
        }
    }

    /// Notes where the symbols of a written value go.
    pub fn trace_flow(&mut self, position: usize, place: &Place, value: &Value) {
        let Some(number) = value.as_number() else { return };
        let divisor = self.numbers.constant_divisor(number);
        if let Some(divisor) = divisor {
            self.memory.divided.entry(place.clone()).or_insert(divisor);
        }
        let (symbols, operands) = self.ingredients(number);
        for open in self.loops.iter_mut().filter(|open| position < open.watch.depth) {
            open.divided.extend(divisor.map(|_| place.clone()));
            open.feeds.extend(&operands);
            for &id in symbols.iter().rev() {
                open.feeds.insert(id);
                let symbol = &self.numbers.symbols[id];
                if symbol.site > open.birth + 1 {
                    if let Some(cause) = symbol.cause {
                        open.losses.entry(place.clone()).or_insert(cause);
                    }
                    if symbol.is_wild {
                        open.sinks.entry(id).or_default().insert(place.clone());
                    }
                }
            }
        }
    }
}
