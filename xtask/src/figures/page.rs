//! `index.html`: one page that needs no other file.

use super::catalogue::Entry;
use super::data::Runs;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>mcsync: the paper's results</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 76rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; background: #fff }
img { max-width: 100%; height: auto }
figure { margin: 3rem 0 }
table { border-collapse: collapse; font-size: 14px }
th, td { border-top: 1px solid #ccc; padding: .4rem .6rem; text-align: left; vertical-align: top }
td:nth-child(3) { font-weight: 600; min-width: 6rem }
td:nth-child(n + 4) { font-size: 13px; color: #444 }
.holds td:nth-child(3) { background: #dcefff }
.differs td:nth-child(3) { background: #ffe3c7 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem; font-size: 15px }
dt { font-weight: 600 }
dd { margin: 0 }
pre { background: #f4f4f4; padding: .6rem; overflow-x: auto }
</style>
<h1>Symbol synchronization for diffusion-based molecular communications</h1>
<p>The results of Jamali, Ahmadzadeh and Schober (arXiv:1709.00444), computed by mcsync. A transmitter without a
clock sends one bit with each release of molecules, at irregular times. A receiver counts molecules, and must find both
when each symbol starts and what its bit is. Settings that are not shown are those of the paper's Table III.</p>
<dl>
<dt>Framework 1 (F1)<dd>Molecule B is released at every symbol and marks its start. Molecule A is released for a 1.
<dt>Framework 2 (F2)<dd>Molecule A is released for a 1, and molecule B for a 0.
<dt>ML<dd>Maximum likelihood: takes the start that makes the counts likeliest, one symbol at a time.
<dt>LF<dd>Linear filter: takes the start at which the expected pulse correlates best with the counts.
<dt>PO<dd>Peak observation: takes the largest count as the peak of the pulse.
<dt>TT<dd>Threshold trigger: starts a symbol when a count reaches a threshold.
<dt>Sequence<dd>A receiver beyond the paper, which weighs the starts and bits of many symbols together.
<dt>Perfect sync<dd>The paper's detector, told the true starts.
<dt>Genie bound<dd>The fewest errors possible: it is told all starts and all other bits.
<dt>Fixed threshold, adaptive threshold, difference, least squares<dd>The usual receivers, which trust the nominal clock.
<dt>α (alpha)<dd>How irregular the transmitter is. The time between two starts lies within α times its mean of that mean.
<dt>β (beta)<dd>The share of the transmitter's molecules that are of type A.
<dt>SNR<dd>The signal-to-noise ratio: 10 log₁₀ of a pulse's peak count over the mean count of the noise, in dB.
<dt>BER<dd>The bit error rate: the share of bits that are received wrong.
<dt>Timing error<dd>The estimated start less the true one, in mean symbol intervals. MAE is its mean absolute value, and bias its mean.
<dt>Slip<dd>An insertion, where a receiver finds a symbol that was not sent, or a deletion, where it misses one.
<dt>Interference<dd>The molecules of earlier symbols that are still being counted.
<dt>Marker code<dd>The paper's code. It sends a fixed pattern after every seven bits, from which a slip can be seen.
<dt>Marker-LDPC code<dd>A code beyond the paper, which also corrects the wrong bits.
<dt>Block<dd>One simulated transmission, usually of 20 symbols. The index k counts its symbols from 1.
</dl>
<p>Bars are 95 % intervals. Where a curve first has no error at all, an arrowhead marks the upper limit of its rate. Its
later points without an error are not drawn.</p>
"#;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// As an image, each drawing keeps its own identifiers.
fn data_url(svg: &[u8]) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b" -_.,:/=()".contains(&byte);
    let encoded: String = svg
        .iter()
        .map(|&byte| if plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect();
    format!("data:image/svg+xml;charset=utf-8,{encoded}")
}

pub fn render(runs: &Runs, drawings: &[(&Entry, Vec<u8>)], claims: &[Vec<String>]) -> String {
    let mut page = String::from(HEAD);
    for (entry, svg) in drawings {
        let caption = escape(entry.caption);
        page += &format!(
            "<figure id=\"{}\">\n<img alt=\"{caption}\" src=\"{}\">\n<figcaption>{caption}</figcaption>\n",
            entry.name,
            data_url(svg)
        );
        for source in entry.sources {
            let scenario = runs.plans[source.name].begin(None).scenario_text();
            let rows =
                runs.results.get(source.name).map(|results| results.rows()).unwrap_or_default();
            let blocks = || rows.iter().map(|row| row.tally.blocks());
            let size = match blocks().min().zip(blocks().max()) {
                Some((fewest, most)) if fewest < most => {
                    format!(", {fewest} to {most} blocks a point")
                }
                Some((_, all)) => format!(", {all} blocks a point"),
                None => String::new(),
            };
            page += &format!(
                "<details><summary>Settings: {}.toml{size}</summary><pre>{}</pre></details>\n",
                source.name,
                escape(&scenario)
            );
        }
        page += "</figure>\n";
    }
    if let [header, rows @ ..] = claims
        && !rows.is_empty()
    {
        let cells = |tag: &str, row: &[String]| {
            row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        };
        page += "<h2 id=\"claims\">The paper's claims</h2>\n<p>Each claim is tested as a set of comparisons between two estimates. \
                 It holds if every comparison comes out as claimed, with no overlap of the two intervals. \
                 It differs if any comes out the other way, again with no overlap.</p>\n";
        page += &format!("<table>\n<tr>{}</tr>\n", cells("th", header));
        for row in rows {
            page += &format!("<tr class=\"{}\">{}</tr>\n", escape(&row[2]), cells("td", row));
        }
        page += "</table>\n";
    }
    page + "</html>\n"
}
