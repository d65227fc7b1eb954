//! Whole-process time and memory of `tca check` and `tca diff`. `docs/performance.md` has the options and the method.

mod agreements;
#[path = "../common/mod.rs"]
mod common;
mod report;
mod workloads;

use common::{Bench, is_wanted, option};

fn main() {
    let bench = Bench::from_options();
    if is_wanted("check") {
        agreements::check(&bench, option("--contracts"));
        agreements::for_each(&bench);
    }
    if is_wanted("fixes") {
        agreements::fixes(&bench);
    }
    if is_wanted("diff") {
        agreements::redlines(&bench);
    }
    if is_wanted("workloads") {
        workloads::beside_release(&bench);
    }
    if let Some(tck_reach) = option("--tchecker")
        && is_wanted("tchecker")
    {
        workloads::beside_tchecker(&bench, &tck_reach);
    }
}
