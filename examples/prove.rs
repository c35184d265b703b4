//! A stated invariant is proved in every build. Change `odd += 2` to `odd += 1`, and the build fails
//! with a run on which the equation is false.

use polyinv_macro::polyinv;

#[polyinv]
fn integer_sqrt(n: u64) -> u64 {
    let (mut root, mut odd, mut square) = (0, 1, 1);
    #[polyinv(prove(square == (root + 1) * (root + 1)))]
    while square <= n {
        root += 1;
        odd += 2;
        square += odd;
    }
    root
}

fn main() {
    println!("{}", integer_sqrt(1000));
}
