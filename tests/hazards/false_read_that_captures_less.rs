// `..s` captures only `s.a`, and a statement that `cfg` leaves out captures nothing.
// run: --all -v --message-format short
// never: s\.b == t\.a|t\.a == s\.b|n == y|y == n
struct S { a: u32, b: u32 }
fn update(n: u32) {
    let mut s = S { a: n, b: n };
    let f = || {
        let t = S { b: 1, ..s };
        let mut k = 0u32;
        while k < t.a { k += 1; }
        t.a
    };
    s.b = 0;
    let a = f();
    println!("s.b = {}, t.a = {a}", s.b);
}
fn left_out(n: u32) {
    let mut y = n;
    let f = || {
        #[cfg(any())]
        let z = y;
        let mut k = 0u32;
        while k < n { k += 1; }
    };
    y = 0;
    f();
    println!("y = {y}, n = {n}");
}
fn main() { update(3); left_out(3); }
