//! Times `mcsync read` against pandas on ten million rows, within 1 GB of address space.

use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::shell::{Program, output};

const ROWS: u32 = 10_000_000;
const ROUNDS: usize = 3;
const LIMITED: &str = "ulimit -v 976562 && exec \"$0\" read \"$1\" > /dev/null";
/// Its own start-up is not counted, while ours is, and our writing of the clean CSV too.
const PANDAS: &str = "import sys, time, pandas; began = time.time(); pandas.read_csv(sys.argv[1]); print(time.time() - began)";

pub fn run(program: &Program) -> Result<()> {
    let (mcsync, folder) = (program.locate()?, tempfile::tempdir()?);
    let path = folder.path().join("log.csv");
    let value = |row: u32| f64::from(row.wrapping_mul(2_654_435_761) >> 20) / 1e3;
    let clock = |ms: u32| {
        format!(
            "{:02}:{:02}:{:02}.{:03}",
            ms / 3_600_000,
            ms / 60_000 % 60,
            ms / 1000 % 60,
            ms % 1000
        )
    };
    let layouts: [(&str, &dyn Fn(u32) -> String); 2] = [
        ("seconds", &|row| format!("{:.3},{:.3}", f64::from(row) / 1e3, value(row))),
        ("clock times", &|row| format!("{},{:.3}", clock(row), value(row))),
    ];
    for (name, line) in layouts {
        let mut file = BufWriter::new(std::fs::File::create(&path)?);
        writeln!(file, "time,signal")?;
        (0..ROWS).try_for_each(|row| writeln!(file, "{}", line(row)))?;
        file.flush()?;
        let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
        for _ in 0..ROUNDS {
            let began = Instant::now();
            output(Command::new("sh").args(["-c", LIMITED]).arg(&mcsync).arg(&path))?;
            ours = ours.min(began.elapsed().as_secs_f64());
            let printed = output(Command::new("python3").args(["-c", PANDAS]).arg(&path))
                .context("this needs Python with pandas")?;
            theirs = theirs.min(printed.trim().parse()?);
        }
        let size = path.metadata()?.len() / 1_000_000;
        println!(
            "{name}, {size} MB: {ours:.2} s against {theirs:.2} s for pandas, {:.2} of its speed",
            theirs / ours
        );
    }
    Ok(())
}
