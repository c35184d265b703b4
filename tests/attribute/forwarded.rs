// A fragment that is handed to another macro stays opaque to it.
// editions: 2015 2024
// asserts: s == 2*i; s == 3*i
extern crate polyinv_macro;

macro_rules! kind {
    (u8) => { "token" }; (1) => { "token" }; ({}) => { "token" }; (pub) => { "token" }; ('a) => { "token" };
    (_) => { "token" }; (struct A;) => { "token" }; (let x) => { "token" }; ($other:tt) => { "fragment" };
}
macro_rules! double { ($($t:tt)*) => { 2 * $($t)* } }

macro_rules! forward { ($sum:expr, $($kind:tt)*) => {
    #[polyinv_macro::polyinv]
    fn forward() {
        macro_rules! local { () => { 2 * $sum } }
        let (mut i, mut s) = (0, 0);
        let kinds = [$(kind!($kind)),*];
        #[polyinv(degree = 1)]
        while i < double!($sum) { i += 1; s += 2; $(print!("{} ", kind! { $kind });)* }
        println!("{:?} {} {} {}", kinds, s, local!(), stringify!($sum * 2));
        let (mut i, mut s) = (0, 0);
        for _ in 0..local!() { i += 1; s += 3; }
        println!("{} {}", i, s);
    }
} }
macro_rules! all { ($a:expr, $b:ty, [$c:stmt], $d:pat, $e:pat_param, $f:block, $g:item, $h:path, $i:meta, $j:vis, $k:lifetime, $l:literal, $m:ident, $n:tt) => {
    forward!($a + 1, $a $b $c $d $e $f $g $h $i $j $k $l $m $n);
} }
all!(1, u8, [let x], _, _, {}, struct A;, u8, u8, pub, 'a, 1, u8, u8);

fn main() { forward() }
