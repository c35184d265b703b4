// Under the guard, `a % 7` shares its symbol with `a.rem_euclid(7)`, and names it on every path. With a = -1, y is 6*i and `a % 7` is -1.
// run: --message-format short
// never: y == i\*`a % 7`
fn g(a: i32, n: i32) -> i32 {
    let mut y = 0;
    for i in 0..n {
        if a > 0 {
            println!("{}", a % 7);
        }
        y += a.rem_euclid(7);
    }
    y
}
fn main() {
    assert_eq!(g(-1, 4), 24);
}
