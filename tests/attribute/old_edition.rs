// An item that only the 2015 edition can read is left as it is.
// editions: 2015
// omits: s == 6*i
extern crate polyinv_macro;

macro_rules! make { ($name:ident, $sum:expr) => {
    #[polyinv_macro::polyinv]
    #[allow(keyword_idents)]
    fn run($name: u32) -> u32 {
        let (mut i, mut s) = (0, 0);
        #[polyinv(degree = 1)]
        while i < 3 { i += 1; s += 6; }
        s * $sum
    }
} }
make!(async, async + 1);

fn main() { println!("{}", run(1)) }
