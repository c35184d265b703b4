//! Word-size primes and arithmetic modulo them.

/// Primes stay below 2^28, so that 255 products add up in 64 bits without a reduction.
pub(crate) const PRIME_BITS: u32 = 28;

/// The first prime used, far from the round numbers that programs contain.
const FIRST: u32 = 0x0f3a_5c15;

#[inline(always)]
pub(crate) const fn multiply(a: u32, b: u32, modulus: u32) -> u32 {
    (a as u64 * b as u64 % modulus as u64) as u32
}

pub(crate) const fn power(mut base: u32, mut exponent: u32, modulus: u32) -> u32 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base, modulus);
        }
        base = multiply(base, base, modulus);
        exponent >>= 1;
    }
    result
}

/// The inverse modulo a prime; 0 for 0.
pub(crate) fn inverse(value: u32, prime: u32) -> u32 {
    let (mut r0, mut r1, mut t0, mut t1) = (prime, value, 0i64, 1i64);
    while r1 != 0 {
        let quotient = r0 / r1;
        (r0, r1, t0, t1) = (r1, r0 % r1, t1, t0 - quotient as i64 * t1);
    }
    (if t0 < 0 { t0 + prime as i64 } else { t0 }) as u32
}

/// Miller–Rabin with the bases 2, 7 and 61, which decide every 32-bit number.
pub(crate) const fn is_prime(n: u32) -> bool {
    if n < 3 || n & 1 == 0 {
        return n == 2;
    }
    let twos = (n - 1).trailing_zeros();
    let mut index = 0;
    while index < 3 {
        let base = [2, 7, 61][index] % n;
        let mut x = power(base, (n - 1) >> twos, n);
        let mut passes = base == 0 || x == 1;
        let mut round = 0;
        while round < twos && !passes {
            passes = x == n - 1;
            x = multiply(x, x, n);
            round += 1;
        }
        if !passes {
            return false;
        }
        index += 1;
    }
    true
}

/// The primes that the solver uses, in order.
pub(crate) fn primes() -> impl Iterator<Item = u32> {
    (1 << (PRIME_BITS - 1)..=FIRST).rev().filter(|&n| is_prime(n))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primality_agrees_with_trial_division() {
        for n in (0..3000).chain(FIRST - 300..FIRST) {
            let by_division = n > 1 && (2..=n.isqrt()).all(|d| n % d != 0);
            assert_eq!(is_prime(n), by_division, "{n}");
        }
    }

    #[test]
    fn inverses_multiply_to_one() {
        for prime in primes().take(3) {
            for value in [1, 2, 12345, prime - 1] {
                assert_eq!(multiply(value, inverse(value, prime), prime), 1);
            }
        }
    }
}
