//! A polynomial is stored as its terms, leading one first: `["-3/2", [[variable, exponent], ...]]`.

use super::{Monomial, Polynomial, Rational};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MAX_DIGITS: usize = 100_000;

impl Serialize for Polynomial {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(
            self.terms().rev().map(|(m, c)| (c.to_string(), m.powers().collect::<Vec<_>>())),
        )
    }
}

impl<'de> Deserialize<'de> for Polynomial {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = |(coefficient, powers): (String, Vec<(usize, u32)>)| {
            if coefficient.len() > MAX_DIGITS {
                return Err(D::Error::custom(format!(
                    "a coefficient has more than {MAX_DIGITS} digits"
                )));
            }
            let (numerator, denominator) =
                coefficient.split_once('/').unwrap_or((&coefficient, "1"));
            let parts = numerator.parse().ok().zip(denominator.parse().ok());
            let value =
                parts.and_then(|(numerator, denominator)| Rational::new(numerator, denominator));
            let value = value.ok_or_else(|| {
                D::Error::custom(format!("{coefficient:?} is not a rational number"))
            })?;
            let too_large =
                || D::Error::custom("a monomial's degree or variable is above the limit");
            Ok((Monomial::new(powers).ok_or_else(too_large)?, value))
        };
        let terms =
            Vec::deserialize(deserializer)?.into_iter().map(read).collect::<Result<Vec<_>, _>>()?;
        Ok(Self::from_terms(terms))
    }
}
