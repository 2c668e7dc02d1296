//! In a file with several runs and columns, a name gives that column's values and times, or a refusal.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::*;

const SENSORS: [&str; 3] = ["pH", "cond", "oxygen"];

#[derive(Clone, Debug)]
struct Run {
    rows: usize,
    step_ms: usize,
    start_ms: usize,
}

impl Run {
    fn times(&self) -> Vec<f64> {
        (0..self.rows).map(|row| (self.start_ms + row * self.step_ms) as f64 / 1e3).collect()
    }

    /// No two columns have a value in common.
    fn values(&self, run: usize, sensor: usize) -> Vec<f64> {
        (0..self.rows)
            .map(|row| (100 * run + 20 * sensor) as f64 + value((row * row) as u32))
            .collect()
    }
}

/// The name of a run's column, from the number of the run and the plain name.
type Naming = fn(usize, &str) -> String;
const NAMINGS: [Naming; 7] = [
    |run, name| format!("Run {}: {name}", run + 1),
    |run, name| format!("{name}{}", run + 1),
    |run, name| if run == 0 { name.into() } else { format!("{name}.{run}") },
    |run, name| format!("{}_{name}", ["early", "late", "last"][run]),
    |run, name| format!("{name} Run #{}", run + 1),
    |run, name| if name == "time" { name.into() } else { format!("{name}_{}", run + 1) },
    |_, name| name.into(),
];

type Named = (String, Vec<f64>);

struct Written {
    bytes: Vec<u8>,
    /// What asks for a sensor of a run.
    ask: Box<dyn Fn(usize, usize) -> Options>,
}

#[derive(Clone, Debug)]
struct Layout {
    runs: Vec<Run>,
    sensors: usize,
    naming: usize,
    /// Whether each run's time comes first, or last, or all times come before all signals.
    order: usize,
    /// Text with one of three separators, or MAT, npz, JSON lists, JSON structs, or a long table.
    format: usize,
    /// Text may number its rows, under `#` or without a name, and may have a row of units.
    index: usize,
    has_units: bool,
}

impl Layout {
    fn columns(&self) -> Vec<Named> {
        let name = NAMINGS[self.naming];
        let mut placed = Vec::new();
        for (at, run) in self.runs.iter().enumerate() {
            let place = [(at, 0), (at, 9), (0, 0)][self.order];
            placed.push((place, name(at, "time"), run.times()));
            let signal =
                |sensor: usize| ((at, 1), name(at, SENSORS[sensor]), run.values(at, sensor));
            placed.extend((0..self.sensors).map(signal));
        }
        placed.sort_by_key(|column| column.0);
        placed.into_iter().map(|(_, name, values)| (name, values)).collect()
    }

    fn text(&self, separator: &str) -> String {
        let columns = self.columns();
        let line = |lead: Option<String>, cell: &dyn Fn(&Named) -> String| {
            Vec::from_iter(lead.into_iter().chain(columns.iter().map(cell))).join(separator) + "\n"
        };
        let lead = |text: &str| (self.index > 0).then(|| text.to_owned());
        let mut text = line(lead(["", "#", ""][self.index]), &|column| format!("\"{}\"", column.0));
        if self.has_units {
            text += &line(lead(""), &|column| {
                if column.0.contains("time") { "s" } else { "mV" }.into()
            });
        }
        for row in 0..self.runs.iter().map(|run| run.rows).max().unwrap() {
            text += &line(lead(&row.to_string()), &|column| {
                column.1.get(row).map_or(String::new(), f64::to_string)
            });
        }
        text
    }

    fn write(&self) -> Written {
        let naming = NAMINGS[self.naming];
        let by_column = Box::new(move |run, sensor: usize| column(&naming(run, SENSORS[sensor])));
        let by_variable = |name: Naming| {
            Box::new(move |run, sensor: usize| {
                with(|options| options.variables = vec![name(run, SENSORS[sensor])])
            })
        };
        // These formats need names that differ and are identifiers.
        let plain = Self { naming: [1, 3][self.naming % 2], ..self.clone() };
        let (arrays, by_array) = (plain.columns(), by_variable(NAMINGS[plain.naming]));
        let variables =
            Vec::from_iter(arrays.iter().map(|(name, values)| (name.as_str(), &values[..])));
        let object = |fields: Vec<String>| format!("{{{}}}", fields.join(","));
        let mut bytes = Cursor::new(Vec::new());
        match self.format {
            0..3 => {
                return Written {
                    bytes: self.text([",", ";", "\t"][self.format]).into(),
                    ask: by_column,
                };
            }
            3 => save::mat(&mut bytes, &variables).unwrap(),
            4 => save::npz(&mut bytes, &variables).unwrap(),
            5 => {
                bytes = Cursor::new(
                    object(
                        arrays
                            .iter()
                            .map(|(name, values)| format!("{name:?}:{values:?}"))
                            .collect(),
                    )
                    .into(),
                )
            }
            6 => {
                let runs = self.runs.iter().enumerate().map(|(at, run)| {
                    let clock = match run.start_ms {
                        0 => format!("\"info\":{{\"dt_ms\":{}}}", run.step_ms),
                        _ => format!("\"t\":{:?}", run.times()),
                    };
                    let signals = (0..self.sensors).map(|sensor| {
                        format!("{:?}:{:?}", SENSORS[sensor], run.values(at, sensor))
                    });
                    format!("\"run{at}\":{}", object(signals.chain([clock]).collect()))
                });
                return Written {
                    bytes: object(runs.collect()).into(),
                    ask: by_variable(|run, name| format!("run{run}.{name}")),
                };
            }
            _ => {
                let mut lines = Vec::new();
                for (at, run) in self.runs.iter().enumerate() {
                    for (sensor, name) in SENSORS.iter().enumerate().take(self.sensors) {
                        let line = |(time, value)| (time, format!("{time},{name}{at},{value}\n"));
                        lines.extend(run.times().into_iter().zip(run.values(at, sensor)).map(line));
                    }
                }
                lines.sort_by(|a: &(f64, String), b| a.0.total_cmp(&b.0));
                let text = "time,sensor,value\n".to_owned()
                    + &String::from_iter(lines.into_iter().map(|line| line.1));
                return Written {
                    bytes: text.into(),
                    ask: Box::new(|run, sensor| column(&format!("{}{run}", SENSORS[sensor]))),
                };
            }
        }
        Written { bytes: bytes.into_inner(), ask: by_array }
    }
}

fn layouts() -> impl Strategy<Value = Layout> {
    let run = (
        prop::sample::select(vec![12, 40, 41, 500]),
        prop::sample::select(vec![20, 200, 250, 1000]),
        prop::sample::select(vec![0, 0, 7500]),
    )
        .prop_map(|(rows, step_ms, start_ms)| Run { rows, step_ms, start_ms });
    (
        prop::collection::vec(run, 1..4),
        1..4usize,
        0..NAMINGS.len(),
        0..3usize,
        0..8usize,
        0..3usize,
        any::<bool>(),
    )
        .prop_map(|(runs, sensors, naming, order, format, index, has_units)| Layout {
            runs,
            sensors,
            naming,
            order,
            format,
            index,
            has_units,
        })
}

#[test]
fn a_name_gives_its_own_values_and_times_or_a_refusal() {
    let config = Config {
        cases: crate::effort::size(100, 700),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome =
        TestRunner::new(config).run(&(layouts(), 0..6usize, 0..6usize), |(layout, run, sensor)| {
            let (run, sensor) = (run % layout.runs.len(), sensor % layout.sensors);
            let Written { bytes, ask } = layout.write();
            // Only names that do not say whose each time is may be refused.
            let is_labelled = layout.naming < 5 || layout.format > 2 || layout.runs.len() == 1;
            match Recording::from_bytes(&bytes, &ask(run, sensor)) {
                Ok(recording) => {
                    prop_assert_eq!(
                        &recording.columns[0].values,
                        &layout.runs[run].values(run, sensor)
                    );
                    let mut times = recording.times.iter().zip(layout.runs[run].times());
                    prop_assert!(
                        times.all(|(found, time)| (found.0 - time).abs() < 1e-9),
                        "{}",
                        recording.time_source
                    );
                }
                Err(error) => prop_assert!(
                    !is_labelled && matches!(error, Error::Ambiguous { .. }),
                    "{error}"
                ),
            }
            Ok(())
        });
    outcome.unwrap();
}

#[test]
fn times_that_may_be_another_runs_are_refused_with_both() {
    let two = rows(|t, v| format!("{},{},{t},{v}", 3.0 * t, -v));
    for header in ["", "timestamp,temp,time,cond\n"] {
        let text = format!("{header}{two}");
        let message = refusal(&text, &column("4"));
        assert!(
            message.contains("--time-column with one of 1") && message.contains(", 3"),
            "{message}"
        );
        assert_series(
            text,
            &with(|options| {
                (options.columns, options.time_column) = (vec!["4".into()], Some("3".into()))
            }),
        );
    }
    let shared = format!("Time 1,pH 1,pH 2\n{}", rows(|t, v| format!("{t},{},{v}", -v)));
    assert!(refusal(shared, &column("pH 2")).contains("no times of its own"));
    assert!(refusal(format!("t1,y1,t2,y2\n{two}"), &column("y1,y2")).contains("different times"));
}

#[test]
fn a_temperature_or_a_pump_time_is_not_the_time() {
    let warming = |t: f64| 20.0 + t / 50.0;
    for header in ["T", "T (°C)", "temp"] {
        let text = format!("{header},v\n{}", rows(|t, v| format!("{},{v}", warming(t))));
        assert!(refusal(&text, &column("v")).contains("--sample-interval"), "{header}");
        assert_series(format!("fs = 2\n{text}"), &column("v"));
    }
    assert_series(format!("T,v\n{}", rows(|t, v| format!("{t},{v}"))), &Options::default());
    assert_series(
        format!(
            "time,pump time,pump rate\n{}",
            rows(|t, v| format!("{t},{},{v}", (t / 4.0).floor()))
        ),
        &column("pump rate"),
    );
}

#[test]
fn a_run_may_show_in_a_row_above_in_its_block_or_in_its_rate() {
    let two = rows(|t, v| format!("{},{},{t},{v}", 3.0 * t, -v));
    for (header, name) in [
        ("Run 1,,Run 2,\nTime (s),pH,Time (s),pH", "Run 2"),
        ("UV,,Cond,\ns,mAU,s,mS/cm", "Cond"),
        ("X_Value,Voltage_0,X_Value,Voltage_1", "Voltage_1"),
        ("x1,y1,x2,y2", "y2"),
    ] {
        assert_series(format!("{header}\n{two}"), &column(name));
    }
    let values = Vec::from_iter((0..ROWS).map(value));
    let rates = format!(r#"{{"fs": 5, "y": {values:?}, "fs2": 2, "y2": {values:?}}}"#);
    assert_series(rates, &column("y2"));
    let stacked = format!(
        "time,v,run\n{}{}",
        rows(|t, v| format!("{t},{},1", -v)),
        rows(|t, v| format!("{t},{v},2"))
    );
    assert!(refusal(&stacked, &column("v")).contains("--column run=2,v"));
    assert_series(stacked, &column("run=2,v"));
}
