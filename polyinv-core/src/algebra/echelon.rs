//! The kernel of a matrix modulo a prime, with rows arriving a batch at a time.

use super::matmul::{Instructions, LANES, PANEL, narrow, widen};
use super::prime;
use crate::budget::{Budget, Counted};

/// Multiplications in vector registers that cost one unit of budget.
const PRODUCTS_PER_UNIT: usize = 512;

/// Rows that are 1 at their own pivot, and 0 before it and at the pivots of this and earlier panels.
struct Panel {
    rows: Vec<u32>,
    pivots: Vec<usize>,
    /// All rows are zero before this column.
    start: usize,
}

pub(crate) struct Echelon {
    columns: usize,
    width: usize,
    prime: u32,
    panels: Vec<Panel>,
    rank: usize,
    instructions: Instructions,
}

impl Echelon {
    /// The most rows in one batch.
    pub const BATCH: usize = PANEL;

    pub fn new(columns: usize, prime: u32, instructions: Instructions) -> Self {
        let width = columns.next_multiple_of(LANES);
        Self { columns, width, prime, panels: Vec::new(), rank: 0, instructions }
    }

    /// About what eliminating a square matrix costs.
    pub fn cost(columns: usize) -> u64 {
        let columns = columns as u64;
        columns.saturating_pow(2).saturating_mul(columns / 3 + 200) / PRODUCTS_PER_UNIT as u64
    }

    /// The length of a row, with its padding of zeros.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Adds at most [`Echelon::BATCH`] rows.
    pub fn insert(&mut self, mut rows: Vec<u32>, budget: &Budget) -> Counted<()> {
        let (width, p) = (self.width, self.prime);
        let count = rows.len() / width;
        let entries: usize =
            self.panels.iter().map(|panel| panel.pivots.len() * (width - panel.start)).sum();
        budget.spend(count * (entries + 200 * width) / PRODUCTS_PER_UNIT)?;
        let mut factors = vec![0; count * PANEL];
        for panel in &self.panels {
            for (row, factors) in rows.chunks(width).zip(factors.chunks_mut(PANEL)) {
                negate_at(factors, row, &panel.pivots, p);
            }
            self.instructions.add_product(&mut rows, &factors, &panel.rows, width, panel.start, p);
        }
        let panel = self.triangulate(&rows);
        self.rank += panel.pivots.len();
        if !panel.pivots.is_empty() {
            self.panels.push(panel);
        }
        Ok(())
    }

    /// Gauss–Jordan elimination within one batch.
    fn triangulate(&self, rows: &[u32]) -> Panel {
        let (width, p) = (self.width, self.prime);
        let mut panel =
            Panel { rows: Vec::with_capacity(rows.len()), pivots: Vec::new(), start: width };
        let (mut sums, mut reduced) = (vec![0u64; width], vec![0u32; width]);
        let clear = |sums: &mut [u64], panel: &Panel, others: std::ops::Range<usize>| {
            let (pivots, rows) = (panel.pivots.as_slice(), panel.rows.as_slice());
            for k in others {
                let (entry, from) =
                    ((sums[pivots[k]] % p as u64) as u32, pivots[k] / LANES * LANES);
                if entry != 0 {
                    self.instructions.add_multiple(
                        &mut sums[from..],
                        p - entry,
                        &rows[k * width + from..(k + 1) * width],
                    );
                }
            }
        };
        for row in rows.chunks(width) {
            if self.rank + panel.pivots.len() == self.columns {
                break;
            }
            let Some(first) = row.iter().position(|&entry| entry != 0) else { continue };
            widen(&mut sums, row);
            clear(&mut sums, &panel, 0..panel.pivots.len());
            reduced[..first].fill(0);
            narrow(&mut reduced[first..], &sums[first..], p);
            let Some(pivot) = reduced.iter().position(|&entry| entry != 0) else { continue };
            scale(&mut reduced[pivot..], p);
            panel.rows.extend_from_slice(&reduced);
            panel.pivots.push(pivot);
            panel.start = panel.start.min(pivot / LANES * LANES);
        }
        // At full rank there is no kernel to read off, and no more rows will come.
        if self.rank + panel.pivots.len() < self.columns {
            for k in (0..panel.pivots.len()).rev() {
                let from = panel.start;
                widen(&mut sums[from..], &panel.rows[k * width + from..(k + 1) * width]);
                clear(&mut sums, &panel, k + 1..panel.pivots.len());
                narrow(&mut panel.rows[k * width + from..(k + 1) * width], &sums[from..], p);
            }
        }
        panel
    }

    /// For each column that depends on those before it, the `(column, coefficient)` pairs of the
    /// dependency, ascending. The last is the column itself with 1; the others are independent.
    pub fn kernel(&self, budget: &Budget) -> Counted<Vec<Vec<(usize, u32)>>> {
        let mut is_pivot = vec![false; self.columns];
        self.panels
            .iter()
            .flat_map(|panel| &panel.pivots)
            .for_each(|&pivot| is_pivot[pivot] = true);
        (0..self.columns)
            .filter(|&column| !is_pivot[column])
            .map(|free| self.dependency(free, budget))
            .collect()
    }

    fn dependency(&self, free: usize, budget: &Budget) -> Counted<Vec<(usize, u32)>> {
        let p = self.prime as u64;
        let mut known = vec![(free, 1)];
        for panel in self.panels.iter().rev() {
            let later = known.len();
            budget.spend(1 + later * panel.pivots.len() / 16)?;
            for (row, &pivot) in panel.rows.chunks(self.width).zip(&panel.pivots) {
                let (mut sum, mut index, terms) = (0u128, 0, known.as_slice());
                while index < later {
                    sum += (row[terms[index].0] as u64 * terms[index].1 as u64) as u128;
                    index += 1;
                }
                let sum = (sum % p as u128) as u64;
                if sum != 0 {
                    known.push((pivot, (p - sum) as u32));
                }
            }
        }
        known.sort_unstable();
        Ok(known)
    }
}

fn negate_at(negated: &mut [u32], row: &[u32], columns: &[usize], p: u32) {
    let mut k = 0;
    while k < columns.len() {
        negated[k] = if row[columns[k]] == 0 { 0 } else { p - row[columns[k]] };
        k += 1;
    }
}

/// Divides a row by its first entry.
fn scale(row: &mut [u32], p: u32) {
    let (factor, mut index) = (prime::inverse(row[0], p) as u64, 0);
    while index < row.len() {
        row[index] = (row[index] as u64 * factor % p as u64) as u32;
        index += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn planted_dependencies_are_the_kernel_on_every_path() {
        let p = prime::primes().next().unwrap();
        for instructions in [Instructions::Portable, Instructions::best()] {
            for columns in [12, 70, 301] {
                let mut random = Random::new(3);
                let mut echelon = Echelon::new(columns, p, instructions);
                for batch in [64, 3, 61, 64, 64, 64, 30] {
                    let mut rows = vec![0; batch * echelon.width()];
                    for row in rows.chunks_mut(echelon.width()) {
                        row[..columns].fill_with(|| p - 1 - random.below(p as usize) as u32);
                        row[5] = (row[1] + prime::multiply(row[2], 7, p)) % p;
                        row[columns - 1] = (row[0] + row[columns - 2]) % p;
                    }
                    echelon.insert(rows, &Budget::default()).unwrap();
                }
                let wanted = [
                    vec![(1, p - 1), (2, p - 7), (5, 1)],
                    vec![(0, p - 1), (columns - 2, p - 1), (columns - 1, 1)],
                ];
                assert_eq!(echelon.kernel(&Budget::default()).unwrap(), wanted, "{instructions:?}");
            }
        }
    }
}
