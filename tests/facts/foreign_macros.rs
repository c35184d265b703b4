//! The macros of other crates that only read their arguments or leave the function. The functions
//! are compiled out, since those crates are not at hand.
#![allow(unused)]

#[cfg(any())]
mod recording {
    use tracing::{Level, debug, event, info_span};

    fn fields_are_only_read(v: &[u8]) {
        let (mut at, mut seen) = (0, 0);
        // bound: at == 2*seen
        while at < v.len() {
            let _span = info_span!("round", at, total = v.len()).entered();
            debug!(target: "scan", %at, ?seen, next.at = at + 2, "at {at} of {}", v.len());
            event!(Level::INFO, { seen, "the end" = ?at }, "going on");
            tracing::warn!(at = %seen);
            at += 2;
            seen += 1;
        }
    }

    fn a_disabled_event_evaluates_nothing(n: u32) {
        let (mut shown, mut rounds) = (0, 0);
        // false: shown == k
        // false: shown == 0
        // bound: rounds == k
        for k in 0..n {
            debug!(count = { shown += 1; shown }, rounds);
            rounds += 1;
        }
    }
}

#[cfg(any())]
mod failing {
    use anyhow::*;

    fn errors_leave(n: u32, limit: u32) -> anyhow::Result<u32> {
        let (mut i, mut sum) = (0, 0);
        // bound: sum == 3*i && i <= limit
        while i < n {
            ensure!(i < limit, "{i} is beyond {}", limit);
            if sum == 99 {
                bail!("unlucky: {sum}");
            }
            let _ = anyhow!("{i} and {sum}");
            i += 1;
            sum += 3;
        }
        Ok(sum)
    }
}

#[cfg(any())]
mod verifying {
    fn specifications_do_nothing(n: u32) {
        let (mut i, mut sum) = (0, 0);
        let entry_sum = snapshot!(sum@);
        // bound: sum == 3*i
        while i < n {
            body_invariant!((sum as i128) == 3 * (i as i128));
            proof_assert!(sum@ == 3 * i@);
            kani::cover!(sum > i, "it grows");
            i += 1;
            sum += 3;
        }
    }
}

#[cfg(any())]
mod lookalikes {
    use elsewhere::{body_invariant, ensure};

    fn another_crates_macro_may_do_anything(n: u32) {
        let (mut a, mut b) = (0, 0);
        // false: a == 0
        // false: b == 0
        for k in 0..n {
            body_invariant!(a);
            ensure!(b);
        }
    }
}

fn main() {}
