pub fn sum_to(n: u64) -> u64 {
    let (mut i, mut sum) = (0u64, 0u64);
    while i < n {
        debug_assert! {
            (sum as i128).wrapping_mul(2) == (i as i128).wrapping_pow(2).wrapping_add(i as i128),
            "polyinv: 2*sum == i^2 + i"
        }
        i += 1;
        sum += i;
    }
    sum
}

pub fn count(mut left: u32) -> u32 {
    #[cfg(debug_assertions)]
    let polyinv_old_left = left;
    let mut done: u32 = 0;
    while left > 0 {
        #[cfg(debug_assertions)]
        debug_assert! {
            2 * left as i128 + done as i128 == 2 * polyinv_old_left as i128,
            "polyinv: 2*left + done == 2*old(left)"
        }
        left -= 1;
        done += 2;
    }
    done
}

pub fn halves(n: u32) -> u32 {
    let mut left: u32 = n ^ 5;
    let mut done: u32 = 0;
    #[cfg(debug_assertions)]
    let polyinv_entry_left = left;
    while left > 0 {
        #[cfg(debug_assertions)]
        debug_assert! {
            3 * left as i128 + done as i128 == 3 * polyinv_entry_left as i128,
            "polyinv: 3*left + done == 3*entry(left)"
        }
        left -= 1;
        done += 3;
    }
    done
}

pub fn stride(n: u32, step: u32) -> u32 {
    let mut at: u32 = 0;
    for i in 0..n {
        debug_assert! { at == u32::wrapping_mul(i, step), "polyinv: at == i*step (mod 2^32)" }
        at = at.wrapping_add(step);
    }
    at
}

pub fn rounds(n: u32) -> u32 {
    let (mut tests, mut done) = (0u32, 0u32);
    while {
        tests += 1;
        done < n
    } {
        done += 2;
        debug_assert! { done as i128 == 2 * tests as i128, "polyinv: done == 2*tests" }
    }
    tests
}

fn main() {
    println!("{} {} {} {} {}", sum_to(4), count(3), halves(1), stride(3, 1 << 31), rounds(5));
}
