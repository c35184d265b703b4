// While the second index is computed, `m[0]` already borrows all of `m` mutably.
// check: fix
fn g(m: &mut Vec<Vec<u8>>) {
    let (mut left, mut done) = (m.len(), 0usize);
    m[0][{
        while left > 0 {
            left -= 1;
            done += 1;
        }
        done - 1
    }] = 1;
}
fn main() {
    g(&mut vec![vec![0]]);
}
