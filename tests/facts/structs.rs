//! Invariants of structs, each beside a twin that must not have it.
#![allow(unused)]

pub mod kept {
    // type: self.square == self.root*self.root
    pub struct Squares {
        root: u64,
        square: u64,
    }
    impl Squares {
        pub const START: Self = Self { root: 0, square: 0 };

        pub fn skip_ahead(&mut self, n: u32) {
            // bound: self.square == self.root*self.root
            for _ in 0..n {
                self.square += 2 * self.root + 1;
                self.root += 1;
            }
        }
    }

    // type: self.at <= self.data.len()
    #[derive(Clone, Debug, Default)]
    pub struct Cursor<'a> {
        data: &'a [u8],
        at: usize,
        pub label: u32,
    }
    impl<'a> Cursor<'a> {
        pub fn new(data: &'a [u8]) -> Self {
            Cursor { data, at: 0, label: 0 }
        }
        pub fn rest(&self) -> &'a [u8] {
            &self.data[self.at..] // safe: index
        }
        pub fn skip_spaces(&mut self) {
            // bound: self.at <= self.data.len()
            while self.at < self.data.len() && self.data[self.at] == b' ' {
                self.at += 1;
            }
        }
        pub fn word(&mut self) -> usize {
            self.skip_spaces();
            let left = self.data.len() - self.at; // safe: overflow
            self.at += left.min(4);
            left
        }
        pub fn rewind(&mut self) {
            *self = Self::new(self.data);
        }
        pub fn rewound(mut self) -> Self {
            self.at = 0;
            self
        }
        pub fn distance(&self, other: &Self) -> usize {
            other.data.len() - other.at // safe: overflow
        }
    }

    // type: self.head < self.slots.len() && self.count <= self.slots.len()
    pub struct Ring {
        slots: Vec<u32>,
        head: usize,
        count: usize,
    }
    impl Ring {
        pub fn new(size: usize) -> Self {
            assert!(size > 0);
            Self { slots: vec![0; size], head: 0, count: 0 }
        }
        pub fn push(&mut self, value: u32) -> bool {
            if self.count == self.slots.len() {
                return false;
            }
            let at = (self.head + self.count) % self.slots.len(); // safe: division
            self.slots[at] = value; // safe: index
            self.count += 1;
            true
        }
        pub fn pop(&mut self) -> Option<u32> {
            self.count = self.count.checked_sub(1)?;
            let value = self.slots[self.head]; // safe: index
            self.head = (self.head + 1) % self.slots.len();
            Some(value)
        }
    }

    // type: self.used <= self.items.len()
    pub struct Stack<const N: usize> {
        items: [u8; N],
        used: usize,
    }
    impl<const N: usize> Stack<N> {
        pub fn new() -> Self {
            Self { items: [0; N], used: 0 }
        }
        pub fn push(&mut self, item: u8) {
            if self.used < N {
                self.items[self.used] = item;
                self.used += 1;
            }
        }
        pub fn items(&self) -> &[u8] {
            &self.items[..self.used] // safe: index
        }
    }

    // type: self.0 == 0 (mod 8)
    pub struct Aligned(u32);
    impl Aligned {
        pub fn new(words: u32) -> Self {
            Self(8 * words)
        }
        pub fn grow(&mut self) {
            self.0 += 16;
        }
    }

    // type: self.keys.len() == self.values.len()
    #[derive(Default)]
    pub struct Columns {
        keys: Vec<u32>,
        values: Vec<String>,
    }
    impl Columns {
        pub fn add(&mut self, key: u32, value: String) {
            self.keys.push(key);
            self.values.push(value);
        }
    }

    // type: self.debit == self.credit
    pub struct Ledger {
        debit: u64,
        credit: u64,
    }
    impl Ledger {
        fn raw(debit: u64, credit: u64) -> Self {
            Self { debit, credit }
        }
        pub fn new(opening: u64) -> Self {
            Self::raw(opening, opening)
        }
        fn add_debit(&mut self, amount: u64) {
            self.debit += amount;
        }
        pub fn book(&mut self, amount: u64) {
            self.add_debit(amount);
            self.audit();
            self.credit += amount;
        }
        pub fn audit(&self) {
            assert!(self.debit == self.credit); // may panic: assert
        }
        pub fn close(&self) {
            assert!(self.debit == self.credit); // safe: assert
        }
    }
}

macro_rules! nudge {
    ($it:expr) => {
        $it.by_macro += 1
    };
}

pub mod broken {
    // not of the type: self.a == self.b
    pub struct Updated {
        a: u32,
        b: u32,
    }
    impl Updated {
        pub fn new() -> Self {
            Self { a: 0, b: 0 }
        }
        pub fn with(self, a: u32) -> Self {
            Self { a, ..self }
        }
    }

    // not of the type: self.by_macro == 0
    pub struct Nudged {
        by_macro: u32,
    }
    pub fn nudged() -> Nudged {
        let mut it = Nudged { by_macro: 0 };
        nudge!(it);
        it
    }

    // not of the type: self.c == self.d
    pub struct TakenApart {
        c: u32,
        d: u32,
    }
    impl TakenApart {
        pub fn new() -> Self {
            Self { c: 0, d: 0 }
        }
        pub fn tilt(&mut self) {
            let Self { c, .. } = self;
            *c += 1;
        }
    }

    // not of the type: self.e == self.f
    pub struct Shown {
        e: u32,
        f: u32,
    }
    impl Shown {
        pub fn new() -> Self {
            Self { e: 0, f: 0 }
        }
        pub fn step(&mut self, watch: impl Fn(&Self)) {
            self.e += 1;
            watch(self);
            self.f += 1;
        }
    }

    // not of the type: self.g == self.h
    pub struct Cancelled {
        g: u32,
        h: u32,
    }
    impl Cancelled {
        pub fn new() -> Self {
            Self { g: 0, h: 0 }
        }
        pub async fn step(&mut self) {
            self.g += 1;
            std::future::pending::<()>().await;
            self.h += 1;
        }
    }

    // not of the type: self.i == self.j
    pub struct Captured {
        i: u32,
        j: u32,
    }
    impl Captured {
        pub fn new() -> Self {
            Self { i: 0, j: 0 }
        }
        pub fn counter(&mut self) -> impl FnMut() + '_ {
            move || self.i += 1
        }
    }

    // not of the type: self.k == self.l
    pub struct HelperEscapes {
        k: u32,
        l: u32,
    }
    impl HelperEscapes {
        pub fn new() -> Self {
            Self { k: 0, l: 0 }
        }
        fn half(&mut self) {
            self.k += 1;
        }
        pub fn step(&mut self) {
            self.half();
            self.l += 1;
        }
        pub fn stepper() -> fn(&mut Self) {
            Self::half
        }
    }

    // not of the type: self.m == 1
    pub struct InConstant {
        m: u32,
    }
    pub static OTHER: [InConstant; 1] = [InConstant { m: 2 }];
    pub fn in_constant() -> InConstant {
        InConstant { m: 1 }
    }

    // not of the type: self.list.len() == 0
    pub struct LentOn<'a> {
        list: &'a mut Vec<u8>,
    }
    impl<'a> LentOn<'a> {
        pub fn new(list: &'a mut Vec<u8>) -> Self {
            list.clear();
            Self { list }
        }
    }
    pub fn lend_on(it: &mut LentOn) {
        Vec::push(it.list, 1);
    }
}

pub mod mapped {
    // not of the type: self.0 == 1
    pub struct Mapped(u32);
    pub fn all() -> Vec<Mapped> {
        (0..3).map(Mapped).chain([Mapped(1)]).collect()
    }
}

pub mod forged {
    // not of the type: self.size == 4
    pub struct Forged {
        size: u32,
    }
    pub fn both() -> [Forged; 2] {
        [Forged { size: 4 }, unsafe { std::mem::zeroed() }]
    }
}

pub mod unwinding {
    pub struct Guarded {
        opened: u32,
        closed: u32,
    }
    impl Guarded {
        pub fn new() -> Self {
            Self { opened: 0, closed: 0 }
        }
        pub fn run(&mut self, work: fn()) {
            self.opened += 1;
            work();
            self.closed += 1;
        }
    }
    impl Drop for Guarded {
        fn drop(&mut self) {
            assert!(self.opened == self.closed); // may panic: assert
        }
    }
}
