//! Checks that macros write. They stand at the call in a function, and in the definition of an item.
#![allow(unused)]

macro_rules! at {
    ($v:expr, $i:expr) => { $v[$i] };
}
fn in_bounds(v: &[u8]) {
    for i in 0..v.len() {
        at!(v, i); // safe: index
    }
}
fn out_of_bounds(v: &[u8]) {
    for i in 0..=v.len() {
        at!(v, i); // panics: index
    }
}

macro_rules! leave_unless {
    ($test:expr) => {
        if !$test {
            return 0;
        }
    };
}
fn guarded(v: &[u8], i: usize) -> u8 {
    leave_unless!(i < v.len());
    v[i] // safe: index
}
fn badly_guarded(v: &[u8], i: usize) -> u8 {
    leave_unless!(i <= v.len());
    v[i] // panics: index
}

macro_rules! pickers {
    ($first:ident, $second:ident, $size:expr) => {
        fn $first(v: [u8; $size], i: usize) -> u8 {
            v[i % $size] // safe: index
        }
        fn $second(v: [u8; $size], i: usize) -> u8 {
            v[i % 4] // may panic: index
        }
    };
}
pickers!(of_four, low_of_four, 4);
pickers!(of_three, low_of_three, 3);

fn main() {}
