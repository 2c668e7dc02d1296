//! The paper's claims, each as comparisons between this run's intervals.

use mcsync::mc_plot::scheme_label;
use mcsync::mc_sim::{Estimate, SymbolStatistics, Tally};

use super::catalogue::Entry;
use super::data::{Rows, Runs, Table, number};
use super::verdict::{Check, Span, below, conclude};

const DEFAULTS: &str = "fig5-6-10";
const SIMPLE: [&str; 3] = ["lf", "po", "tt"];
const ALL: [&str; 4] = ["ml", "lf", "po", "tt"];
/// Where every curve of Figure 8 still has errors to compare.
const SNRS: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
/// What counts as "flat", "alike" or "near".
const ALIKE: f64 = 1.25;

type Judge = fn(&Runs) -> Vec<Check>;

/// The figure, the claim, how it is tested, and the test.
const CLAIMS: [(&str, &str, &str, Judge); 17] = [
    (
        "6a",
        "ML error stays flat over k; LF, PO and TT grow",
        "MAE at k = 20 against k = 1; flat is within 25 %",
        growth,
    ),
    (
        "6a",
        "TT is better under Framework 1; the others are alike in both",
        "MAE; alike is within 25 %",
        frameworks_in_timing,
    ),
    (
        "6b",
        "LF bias turns negative and grows; TT bias is positive",
        "LF at k = 20, 10 and zero; TT at every k",
        lf_and_tt_bias,
    ),
    (
        "6b",
        "ML bias is negative from k = 2, PO bias from k = 5",
        "the mean error at each of those k",
        ml_and_po_bias,
    ),
    (
        "7a",
        "ML is flat up to alpha = 1/3, then breaks",
        "MAE under twice that at alpha = 0.2 up to 1/3, and over ten times at 0.5",
        ml_against_alpha,
    ),
    (
        "7a",
        "LF beats PO and TT only below alpha = 0.25",
        "MAE against the better of the two, at each alpha but 0.25",
        lf_against_alpha,
    ),
    (
        "7b",
        "Error falls with the interval; LF nears ML when long and is worst when short",
        "MAE at each step; LF within 25 % of ML at 4 ms, and last at 0.5 ms",
        against_interval,
    ),
    (
        "8a",
        "ML is about 2 dB from perfect synchronization",
        "the gap in dB at a BER of 1e-3 is from 1.5 to 2.5",
        gap,
    ),
    ("8", "ML is better under Framework 2", "BER from 0 to 3 dB, at both intervals", ml_frameworks),
    (
        "8",
        "The simple schemes are better under Framework 1",
        "BER of LF, PO and TT from 0 to 3 dB, at both intervals",
        simple_frameworks,
    ),
    (
        "8",
        "TT is better than PO",
        "BER from 0 to 3 dB, at both intervals and in both frameworks",
        tt_against_po,
    ),
    (
        "9",
        "The best beta is below 0.5 under Framework 1",
        "the least BER below 0.5 against the least from 0.5 on",
        |runs| best_beta(runs, 1, |beta| beta < 0.45),
    ),
    (
        "9",
        "The best beta is 0.5 under Framework 2",
        "BER at 0.5 against the least elsewhere",
        |runs| best_beta(runs, 2, |beta| beta == 0.5),
    ),
    (
        "10",
        "ML slips, and LF deletions, are below 1e-5",
        "the rates over all places in the block",
        rare_slips,
    ),
    (
        "10",
        "Deletions: TT above PO. Insertions: PO, LF, TT, ML, falling",
        "the rates over all places in the block",
        slip_order,
    ),
    ("11", "The marker code lowers BER for TT", "BER from 0 to 3 dB, at both intervals", |runs| {
        marker_gain(runs, "tt")
    }),
    ("11", "The marker code lowers BER for PO", "BER from 0 to 3 dB, at both intervals", |runs| {
        marker_gain(runs, "po")
    }),
];

/// The table of the claims about `figures`.
pub fn judge(runs: &Runs, figures: &[&Entry]) -> Table {
    let drawn = |panel: &str| {
        figures
            .iter()
            .any(|figure| figure.name == format!("fig{}", panel.trim_end_matches(['a', 'b'])))
    };
    let row = |&(figure, claim, test, judge): &(&str, &str, &str, Judge)| {
        let (verdict, numbers) = conclude(judge(runs));
        [figure, claim, verdict, test, &numbers].map(String::from).to_vec()
    };
    let header = ["figure", "claim", "verdict", "test", "numbers"].map(String::from).to_vec();
    [header].into_iter().chain(CLAIMS.iter().filter(|claim| drawn(claim.0)).map(row)).collect()
}

/// The checks of each scheme under each framework. `check` gets their label and their rows.
fn each(
    rows: &Rows<'_>,
    schemes: &[&str],
    check: impl Fn(&str, &Rows<'_>) -> Vec<Check>,
) -> Vec<Check> {
    let pairs = schemes.iter().flat_map(|scheme| [1, 2].map(|framework| (framework, *scheme)));
    pairs
        .flat_map(|(framework, scheme)| {
            check(
                &format!("F{framework} {}", scheme_label(scheme)),
                &rows.framework(framework).scheme(scheme),
            )
        })
        .collect()
}

/// The checks at each interval and SNR.
fn each_snr(
    rows: &Rows<'_>,
    key: &str,
    check: impl Fn(&str, &Rows<'_>) -> Vec<Check>,
) -> Vec<Check> {
    let pairs = [2.0, 1.0]
        .into_iter()
        .flat_map(|interval| SNRS.into_iter().rev().map(move |snr| (interval, snr)));
    pairs
        .flat_map(|(interval, snr)| {
            check(
                &format!("{interval} ms, {snr} dB"),
                &rows.at("symbol_interval", interval * 1e-3).at(key, snr),
            )
        })
        .collect()
}

fn by_symbol(
    runs: &Runs,
    schemes: &[&str],
    check: impl Fn(&str, &[SymbolStatistics]) -> Vec<Check>,
) -> Vec<Check> {
    each(&runs.rows(DEFAULTS), schemes, |name, rows| check(name, &rows.tally().by_symbol()))
}

fn scaled(estimate: Estimate, factor: f64) -> Span {
    Span::from(estimate).times(factor)
}

fn growth(runs: &Runs) -> Vec<Check> {
    let mut checks = by_symbol(runs, &["ml"], |name, at| {
        vec![below(
            format!("{name}, last against 1.25 times first"),
            at[19].mae,
            scaled(at[0].mae, ALIKE),
        )]
    });
    checks.extend(by_symbol(runs, &SIMPLE, |name, at| {
        vec![below(format!("{name}, first against last"), at[0].mae, at[19].mae)]
    }));
    checks
}

fn frameworks_in_timing(runs: &Runs) -> Vec<Check> {
    let mae =
        |scheme, framework| runs.rows(DEFAULTS).scheme(scheme).framework(framework).tally().mae();
    let alike = |(scheme, one, other)| {
        below(
            format!("{} F{one} against 1.25 times F{other}", scheme_label(scheme)),
            mae(scheme, one),
            scaled(mae(scheme, other), ALIKE),
        )
    };
    let pairs = ["ml", "lf", "po"].into_iter().flat_map(|scheme| [(scheme, 1, 2), (scheme, 2, 1)]);
    [below("TT F1 against F2", mae("tt", 1), mae("tt", 2))]
        .into_iter()
        .chain(pairs.map(alike))
        .collect()
}

fn lf_and_tt_bias(runs: &Runs) -> Vec<Check> {
    let mut checks = by_symbol(runs, &["lf"], |name, at| {
        vec![
            below(format!("{name} at k = 20"), at[19].bias, 0.0),
            below(format!("{name}, k = 20 against k = 10"), at[19].bias, at[9].bias),
        ]
    });
    checks.extend(by_symbol(runs, &["tt"], |name, at| {
        (1..)
            .zip(at)
            .map(|(k, at)| below(format!("zero against {name} at k = {k}"), 0.0, at.bias))
            .collect()
    }));
    checks
}

fn ml_and_po_bias(runs: &Runs) -> Vec<Check> {
    let negative_from = |scheme, first: usize| {
        by_symbol(runs, &[scheme], |name, at| {
            (first..=20)
                .rev()
                .map(|k| below(format!("{name} at k = {k}"), at[k - 1].bias, 0.0))
                .collect()
        })
    };
    let (mut ml, mut po) = (negative_from("ml", 2), negative_from("po", 5));
    // One of each leads, so that the numbers shown cover both.
    [ml.remove(0), po.remove(0)].into_iter().chain(ml).chain(po).collect()
}

fn ml_against_alpha(runs: &Runs) -> Vec<Check> {
    each(&runs.rows("fig7a"), &["ml"], |name, rows| {
        let mae = |alpha| rows.at("alpha", alpha).tally().mae();
        let flat = [1.0 / 3.0, 0.3, 0.25, 0.15, 0.1, 0.05].map(|alpha| {
            below(
                format!("{name} at {alpha:.2} against twice that at 0.2"),
                mae(alpha),
                scaled(mae(0.2), 2.0),
            )
        });
        [below(
            format!("{name}, ten times that at 0.2 against 0.5"),
            scaled(mae(0.2), 10.0),
            mae(0.5),
        )]
        .into_iter()
        .chain(flat)
        .collect()
    })
}

fn lf_against_alpha(runs: &Runs) -> Vec<Check> {
    let all = runs.rows("fig7a");
    let rows = all.scheme("lf").0.into_iter().filter(|row| number(row, "alpha") != 0.25);
    let check = |row: mcsync::mc_sim::Row<'_>| {
        let (alpha, framework) =
            (number(&row, "alpha"), if row.framework.to_string() == "1" { 1 } else { 2 });
        let rivals = Span::least(["po", "tt"].map(|scheme| {
            all.framework(framework).scheme(scheme).at("alpha", alpha).tally().mae()
        }));
        if alpha < 0.25 {
            below(
                format!("F{framework} at {alpha:.2}, LF against the others"),
                row.tally.mae(),
                rivals,
            )
        } else {
            below(
                format!("F{framework} at {alpha:.2}, the others against LF"),
                rivals,
                row.tally.mae(),
            )
        }
    };
    rows.map(check).collect()
}

fn against_interval(runs: &Runs) -> Vec<Check> {
    let all = runs.rows("fig7b");
    let mut checks = each(&all, &ALL, |name, rows| {
        let label = |pair: &[mcsync::mc_sim::Row<'_>]| {
            format!(
                "{name}, {} ms against {} ms",
                number(&pair[1], "symbol_interval") * 1e3,
                number(&pair[0], "symbol_interval") * 1e3
            )
        };
        rows.0
            .windows(2)
            .map(|pair| below(label(pair), pair[1].tally.mae(), pair[0].tally.mae()))
            .collect()
    });
    for framework in [1, 2] {
        let mae = |scheme, interval| {
            all.framework(framework).scheme(scheme).at("symbol_interval", interval).tally().mae()
        };
        checks.push(below(
            format!("F{framework} at 4 ms, LF against 1.25 times ML"),
            mae("lf", 4e-3),
            scaled(mae("ml", 4e-3), ALIKE),
        ));
        checks.extend(["ml", "po", "tt"].map(|scheme| {
            below(
                format!("F{framework} at 0.5 ms, {} against LF", scheme_label(scheme)),
                mae(scheme, 5e-4),
                mae("lf", 5e-4),
            )
        }));
    }
    checks
}

/// The SNR at which a curve passes a BER of 1e-3, with straight lines between its logarithms.
fn crossing(rows: &Rows<'_>, limit: fn(Estimate) -> f64) -> Option<f64> {
    let curve: Vec<(f64, f64)> = rows
        .0
        .iter()
        .map(|row| (number(row, "snr_db"), limit(row.tally.ber()).max(1e-30).log10()))
        .collect();
    let pair = curve.windows(2).find(|pair| pair[0].1 >= -3.0 && pair[1].1 < -3.0)?;
    Some(pair[0].0 + (pair[1].0 - pair[0].0) * (pair[0].1 + 3.0) / (pair[0].1 - pair[1].1))
}

fn gap(runs: &Runs) -> Vec<Check> {
    let checks = |framework| {
        let rows = runs.rows("fig8").at("symbol_interval", 1e-3).framework(framework);
        let between = |ml, perfect| {
            Some(crossing(&rows.scheme("ml"), ml)? - crossing(&rows.scheme("perfect"), perfect)?)
        };
        let gap = Span {
            value: between(|ber| ber.value, |ber| ber.value).unwrap_or(f64::NAN),
            low: between(|ber| ber.low, |ber| ber.high).unwrap_or(f64::NEG_INFINITY),
            high: between(|ber| ber.high, |ber| ber.low).unwrap_or(f64::INFINITY),
        };
        [
            below(format!("F{framework}, 1.5 dB against the gap"), 1.5, gap),
            below(format!("F{framework}, the gap in dB"), gap, 2.5),
        ]
    };
    [1, 2].into_iter().flat_map(checks).collect()
}

fn better_under(runs: &Runs, schemes: &[&str], better: u8) -> Vec<Check> {
    each_snr(&runs.rows("fig8"), "snr_db", |place, rows| {
        let ber = |scheme, framework| rows.scheme(scheme).framework(framework).tally().ber();
        schemes
            .iter()
            .map(|scheme| {
                below(
                    format!(
                        "{} at {place}, F{better} against F{}",
                        scheme_label(scheme),
                        3 - better
                    ),
                    ber(scheme, better),
                    ber(scheme, 3 - better),
                )
            })
            .collect()
    })
}

fn ml_frameworks(runs: &Runs) -> Vec<Check> {
    better_under(runs, &["ml"], 2)
}

fn simple_frameworks(runs: &Runs) -> Vec<Check> {
    better_under(runs, &SIMPLE, 1)
}

fn tt_against_po(runs: &Runs) -> Vec<Check> {
    each_snr(&runs.rows("fig8"), "snr_db", |place, rows| {
        let ber = |scheme, framework| rows.scheme(scheme).framework(framework).tally().ber();
        [1, 2]
            .map(|framework| {
                below(
                    format!("F{framework} at {place}, TT against PO"),
                    ber("tt", framework),
                    ber("po", framework),
                )
            })
            .into()
    })
}

fn best_beta(runs: &Runs, framework: u8, claimed: fn(f64) -> bool) -> Vec<Check> {
    let check = |(interval, scheme): (f64, &str)| {
        let rows = runs
            .rows("fig9")
            .framework(framework)
            .scheme(scheme)
            .at("symbol_interval", interval * 1e-3);
        let least = |inside: bool| {
            Span::least(
                rows.0
                    .iter()
                    .filter(|row| claimed(number(row, "beta")) == inside)
                    .map(|row| row.tally.ber()),
            )
        };
        below(format!("{} at {interval} ms", scheme_label(scheme)), least(true), least(false))
    };
    [1.0, 2.0]
        .into_iter()
        .flat_map(|interval| ALL.map(|scheme| (interval, scheme)))
        .map(check)
        .collect()
}

fn rare_slips(runs: &Runs) -> Vec<Check> {
    let rows = runs.rows(DEFAULTS);
    let mut checks = each(&rows, &["ml"], |name, rows| {
        vec![below(format!("{name} insertions"), rows.tally().insertion_rate(), 1e-5)]
    });
    checks.extend(each(&rows, &["ml", "lf"], |name, rows| {
        vec![below(format!("{name} deletions"), rows.tally().deletion_rate(), 1e-5)]
    }));
    checks
}

fn slip_order(runs: &Runs) -> Vec<Check> {
    let checks = |framework| {
        let ordered = |kind: &str, rate: fn(&Tally) -> Estimate, fewer, more| {
            let of = |scheme| rate(runs.rows(DEFAULTS).framework(framework).scheme(scheme).tally());
            below(
                format!(
                    "F{framework} {kind}, {} against {}",
                    scheme_label(fewer),
                    scheme_label(more)
                ),
                of(fewer),
                of(more),
            )
        };
        let [first, second, third] = [("lf", "po"), ("tt", "lf"), ("ml", "tt")]
            .map(|(fewer, more)| ordered("insertions", Tally::insertion_rate, fewer, more));
        [ordered("deletions", Tally::deletion_rate, "po", "tt"), first, second, third]
    };
    [1, 2].into_iter().flat_map(checks).collect()
}

fn marker_gain(runs: &Runs, scheme: &str) -> Vec<Check> {
    each_snr(&runs.rows("fig11").scheme(scheme), "snr_b_db", |place, rows| {
        vec![below(
            format!("{place}, coded against uncoded"),
            rows.code("marker").tally().ber(),
            rows.code("none").tally().ber(),
        )]
    })
}
