//! Sets the sequence receiver beside all others on random links, and checks its reliabilities.
//!
//! `cargo run --release --example random_links -- 0 300` uses the seeds from 0 up to 300. A third
//! argument is the number of blocks on each link.

#[path = "../tests/runs/random_link.rs"]
mod random_link;

use std::error::Error;

use rayon::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let number =
        |place, default| std::env::args().nth(place).map_or(Ok(default), |word| word.parse());
    let (seeds, blocks) = (number(1, 0)?..number(2, 300)?, number(3, 200)?);
    let judge = |seed: u64| {
        let verdict = random_link::judge(seed, blocks)
            .inspect_err(|error| println!("{seed}: {error}"))
            .ok()?;
        let rates: Vec<String> =
            verdict.rates.iter().map(|(name, ber)| format!("{name} {:.4}", ber.value)).collect();
        if !verdict.faults.is_empty() {
            println!(
                "{seed}: {}; {}; {:.0} errors expected and {} made, {:.1} and {} among the sure; {}",
                verdict.faults.join(", "),
                rates.join(", "),
                verdict.expected,
                verdict.wrong,
                verdict.expected_of_sure,
                verdict.wrong_of_sure,
                verdict.scenario.replace('\n', "; ")
            );
        }
        Some(verdict)
    };
    let verdicts: Vec<_> = seeds.par_bridge().filter_map(judge).collect();
    let total = |part: fn(&random_link::Verdict) -> f64| verdicts.iter().map(part).sum::<f64>();
    println!(
        "{} of {} links have a fault",
        total(|verdict| (!verdict.faults.is_empty()).into()),
        verdicts.len()
    );
    println!("{:.0} errors expected, {} made", total(|all| all.expected), total(|all| all.wrong));
    println!(
        "among the symbols rated above 0.99: {:.0} expected, {} made",
        total(|all| all.expected_of_sure),
        total(|all| all.wrong_of_sure)
    );
    Ok(())
}
