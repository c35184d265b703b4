//! The inner loops of modular elimination: a portable path, and one for AVX2 chosen at run time.
//!
//! Portable loops index slices in `while` loops, because the macro runs them unoptimised, where an
//! iterator costs several calls for each element.

/// Rows are padded to a multiple of this many columns.
pub(super) const LANES: usize = 8;
/// The most products summed before a reduction.
pub(super) const PANEL: usize = 64;

/// The narrowest rows for which the vector product pays. Unoptimised, each intrinsic is a call.
#[cfg(target_arch = "x86_64")]
const VECTOR_WIDTH: usize = if cfg!(debug_assertions) { 256 } else { 32 };

/// Which instructions the loops use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Detected),
}

impl Instructions {
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(detected) = avx2::detect() {
            return Self::Avx2(detected);
        }
        Self::Portable
    }

    /// `sums += factor * row`, with no reduction. The lengths are equal multiples of [`LANES`].
    pub(super) fn add_multiple(self, sums: &mut [u64], factor: u32, row: &[u32]) {
        #[cfg(target_arch = "x86_64")]
        // Unoptimised, each intrinsic is a call, and the plain loop is faster.
        if let (Self::Avx2(detected), false) = (self, cfg!(debug_assertions)) {
            return detected.add_multiple(sums, factor, row);
        }
        add_multiple(sums, factor, row);
    }

    /// `rows += factors * panel` modulo `prime`, in the columns from `start` on.
    ///
    /// `rows` and `panel` have rows of `width` entries. `factors` has [`PANEL`] entries for each of
    /// `rows`.
    pub(super) fn add_product(
        self,
        rows: &mut [u32],
        factors: &[u32],
        panel: &[u32],
        width: usize,
        start: usize,
        prime: u32,
    ) {
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        if let (Self::Avx2(detected), true) = (self, width >= VECTOR_WIDTH) {
            done = detected.add_product(rows, factors, panel, width, start, prime);
        }
        let mut sums = vec![0; width - start];
        while done * width < rows.len() {
            let row = &mut rows[done * width + start..(done + 1) * width];
            widen(&mut sums, row);
            for (k, source) in panel.chunks(width).enumerate() {
                if factors[done * PANEL + k] != 0 {
                    self.add_multiple(&mut sums, factors[done * PANEL + k], &source[start..]);
                }
            }
            narrow(row, &sums, prime);
            done += 1;
        }
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [u64], factor: u32, row: &[u32]) {
    let factor = factor as u64;
    let (mut sums, mut row) = (sums, row);
    // Slice patterns need no bounds check and no index, even unoptimised.
    // No sum overflows. The wrapping methods only spare an unoptimised build its checks.
    while let ([a, b, c, d, e, f, g, h, later @ ..], [s, t, u, v, w, x, y, z, rest @ ..]) =
        (sums, row)
    {
        *a = u64::wrapping_add(*a, factor.wrapping_mul(*s as u64));
        *b = u64::wrapping_add(*b, factor.wrapping_mul(*t as u64));
        *c = u64::wrapping_add(*c, factor.wrapping_mul(*u as u64));
        *d = u64::wrapping_add(*d, factor.wrapping_mul(*v as u64));
        *e = u64::wrapping_add(*e, factor.wrapping_mul(*w as u64));
        *f = u64::wrapping_add(*f, factor.wrapping_mul(*x as u64));
        *g = u64::wrapping_add(*g, factor.wrapping_mul(*y as u64));
        *h = u64::wrapping_add(*h, factor.wrapping_mul(*z as u64));
        (sums, row) = (later, rest);
    }
}

pub(super) fn widen(sums: &mut [u64], row: &[u32]) {
    let mut index = 0;
    while index < row.len() {
        sums[index] = row[index] as u64;
        index += 1;
    }
}

pub(super) fn narrow(row: &mut [u32], sums: &[u64], prime: u32) {
    let mut index = 0;
    while index < row.len() {
        row[index] = (sums[index] % prime as u64) as u32;
        index += 1;
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{LANES, PANEL};
    use std::arch::x86_64::*;

    /// Proof that the processor has AVX2.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub(crate) struct Detected(());

    pub fn detect() -> Option<Detected> {
        is_x86_feature_detected!("avx2").then_some(Detected(()))
    }

    impl Detected {
        pub(super) fn add_multiple(self, sums: &mut [u64], factor: u32, row: &[u32]) {
            // SAFETY: `self` exists only where AVX2 was detected.
            unsafe { add_multiple(sums, factor, row) }
        }

        /// Handles the rows in fours, and returns how many that was.
        pub(super) fn add_product(
            self,
            rows: &mut [u32],
            factors: &[u32],
            panel: &[u32],
            width: usize,
            start: usize,
            prime: u32,
        ) -> usize {
            // SAFETY: `self` exists only where AVX2 was detected.
            unsafe { add_product(rows, factors, panel, width, start, prime) }
        }
    }

    #[target_feature(enable = "avx2")]
    fn add_multiple(sums: &mut [u64], factor: u32, row: &[u32]) {
        let (factor, mut sums, mut row) = (_mm256_set1_epi32(factor as i32), sums, row);
        while let (Some((four, later)), Some((entries, rest))) =
            (sums.split_first_chunk_mut::<4>(), row.split_first_chunk::<4>())
        {
            // SAFETY: each pointer is to an array of the vector's size, and none needs alignment.
            unsafe {
                let products = _mm256_mul_epu32(
                    factor,
                    _mm256_cvtepu32_epi64(_mm_loadu_si128(entries.as_ptr().cast())),
                );
                _mm256_storeu_si256(
                    four.as_mut_ptr().cast(),
                    _mm256_add_epi64(products, _mm256_loadu_si256(four.as_ptr().cast())),
                );
            }
            (sums, row) = (later, rest);
        }
    }

    #[target_feature(enable = "avx2")]
    fn load(entries: &[u32]) -> __m256i {
        // SAFETY: the slice has eight entries, and the load needs no alignment.
        unsafe { _mm256_loadu_si256(entries[..LANES].as_ptr().cast()) }
    }

    #[target_feature(enable = "avx2")]
    fn store(entries: &mut [u32], vector: __m256i) {
        // SAFETY: the slice has eight entries, and the store needs no alignment.
        unsafe { _mm256_storeu_si256(entries[..LANES].as_mut_ptr().cast(), vector) }
    }

    /// Montgomery's method: the factors are scaled by 2^32, which the reduction divides out again.
    #[target_feature(enable = "avx2")]
    fn add_product(
        rows: &mut [u32],
        factors: &[u32],
        panel: &[u32],
        width: usize,
        start: usize,
        prime: u32,
    ) -> usize {
        let (fours, depth) = (rows.len() / width / 4, panel.len() / width);
        let scale = |row: usize, k: usize| {
            ((u64::from(factors[row * PANEL + k]) << 32) % u64::from(prime)) as i32
        };
        let scaled: Vec<[i32; 4]> = (0..fours * depth)
            .map(|at| std::array::from_fn(|i| scale(at / depth * 4 + i, at % depth)))
            .collect();
        let inverse =
            (0..5).fold(prime, |x, _| x.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(x))));
        let (p, minus_inverse) =
            (_mm256_set1_epi32(prime as i32), _mm256_set1_epi32(inverse.wrapping_neg() as i32));
        let exact =
            |sum| _mm256_add_epi64(sum, _mm256_mul_epu32(_mm256_mul_epu32(sum, minus_inverse), p));
        let below = |x, bound| _mm256_min_epu32(x, _mm256_sub_epi32(x, bound));
        let mut strip = [[_mm256_setzero_si256(); 2]; PANEL];
        for column in (start..width).step_by(LANES) {
            for (k, halves) in strip[..depth].iter_mut().enumerate() {
                let entries = load(&panel[k * width + column..]);
                *halves = [entries, _mm256_srli_epi64::<32>(entries)];
            }
            for (four, factors) in scaled.chunks(depth).enumerate() {
                let mut sums = [[_mm256_setzero_si256(); 2]; 4];
                let (mut factors, mut strip) = (factors, strip.as_slice());
                while let ([[a, b, c, d], later @ ..], [[even, odd], lower @ ..]) = (factors, strip)
                {
                    // No closure or iterator here: one that is not inlined would spill the sums.
                    macro_rules! accumulate {
                        ($($row:literal $factor:ident)*) => {$(
                            let factor = _mm256_set1_epi32(*$factor);
                            sums[$row][0] = _mm256_add_epi64(sums[$row][0], _mm256_mul_epu32(factor, *even));
                            sums[$row][1] = _mm256_add_epi64(sums[$row][1], _mm256_mul_epu32(factor, *odd));
                        )*};
                    }
                    accumulate!(0 a 1 b 2 c 3 d);
                    (factors, strip) = (later, lower);
                }
                for (i, [even, odd]) in sums.into_iter().enumerate() {
                    let entries = &mut rows[(4 * four + i) * width + column..];
                    // Each sum is below 64p^2 < 4p * 2^32, so the reduced one is below 5p.
                    let reduced = _mm256_blend_epi32::<0xaa>(
                        _mm256_srli_epi64::<32>(exact(even)),
                        exact(odd),
                    );
                    let total = _mm256_add_epi32(reduced, load(entries));
                    let total =
                        below(below(total, _mm256_slli_epi32::<2>(p)), _mm256_slli_epi32::<1>(p));
                    store(entries, below(total, p));
                }
            }
        }
        4 * fours
    }
}
