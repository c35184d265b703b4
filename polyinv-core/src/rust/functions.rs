//! Functions of integers that are not polynomials: their values, and what is known of them in formulas.

use super::types::{Int, power_of_two};
use crate::algebra::{Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::{Formula, Guard, Relation};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    Min,
    Max,
    Clamp,
    /// The size of its one operand.
    Magnitude,
    Signum,
    /// The value of the type that is nearest to its one operand.
    Saturated,
    Midpoint,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    LeadingZeros,
    TrailingZeros,
    LeadingOnes,
    TrailingOnes,
    CountOnes,
    CountZeros,
    Log2,
    Log10,
    SquareRoot,
    Power,
    CeilingQuotient,
    NextMultiple,
    NextPowerOfTwo,
    /// Of a `char`.
    Utf8Length,
}

/// One use of a function.
pub(crate) struct Application<'a> {
    pub result: &'a Polynomial,
    pub operands: &'a [Polynomial],
    /// For each operand, whether it is sure not to be negative.
    pub are_natural: &'a [bool],
    /// The type that it works in, with its least and greatest value.
    pub int: Option<(Int, [Polynomial; 2])>,
    /// Whether to give a case for each bit, where that says more.
    pub is_detailed: bool,
}

fn number(value: i64) -> Polynomial {
    Polynomial::integer(value)
}

fn power(exponent: u32) -> Polynomial {
    Polynomial::constant(power_of_two(exponent))
}

fn equal(a: &Polynomial, b: &Polynomial) -> Formula {
    Formula::zero(a - b)
}

pub(crate) fn between(low: &Polynomial, value: &Polynomial, high: &Polynomial) -> Formula {
    Formula::All(vec![Formula::at_most(low, value), Formula::at_most(value, high)])
}

/// The consequences hold, unless one of the exceptions does.
pub(crate) fn unless(
    exceptions: impl IntoIterator<Item = Formula>,
    consequences: Vec<Formula>,
) -> Formula {
    let may_hold =
        |it: &Formula| !matches!(it, Formula::Compare(guard) if guard.truth() == Some(false));
    Formula::any(
        exceptions.into_iter().filter(may_hold).chain([Formula::all(consequences)]).collect(),
    )
}

impl Function {
    /// Whether its definition gives a value of the type for all operands of that type.
    pub fn stays_in_type(self) -> bool {
        !matches!(self, Self::Magnitude | Self::Power | Self::NextMultiple | Self::NextPowerOfTwo)
    }

    /// Formulas that the result meets. Whatever the operands are, some integer meets them, so they
    /// may be assumed even before the function is called, and where it would panic.
    pub fn definition(self, it: &Application, budget: &Budget) -> Counted<Vec<Formula>> {
        use Formula::{All, Any};
        let (at_most, below, zero, one) =
            (Formula::at_most, Formula::below, &number(0), &number(1));
        let (r, a, b) = (it.result, &it.operands[0], it.operands.get(1).unwrap_or(zero));
        let negative = |at: usize| (!it.are_natural[at]).then(|| below(&it.operands[at], zero));
        let either_negative = || [0, 1].into_iter().filter_map(negative);
        Ok(match self {
            Self::Min | Self::Max => {
                let order = |x, y| if self == Self::Min { at_most(x, y) } else { at_most(y, x) };
                vec![order(r, a), order(r, b), Any(vec![equal(r, a), equal(r, b)])]
            }
            Self::Clamp => vec![nearest(r, a, b, &it.operands[2])],
            Self::Saturated => it
                .int
                .iter()
                .flat_map(|(_, [low, high])| [between(low, r, high), nearest(r, a, low, high)])
                .collect(),
            Self::Magnitude => {
                vec![at_most(zero, r), between(&-r, a, r), Any(vec![equal(r, a), equal(r, &-a)])]
            }
            Self::Signum => vec![between(&-one, r, one), nearest(r, a, &-one, one)],
            Self::Midpoint => {
                let (sum, twice) = (a + b, r + r);
                let is_unsigned = it.int.as_ref().is_some_and(|it| !it.0.is_signed);
                vec![between(&sum.offset(-1), &twice, &sum.offset(i64::from(!is_unsigned)))]
            }
            Self::And => [0, 1]
                .map(|at| unless(negative(at), vec![between(zero, r, &it.operands[at])]))
                .into(),
            Self::Or | Self::Xor => {
                let least = if self == Self::Or { [a, b] } else { [zero, zero] };
                let mut all = vec![unless(
                    either_negative(),
                    vec![at_most(least[0], r), between(least[1], r, &(a + b))],
                )];
                for size in
                    [1, 2, 3, 4, 5, 6, 7, 8, 16].into_iter().filter(|_| it.is_detailed).map(power)
                {
                    all.push(unless(
                        either_negative().chain([a, b].map(|it| at_most(&size, it))),
                        vec![below(r, &size)],
                    ));
                }
                all
            }
            Self::Shr => vec![
                unless(negative(0), vec![between(zero, r, a)]),
                unless(negative(0).into_iter().chain([below(b, one)]), vec![at_most(&(r + r), a)]),
            ],
            Self::Shl => it.int.iter().flat_map(|(int, _)| shifted(*int, it)).collect(),
            Self::LeadingZeros
            | Self::TrailingZeros
            | Self::LeadingOnes
            | Self::TrailingOnes
            | Self::CountOnes
            | Self::CountZeros => self.counted(it, negative(0)),
            Self::Log2 | Self::Log10 => {
                let most =
                    it.int.as_ref().map_or(Int::LARGEST, |it| it.0).possible()[1].numerator();
                let most = self.value(&[most], None).and_then(|it| it.to_i64()).unwrap_or(128);
                vec![between(zero, r, &number(most)), unless([below(a, one)], vec![below(r, a)])]
            }
            Self::SquareRoot => {
                let (square, next) = (r.times(r, budget)?, r.offset(1).pow(2, budget)?);
                vec![
                    at_most(zero, r),
                    unless(negative(0), vec![at_most(r, a), at_most(&square, a), below(a, &next)]),
                ]
            }
            Self::Power => vec![
                unless(negative(0), vec![at_most(zero, r)]),
                unless([below(a, one)], vec![at_most(one, r)]),
            ],
            Self::CeilingQuotient => vec![
                unless(
                    [below(b, one)],
                    vec![between(a, &r.times(b, budget)?, &(a + b).offset(-1))],
                ),
                unless(negative(0).into_iter().chain([below(b, one)]), vec![between(zero, r, a)]),
            ],
            Self::NextMultiple => {
                let multiple = Formula::Congruent { value: r.clone(), modulus: b.clone() };
                vec![unless([below(b, one)], vec![between(a, r, &(a + b).offset(-1)), multiple])]
            }
            Self::Utf8Length => vec![between(one, r, &number(4))],
            Self::NextPowerOfTwo => {
                let least = All(vec![at_most(one, a), below(r, &(a + a))]);
                vec![
                    at_most(one, r),
                    at_most(a, r),
                    Any(vec![All(vec![at_most(a, zero), at_most(r, one)]), least]),
                ]
            }
        })
    }

    /// Of the functions that count bits.
    fn counted(self, it: &Application, negative: Option<Formula>) -> Vec<Formula> {
        let width = it.int.as_ref().map(|it| it.0.width);
        let (least, most) = width.map_or((8, 128), |it| (it.least(), it.most()));
        let (r, a, bits) = (it.result, &it.operands[0], |count: u32| number(count.into()));
        let is_zero = Formula::zero(a.clone());
        let mut all = vec![between(&number(0), r, &bits(most))];
        match self {
            Self::LeadingZeros | Self::TrailingZeros => {
                let nonzero = Formula::All(vec![
                    Guard::new(a.clone(), Relation::NonZero).into(),
                    Formula::below(r, &bits(most)),
                ]);
                all.push(Formula::Any(vec![
                    Formula::All(vec![is_zero, Formula::at_most(&bits(least), r)]),
                    nonzero,
                ]));
            }
            Self::CountOnes => {
                all.push(unless(negative.clone(), vec![Formula::at_most(r, a)]));
                all.push(unless([is_zero], vec![Formula::at_most(&number(1), r)]));
            }
            _ => {}
        }
        let marks = (1..least).filter(|at| it.is_detailed || [7, 8, 16, 32].contains(at));
        for at in marks.filter(|_| self == Self::LeadingZeros) {
            let is_large = Formula::at_most(&power(at), a);
            let small = Formula::All(vec![
                Formula::below(a, &power(at)),
                Formula::at_most(&bits(least - at), r),
            ]);
            all.push(Formula::any(
                negative
                    .iter()
                    .cloned()
                    .chain([
                        Formula::All(vec![is_large, Formula::below(r, &bits(most - at))]),
                        small,
                    ])
                    .collect(),
            ));
        }
        all
    }

    /// `None` where it panics, or where the width is needed and not known. `usize` has 64 bits here.
    pub fn value(self, operands: &[BigInt], int: Option<Int>) -> Option<BigInt> {
        let (a, b) = (operands.first()?, operands.get(1).unwrap_or(&BigInt::ZERO));
        let bits = int.map(|int| u64::from(int.width.most()));
        let unsigned = |value: &BigInt| {
            int.map(|int| Int { is_signed: false, ..int }.wrap(&value.clone().into()).numerator())
        };
        let amount = || b.to_u64().filter(|&it| it < bits.unwrap_or(8));
        let positive = |value: &BigInt| value.is_positive().then_some(());
        Some(match self {
            Self::Min => a.min(b).clone(),
            Self::Max => a.max(b).clone(),
            Self::Clamp => {
                operands.get(2).filter(|high| b <= *high).map(|high| a.clamp(b, high).clone())?
            }
            Self::Magnitude => a.abs(),
            Self::Signum => a.signum(),
            Self::Saturated => {
                let [low, high] = int?.possible();
                Rational::from(a.clone()).clamp(low, high).numerator()
            }
            Self::Midpoint => (a + b) / 2,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => int?.wrap(&(a << amount()?).into()).numerator(),
            Self::Shr => a >> amount()?,
            Self::LeadingZeros => (bits? - unsigned(a)?.bits()).into(),
            Self::TrailingZeros => a.trailing_zeros().or(bits)?.into(),
            Self::CountOnes => unsigned(a)?.magnitude().count_ones().into(),
            Self::LeadingOnes => Self::LeadingZeros.value(&[!a], int)?,
            Self::TrailingOnes => Self::TrailingZeros.value(&[unsigned(&!a)?], int)?,
            Self::CountZeros => Self::CountOnes.value(&[!a], int)?,
            Self::Log2 => positive(a).map(|()| a.bits() - 1)?.into(),
            Self::Log10 => positive(a).map(|()| a.to_string().len() - 1)?.into(),
            Self::SquareRoot => (!a.is_negative()).then(|| a.sqrt())?,
            Self::Power => a.pow(b.to_u32().filter(|&it| u64::from(it) * a.bits() <= 256)?),
            Self::CeilingQuotient => positive(b).map(|()| (a + b - 1) / b)?,
            Self::NextMultiple => Self::CeilingQuotient.value(operands, int)? * b,
            Self::Utf8Length => char::from_u32(a.to_u32()?)?.len_utf8().into(),
            Self::NextPowerOfTwo if a.is_zero() => 1.into(),
            Self::NextPowerOfTwo => BigInt::from(1) << (a - BigInt::from(1)).bits(),
        })
    }
}

/// The result is the value, or the end that the value is beyond.
fn nearest(
    result: &Polynomial,
    value: &Polynomial,
    low: &Polynomial,
    high: &Polynomial,
) -> Formula {
    Formula::Any(vec![
        Formula::All(vec![between(low, value, high), equal(result, value)]),
        Formula::All(vec![Formula::below(value, low), equal(result, low)]),
        Formula::All(vec![Formula::below(high, value), equal(result, high)]),
    ])
}

/// Of a constant that is shifted left by an amount that loses none of its bits.
fn shifted(int: Int, it: &Application) -> Vec<Formula> {
    let Some(base) = it.operands[0].as_constant().filter(Rational::is_positive) else {
        return Vec::new();
    };
    let room = (int.width.least() - u32::from(int.is_signed)).checked_sub(base.bits() as u32);
    let (Some(room), amount, base) = (room, &it.operands[1], &it.operands[0]) else {
        return Vec::new();
    };
    let beyond =
        || [Formula::below(amount, &number(0)), Formula::below(&number(room.into()), amount)];
    let mut all = vec![unless(beyond(), vec![Formula::at_most(&(base + amount), it.result)])];
    let case = |by: u32| {
        Formula::All(vec![
            equal(amount, &number(by.into())),
            equal(it.result, &base.scaled(&power_of_two(by))),
        ])
    };
    all.extend(
        it.is_detailed
            .then(|| Formula::Any(beyond().into_iter().chain((0..=room).map(case)).collect())),
    );
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use Function::*;

    /// What the library gives, for operands of this type.
    macro_rules! library {
        ($name:ident, $ty:ty, $($more:pat => $value:expr),*; $a:ident, $b:ident) => {
            fn $name(function: Function, operands: [i64; 3]) -> Option<i64> {
                let [$a, $b, c] = [0, 1, 2].map(|at| <$ty>::try_from(operands[at]).ok());
                let ($a, $b, c) = ($a?, $b?, c?);
                let by = u32::try_from(operands[1]).ok();
                Some(match function {
                    Min => $a.min($b).into(),
                    Max => $a.max($b).into(),
                    Clamp => ($b <= c).then(|| $a.clamp($b, c))?.into(),
                    Saturated => $a.into(),
                    Midpoint => $a.midpoint($b).into(),
                    And => ($a & $b).into(),
                    Or => ($a | $b).into(),
                    Xor => ($a ^ $b).into(),
                    Shl => $a.checked_shl(by?)?.into(),
                    Shr => $a.checked_shr(by?)?.into(),
                    LeadingZeros => $a.leading_zeros().into(),
                    TrailingZeros => $a.trailing_zeros().into(),
                    LeadingOnes => $a.leading_ones().into(),
                    TrailingOnes => $a.trailing_ones().into(),
                    CountOnes => $a.count_ones().into(),
                    CountZeros => $a.count_zeros().into(),
                    Log2 => $a.checked_ilog2()?.into(),
                    Log10 => $a.checked_ilog10()?.into(),
                    Power => $a.checked_pow(by.filter(|&it| it < 20)?)?.into(),
                    $($more => $value.into(),)*
                    _ => return None,
                })
            }
        };
    }

    library!(unsigned, u8, SquareRoot => a.isqrt(), CeilingQuotient => (b > 0).then(|| a.div_ceil(b))?,
        NextMultiple => a.checked_next_multiple_of(b)?, NextPowerOfTwo => a.checked_next_power_of_two()?; a, b);
    library!(signed, i8, SquareRoot => a.checked_isqrt()?, Magnitude => a.unsigned_abs(), Signum => a.signum(); a, b);

    const ALL: [Function; 25] = [
        Min,
        Max,
        Clamp,
        Magnitude,
        Signum,
        Saturated,
        Midpoint,
        And,
        Or,
        Xor,
        Shl,
        Shr,
        LeadingZeros,
        TrailingZeros,
        LeadingOnes,
        TrailingOnes,
        CountOnes,
        CountZeros,
        Log2,
        Log10,
        SquareRoot,
        Power,
        CeilingQuotient,
        NextMultiple,
        NextPowerOfTwo,
    ];

    #[test]
    fn definitions_hold_of_the_library_and_can_be_met_for_any_operands() {
        let samples = [-200, -128, -7, -1, 0, 1, 2, 3, 6, 7, 8, 64, 100, 127, 128, 255, 300];
        let ints = [("u8", unsigned as fn(_, _) -> _), ("i8", signed)];
        for (function, (name, library)) in ALL.into_iter().flat_map(|it| ints.map(|int| (it, int)))
        {
            let int = Int::named(name).unwrap();
            for (at, operands) in
                samples.iter().flat_map(|&a| samples.map(|b| [a, b, 100])).enumerate()
            {
                let it = Application {
                    result: &Polynomial::variable(0),
                    operands: &operands.map(number),
                    are_natural: &operands.map(|it| it >= 0 && at % 3 == 0),
                    int: Some((int, int.possible().map(Polynomial::constant))),
                    is_detailed: at % 2 == 0,
                };
                let definition =
                    Formula::All(function.definition(&it, &Budget::default()).unwrap());
                let meets = |result: i64| definition.holds(&|_| result.into());
                let case = format!("{function:?} of {operands:?} in {name}");
                if let Some(expected) = library(function, operands) {
                    assert!(meets(expected), "{case}");
                    assert_eq!(
                        function.value(&operands.map(BigInt::from), Some(int)),
                        Some(expected.into()),
                        "{case}"
                    );
                    continue;
                }
                let [low, high] = int.possible().map(|it| it.to_i64().unwrap());
                let is_typed =
                    function.stays_in_type() && operands.iter().all(|it| (low..=high).contains(it));
                let mut results = (0..700)
                    .flat_map(|it| [it, -it])
                    .filter(|it| !is_typed || (low..=high).contains(it));
                assert!(results.any(meets), "nothing meets {case}");
            }
        }
    }
}
