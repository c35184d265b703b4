// An operator of i64 is implemented by a macro that another macro hands the name of the trait.
// check: fix
#[derive(Clone, Copy)]
struct Shift;
macro_rules! operator {
    ($t:ident, $m:ident) => {
        impl std::ops::$t<Shift> for i64 {
            fn $m(&mut self, _: Shift) {
                *self = 2 * *self + 1;
            }
        }
    };
}
macro_rules! operators {
    () => {
        operator!(AddAssign, add_assign);
    };
}
operators!();
fn f(n: i64) -> i64 {
    let k = std::rc::Rc::try_unwrap(std::rc::Rc::new(Shift)).ok().unwrap();
    let (mut s, mut t) = (0i64, 1i64);
    for _ in 0..n {
        s += k;
        t += k;
    }
    s + t
}
fn main() {
    f(5);
}
