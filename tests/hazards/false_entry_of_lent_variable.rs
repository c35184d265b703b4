// `out` pushes to `a` in the loop, so `a` is not as on entry plus `marks`: for [1, 0, 2], it ends 2 longer with 1 mark.
// run: --message-format short
// never: a\.len\(\) == marks \+ entry\(a\.len\(\)\)
fn split(a: &mut Vec<u8>, b: &mut Vec<u8>, input: &[u8]) -> usize {
    let mut marks = 0;
    let mut out = &mut *a;
    for &x in input {
        if x == 0 {
            out = &mut *b;
            a.push(0);
            marks += 1;
        }
        out.push(x);
    }
    marks
}
fn main() {
    let mut a = vec![];
    assert_eq!((split(&mut a, &mut vec![], &[1, 0, 2]), a.len()), (1, 2));
}
