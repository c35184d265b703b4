// Where the tokens do not tell a fragment's kind, the loops around it get no assertions.
// editions: 2024
// asserts: s == 5*i
// omits: s == 2*i; s == 3*i; s == 6*i
fn unit() {}
fn three() -> i32 { 3 }

macro_rules! make { ($statement:stmt, $operand:expr) => {
    #[polyinv_macro::polyinv]
    mod made {
        use super::*;
        pub fn statement() -> i32 {
            let (mut i, mut s) = (0, 0);
            while i < 3 { i += 1; s += 2; }
            $statement (i, s) = (s, i);
            i - s
        }
        pub fn operand() -> i32 {
            let (mut i, mut s) = (0, 0);
            while i < 3 { i += 1; s += 3; }
            $operand * s
        }
        pub fn elsewhere() -> i32 {
            let (mut i, mut s) = (0, 0);
            while i < 3 { i += 1; s += 5; }
            s + { $operand * 2 }
        }
        pub fn hidden_write() -> i32 {
            let (mut i, mut s) = (0, 0);
            while i < 3 { i += 1; s += 6; $statement (s, _) = (s / 2, 2); }
            s
        }
    }
} }
make!(unit(), three());

fn main() {
    println!("{} {}", made::statement(), made::operand());
    println!("{} {}", made::elsewhere(), made::hidden_write());
}
