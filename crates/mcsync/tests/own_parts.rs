//! A user's receiver, pulse and code in a scenario, from the sweep to the plots.

use std::ops::ControlFlow::{Break, Continue};

use mcsync::mc_channel::Pulse;
use mcsync::mc_code::{self, Code, ErrorRates, Frame, SoftBit};
use mcsync::mc_sync::{Receiver, Samples, Symbol};
use mcsync::{Destination, Folder, OwnParts, Plan, Scenario, Seconds, Shard};

/// A spike one sample after the release. Its `Debug` hides its height, as a user's may.
struct Spike(f64);

impl std::fmt::Debug for Spike {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Spike")
    }
}

impl Pulse for Spike {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        self.0 * (1.0 - (time - 1.0).abs()).max(0.0)
    }
}

/// Reads the sample after every tenth. `fault` 1 gives up, and 2 gives a start of NaN.
#[derive(Debug)]
struct Metronome {
    level: f32,
    fault: f64,
    sample: usize,
}

impl Receiver for Metronome {
    fn reset(&mut self) {
        self.sample = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let count = *samples.a(self.sample + 11..self.sample + 12).first()?;
        self.sample += 10;
        let start = if self.fault == 2.0 { f64::NAN } else { self.sample as f64 };
        Some(Symbol::new(Seconds(start), count >= self.level))
    }

    fn take_error(&mut self) -> Option<Box<dyn std::error::Error + Send + Sync>> {
        (self.fault == 1.0).then(|| "the spring broke".into())
    }
}

/// Sends each bit three times. `fault` 1 fails to decode, and 2 sends too few bits.
#[derive(Debug)]
struct Thrice {
    fault: f64,
}

impl Code for Thrice {
    fn data_bits(&self) -> usize {
        1
    }

    fn frame_bits(&self) -> usize {
        3
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, mc_code::Error> {
        Ok(data.iter().flat_map(|&bit| [bit; 3]).skip(usize::from(self.fault == 2.0)).collect())
    }

    fn decode(&self, received: &[SoftBit], _: ErrorRates) -> Result<Vec<Frame>, mc_code::Error> {
        if self.fault == 1.0 {
            return Err(mc_code::Error::Other("no licence".into()));
        }
        let majority = |three: &[SoftBit]| three.iter().filter(|bit| bit.bit()).count() >= 2;
        Ok(received.chunks_exact(3).map(|three| Frame::new(vec![majority(three)], false)).collect())
    }

    fn is_soft(&self) -> bool {
        false
    }
}

fn parts() -> Result<OwnParts, mcsync::mc_sim::Error> {
    OwnParts::default()
        .with_receiver("metronome", |_, settings| {
            let (level, fault) = (settings.number("level")? as f32, settings.number("fault")?);
            if level < 0.0 {
                return Err("the level is negative".into());
            }
            Ok(Box::new(Metronome { level, fault, sample: 0 }))
        })?
        .with_parameter("metronome", "level", 1.0)?
        .with_parameter("metronome", "fault", 0.0)?
        .with_pulse("spike", |settings| Ok(Box::new(Spike(1e-6 / settings.number("distance")?))))?
        .with_code("thrice", |settings| Ok(Box::new(Thrice { fault: settings.number("fault")? })))?
        .with_parameter("thrice", "fault", 0.0)
}

const LINK: &str = "counts = 'independent'\nframework = 'ook'\nscheme = 'metronome'\nsymbol_interval = 10\nalpha = 0
sample_interval = 1\nmolecules = 4\nnoise = 0\nchannel.model = 'spike'\n";

fn plan(more: &str) -> Result<Plan, mcsync::mc_sim::Error> {
    Scenario::parse_with(&format!("{LINK}{more}"), &parts()?)?.plan()
}

#[test]
fn swept_parts_give_the_error_rates_of_theory() {
    let sweep = "blocks = 4000\ncode = ['none', 'thrice']\nchannel.distance = ['2um', '4um']\nown.metronome.level = [1, 2]";
    let plan = plan(sweep).unwrap();
    assert_eq!(plan.warnings(), [""; 0]);
    let results = plan.run().unwrap();
    assert_eq!(results.rows().len(), 8);
    for row in results.rows() {
        let number = |key| row.value(key).unwrap().number().unwrap();
        // Without noise, only a 1 can be wrong: by a Poisson count under the level.
        let mean = 4e-6 / number("channel.distance");
        let missed = (-mean).exp() * (1.0 + (number("own.metronome.level") - 1.0) * mean);
        let wrong =
            if row.code_rate < 1.0 { missed * missed * (3.0 - 2.0 * missed) } else { missed };
        let ber = row.tally.ber();
        assert!((ber.value - wrong / 2.0).abs() < ber.high - ber.low, "{:?}: {ber:?}", row.setting);
    }
}

#[test]
fn a_run_with_own_parts_stops_resumes_shards_and_draws() {
    let plan =
        plan("blocks = 5000\nstop_errored_blocks = 200\nown.metronome.level = [1, 2]").unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let open = |name: &str| Folder::open(scratch.path().join(name)).unwrap();
    let whole = plan.run().unwrap();
    assert!(whole.rows().iter().all(|row| row.tally.blocks() < 500));

    let pause =
        |results: &mcsync::Results| if results.progress() > 0.0 { Break(()) } else { Continue(()) };
    let paused = open("run").run(&plan, None, pause).unwrap();
    assert!(!paused.is_complete() && Folder::load(scratch.path().join("run")).unwrap() == paused);
    assert_eq!(open("run").run(&plan, None, |_| Continue(())).unwrap(), whole);
    let svg = std::fs::read_to_string(scratch.path().join("run/ber.svg")).unwrap();
    assert!(svg.contains(">metronome<") && svg.contains("own.metronome.level"));

    for (index, name) in (0..).zip(["a", "b"]) {
        open(name).run(&plan, Some(Shard::new(index, 2).unwrap()), |_| Continue(())).unwrap();
    }
    assert_eq!(Folder::merge(&["a", "b"].map(|name| scratch.path().join(name))).unwrap(), whole);
}

#[test]
fn a_stored_run_is_refused_without_its_parts_or_with_other_parameters() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = Folder::open(scratch.path()).unwrap();
    let stored = folder.run(&plan("blocks = 5").unwrap(), None, |_| Continue(())).unwrap();
    let text = stored.scenario_text();
    assert!(
        text.contains("[own.spike]") && text.contains("distance") && !text.contains("diffusion")
    );
    assert_eq!(
        Scenario::parse_with(&text, &parts().unwrap()).unwrap().plan().unwrap().run().unwrap(),
        stored
    );
    assert!(Scenario::parse(&text).unwrap_err().to_string().contains("needs \"metronome\""));

    let refusal = |plan: Plan| folder.run(&plan, None, |_| Continue(())).unwrap_err().to_string();
    assert!(refusal(Scenario::default().plan().unwrap()).contains("needs \"metronome\""));
    let changed = parts().unwrap().with_parameter("metronome", "level", 3.0).unwrap();
    let changed = Scenario::parse_with(&format!("{LINK}blocks = 5"), &changed).unwrap();
    assert!(refusal(changed.plan().unwrap()).contains("another scenario"));
}

#[test]
fn a_part_that_fails_ends_the_run_with_its_name_and_its_error() {
    for (setting, message) in [
        (
            "own.metronome.level = [1, -1]",
            "metronome failed: at own.metronome.level = -1: the level is negative",
        ),
        ("own.metronome.fault = 1", "metronome failed: the spring broke"),
        ("own.metronome.fault = 2", "metronome failed: it gave the start NaN"),
        ("code = 'thrice'\nown.thrice.fault = 1", "thrice failed: no licence"),
        (
            "code = 'thrice'\nown.thrice.fault = 2",
            "thrice failed: it encoded 7 data bits as 20 bits",
        ),
        ("own.metronome.levle = 2", "own.metronome.level"),
        ("code = 'metronome'", "one of none, marker, marker-ldpc, thrice"),
    ] {
        let error = plan(setting).and_then(|plan| plan.run()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    assert!(plan("own.thrice.fault = 1").unwrap().warnings()[0].contains("no effect"));
}

#[test]
fn a_name_must_be_plain_and_free() {
    for name in ["ml", "spike", "My code", "", "a.b", "1st"] {
        assert!(
            parts().unwrap().with_code(name, |_| Ok(Box::new(Thrice { fault: 0.0 }))).is_err(),
            "{name}"
        );
    }
}

#[test]
fn a_changed_part_never_gets_the_results_of_the_one_before() {
    let scratch = tempfile::tempdir().unwrap();
    let run = |level: f32, version: &str, shard: Option<Shard>, folder: &str| {
        let build =
            move |_: &_, _: &_| Ok(Box::new(Metronome { level, fault: 0.0, sample: 0 }) as _);
        let parts = OwnParts::default().with_receiver("metronome", build).unwrap();
        let parts = parts.with_pulse("spike", |_| Ok(Box::new(Spike(0.5)))).unwrap();
        let parts = parts.with_version("metronome", version).unwrap();
        let plan =
            Scenario::parse_with(&format!("{LINK}blocks = 50"), &parts).unwrap().plan().unwrap();
        let (folder, mut found) = (Folder::open(scratch.path().join(folder)).unwrap(), None);
        let watch = |results: &mcsync::Results| {
            found.get_or_insert(results.progress());
            Continue(())
        };
        let results = folder.run(&plan, shard, watch).unwrap();
        (results, found == Some(1.0))
    };
    let shard = |index| Shard::new(index, 2).ok();
    let (first, _) = run(1.0, "a", shard(0), "a");
    assert_eq!(run(1.0, "a", shard(0), "a"), (first.clone(), true));
    assert_eq!(run(1.0, "b", shard(0), "a"), (first.clone(), false));
    assert_eq!(run(2.0, "b", shard(0), "a"), run(2.0, "b", shard(0), "new"));
    assert_eq!(Folder::load(scratch.path().join("a/results-earlier-2.json")).unwrap(), first);

    let merged = |other: &str| Folder::merge(&["a", other].map(|name| scratch.path().join(name)));
    run(1.0, "a", shard(1), "changed");
    assert!(merged("changed").unwrap_err().to_string().contains("has changed"));
    run(2.0, "c", shard(1), "renamed");
    assert!(merged("renamed").unwrap().warnings()[0].contains("not the same in all shards"));
}

#[test]
fn a_run_that_fails_leaves_the_results_that_it_would_replace() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = Folder::open(Destination::from(scratch.path()).with_force(true)).unwrap();
    let first = folder.run(&plan("blocks = 5").unwrap(), None, |_| Continue(())).unwrap();
    let failing = plan("blocks = 5\nown.metronome.fault = [0, 1, 0]").unwrap();
    assert!(folder.run(&failing, None, |_| Continue(())).is_err());
    assert!(
        Folder::load(scratch.path()).unwrap() == first && scratch.path().join("ber.svg").exists()
    );
}
