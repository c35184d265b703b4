//! The lengths of arrays and tables, as types and constants state them. Each rule has a twin where
//! the length is not what it seems, or differs between builds.
#![allow(unused)]

const SIZE: usize = 256;
const BLOCK: usize = 16;
const BITS: u32 = 5;
const SHORT: u8 = 200;
const DOUBLE: usize = { 2 * BLOCK };

mod inner {
    pub const BLOCK: usize = 3;
    pub const ROUNDS: usize = BLOCK + super::BLOCK;
    pub type Row = [u8; BLOCK];
}

fn named(a: [u32; SIZE]) {
    let n = a.len();
    // prove: n == 256
    for i in 0..n {}
}

fn arithmetic(a: &[u8; 2 * BLOCK + 1]) {
    let n = a.len();
    // prove: n == 33
    for i in 0..n {}
}

fn shifted(a: &mut [u8; 1 << BITS]) {
    let n = a.len();
    // prove: n == 32
    for i in 0..n {}
}

fn cast(a: [u8; SHORT as usize + DOUBLE]) {
    let n = a.len();
    // prove: n == 232
    for i in 0..n {}
}

fn in_a_module(a: [u8; inner::ROUNDS]) {
    let n = a.len();
    // prove: n == 19
    for i in 0..n {}
}

fn alias_from_another_module(a: inner::Row) {
    let n = a.len();
    // prove: n == 3
    // false: n == 16
    for i in 0..n {}
}

fn nested(a: &[[u8; BLOCK]; SIZE], row: usize) {
    let n = a[row].len();
    // prove: n == 16
    for i in 0..n {}
}

fn limits(a: [u8; u8::MAX as usize + u32::BITS as usize + size_of::<u16>()]) {
    let n = a.len();
    // prove: n == 289
    for i in 0..n {}
}

fn truncated(a: [u8; SIZE as u8 as usize + 1]) {
    let n = a.len();
    // false: n == 257
    for i in 0..n {}
}

fn bits_shifted_out(a: [u8; (SHORT << 1) as usize]) {
    let n = a.len();
    // false: n == 400
    for i in 0..n {}
}

const NARROW: u8 = (128 << 1) >> 1;

fn literals_of_a_narrow_type(a: [u8; NARROW as usize]) {
    let n = a.len();
    // false: n == 128
    for i in 0..n {}
}

fn width_of_usize(a: [u8; usize::BITS as usize]) {
    let n = a.len();
    // false: n == 32
    // false: n == 64
    for i in 0..n {}
}

fn size_of_usize(a: [u8; size_of::<usize>()]) {
    let n = a.len();
    // false: n == 4
    // false: n == 8
    for i in 0..n {}
}

fn greatest_usize(a: [u8; usize::MAX % 7]) {
    let n = a.len();
    // false: n == 1
    // false: n == 3
    for i in 0..n {}
}

fn lost_on_a_narrow_target(a: [u8; (SIZE << 24) >> 24]) {
    let n = a.len();
    // false: n == 0
    // false: n == 256
    for i in 0..n {}
}

#[cfg(unix)]
const TWIN: usize = 4;
#[cfg(not(unix))]
const TWIN: usize = 8;

fn configured(a: [u8; TWIN]) {
    let n = a.len();
    // false: n == 4
    // false: n == 8
    for i in 0..n {}
}

fn hidden_by_a_block(outer: [u8; BLOCK]) {
    const BLOCK: usize = 2;
    let (a, m) = ([0u8; BLOCK], outer.len());
    let n = a.len();
    // prove: n == 2 && m == 16
    for i in 0..n {}
}

fn hidden_by_a_glob() {
    use inner::*;
    let a = [0u8; BLOCK];
    let n = a.len();
    // false: n == 16
    for i in 0..n {}
}

fn hidden_in_some_builds() {
    #[cfg(unix)]
    const BLOCK: usize = 2;
    let a = [0u8; BLOCK];
    let n = a.len();
    // false: n == 2
    // false: n == 16
    for i in 0..n {}
}

fn hidden_by_a_parameter<const BLOCK: usize>(a: [u8; BLOCK]) {
    let n = a.len();
    // prove: n == BLOCK
    // false: n == 16
    for i in 0..n {}
}

struct State {
    words: [u32; Self::WORDS],
}

impl State {
    const WORDS: usize = BLOCK / 2;
}

fn field(state: &State) {
    let n = state.words.len();
    // prove: n == 8
    for i in 0..n {}
}

enum Kind {
    First,
    Last,
}

impl Kind {
    #[allow(non_upper_case_globals)]
    const Last: usize = 9;
}

fn variant_before_constant(a: [u8; Kind::Last as usize]) {
    let n = a.len();
    // false: n == 9
    for i in 0..n {}
}

trait Wide {
    const WIDTH: usize = 4;
}

impl Wide for State {
    const WIDTH: usize = 6;
}

fn overridden_default(a: [u8; State::WIDTH]) {
    let n = a.len();
    // false: n == 4
    for i in 0..n {}
}

fn digest(seed: u8) -> [u8; DOUBLE] {
    let mut bytes = [0; DOUBLE];
    // bound: i <= 31
    for i in 0..bytes.len() {
        bytes[i] = seed;
    }
    bytes
}

fn returned() {
    let n = digest(1).len();
    // prove: n == 32
    for i in 0..n {}
}

fn lent(fill: fn(&mut [u8])) {
    let mut a = [0; SIZE];
    fill(&mut a);
    let n = a.len();
    // prove: n == 256
    for i in 0..n {}
}

fn indexed<const N: usize>(mut a: [u8; N]) {
    let mut i = 0;
    // bound: i <= N
    // prove: i <= a.len()
    // false: i < N
    // exits: yes
    while i < a.len() {
        a[i] = 0;
        i += 1;
    }
}

fn two_parameters<T, const N: usize, const M: usize>(b: [T; N], a: &[T; M]) {
    let n = a.len();
    // prove: n == M
    // false: n == N
    for i in 0..n {}
}

fn seen_as_a_slice<const N: usize>(fill: fn(&mut [u8; N])) {
    let mut array = [0; N];
    fill(&mut array);
    let a: &[u8] = &array;
    let n = a.len();
    // prove: n == N
    for i in 0..n {}
}

fn rest_of_an_array<const N: usize>(array: [u8; N]) {
    let a = &array[1..];
    let n = a.len();
    // false: n == N
    for i in 0..n {}
}

struct Ring<const N: usize> {
    slots: [u8; N],
}

impl<const N: usize> Ring<N> {
    fn slots(&self) -> &[u8] {
        &self.slots
    }

    fn compare<const M: usize>(&self, other: &Ring<M>) {
        let (n, m) = (self.slots.len(), other.slots().len());
        // prove: n == N && m == M
        // false: m == N
        for i in 0..n {}
    }
}

fn const_argument(ring: Ring<BLOCK>) {
    let n = ring.slots.len();
    // prove: n == 16
    for i in 0..n {}
}

fn computed_argument(ring: Ring<{ BLOCK + 1 }>) {
    let n = ring.slots().len();
    // prove: n == 17
    for i in 0..n {}
}

fn zeros<const N: usize>() -> [u8; N] {
    [0; N]
}

fn passed_on<const N: usize, const M: usize>() {
    let n = zeros::<M>().len();
    // prove: n == M
    // false: n == N
    for i in 0..n {}
}

fn parameter_hidden_by_a_block<const N: usize>(outer: [u8; N]) {
    let m = outer.len();
    {
        const N: usize = 2;
        let (a, b) = ([0u8; N].len(), zeros::<N>().len());
        // false: a == m
        // false: b == m
        for i in 0..a + b + m {}
    }
}

struct Tagged<SIZE>(SIZE, [u8; SIZE]);

fn type_parameter_of_that_name<const N: usize>(tagged: Tagged<[u8; N]>) {
    let n = tagged.1.len();
    // false: n == N
    for i in 0..n {}
}

static TABLE: [u32; SIZE] = [0; SIZE];
const FEW: &[u8] = &[1, 2, 3];
const DIGITS: &[u8] = b"0123456789";
const HEX: &[u8; BLOCK] = b"0123456789abcdef";
const PAIRS: &[(u8, u8)] = &[
    (0, 1),
    (1, 2),
    (2, 3),
    (3, 4),
    (4, 5),
    (5, 6),
    (6, 7),
    (7, 8),
    (8, 9),
    (9, 10),
    (10, 11),
    (11, 12),
];
const SOME: &[(u8, u8)] = &[
    #[cfg(unix)]
    (0, 1),
    (1, 2),
    (2, 3),
    (3, 4),
    (4, 5),
    (5, 6),
    (6, 7),
    (7, 8),
    (8, 9),
    (9, 10),
    (10, 11),
    (11, 12),
];

fn static_table() {
    let n = TABLE.len();
    // prove: n == 256
    for i in 0..n {}
}

fn short_table() {
    let n = FEW.len();
    // prove: n == 3
    for i in 0..n {}
}

fn byte_string() {
    let n = DIGITS.len();
    // prove: n == 10
    for i in 0..n {}
}

fn byte_array() {
    let n = HEX.len();
    // prove: n == 16
    for i in 0..n {}
}

fn byte_literal() {
    let n = b"a\x00\n".len();
    // prove: n == 3
    for i in 0..n {}
}

fn long_table() {
    let n = PAIRS.len();
    // prove: n == 12
    for i in 0..n {}
}

fn configured_table() {
    let n = SOME.len();
    // false: n == 11
    // false: n == 12
    for i in 0..n {}
}

fn as_long_as_tables(a: [u8; FEW.len() + DIGITS.len() + HEX.len() + PAIRS.len()]) {
    let n = a.len();
    // prove: n == 41
    for i in 0..n {}
}

fn as_long_as_a_configured_table(a: [u8; SOME.len()]) {
    let n = a.len();
    // false: n == 11
    // false: n == 12
    for i in 0..n {}
}

struct Header([u8; 4]);

impl Header {
    const fn len(&self) -> usize {
        7
    }
}

const HEADER: &Header = &Header([0; 4]);

fn own_method_of_that_name(a: [u8; HEADER.len()]) {
    let n = a.len();
    // false: n == 4
    for i in 0..n {}
}
