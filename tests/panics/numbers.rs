//! Checks that rest on bit identities, and on the crate's own operators.
#![allow(unused)]

use std::ops::{Index, Sub};

fn average(a: u8, b: u8) -> u8 {
    (a & b) + ((a ^ b) >> 1) // safe: overflow
}

fn sum_by_carries(a: u8, b: u8) -> u8 {
    (a & b) + (a | b) // panics: overflow
}

fn only_in_one(a: u32, b: u32) -> u32 {
    (a | b) - (a & b) // safe: overflow
}

fn sextet(table: &[u8; 64], a: u8, b: u8) -> u8 {
    table[((a & 3) << 4 | b >> 4) as usize] // safe: index
}

fn septet(table: &[u8; 64], a: u8, b: u8) -> u8 {
    table[((a & 7) << 4 | b >> 4) as usize] // may panic: index
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Cents(u32);
impl Sub for Cents {
    type Output = Cents;
    fn sub(self, other: Cents) -> Cents {
        Cents(self.0 - other.0)
    }
}

fn change(paid: Cents, price: Cents) -> Option<Cents> {
    if paid < price {
        return None;
    }
    Some(paid - price) // safe: overflow
}

fn change_the_wrong_way(paid: Cents, price: Cents) -> Option<Cents> {
    if paid < price {
        return None;
    }
    Some(price - paid) // may panic: overflow
}

struct Ring([u8; 8]);
impl Index<usize> for Ring {
    type Output = u8;
    fn index(&self, at: usize) -> &u8 {
        &self.0[at % 8]
    }
}

fn around(ring: &Ring, at: usize) -> u8 {
    ring[at] // safe: index
}

struct Line([u8; 8]);
impl Index<usize> for Line {
    type Output = u8;
    fn index(&self, at: usize) -> &u8 {
        &self.0[at]
    }
}

fn along(line: &Line, at: usize) -> u8 {
    line[at] // may panic: index
}

struct Maps([std::collections::BTreeMap<usize, u8>; 2]);
impl Index<usize> for Maps {
    type Output = u8;
    fn index(&self, at: usize) -> &u8 {
        &self.0[at % 2][&at]
    }
}

fn looked_up(maps: &Maps, at: usize) -> u8 {
    maps[at] // may panic: index
}

fn main() {}
