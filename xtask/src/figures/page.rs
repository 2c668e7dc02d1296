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
pre { background: #f4f4f4; padding: .6rem; overflow-x: auto }
</style>
<h1>Symbol synchronization for diffusion-based molecular communications</h1>
<p>The results of Jamali, Ahmadzadeh and Schober (arXiv:1709.00444), computed by mcsync. Bars are 95 % intervals
over blocks. Where no error was seen, an arrowhead marks the upper limit. F1 and F2 are the two frameworks.
Settings that are not shown are those of the paper's Table III.</p>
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
        page += "<h2 id=\"claims\">The paper's claims</h2>\n<p>A claim holds if every comparison does, with the two intervals apart. \
                 It differs if any comparison fails as clearly.</p>\n";
        page += &format!("<table>\n<tr>{}</tr>\n", cells("th", header));
        for row in rows {
            page += &format!("<tr class=\"{}\">{}</tr>\n", escape(&row[2]), cells("td", row));
        }
        page += "</table>\n";
    }
    page + "</html>\n"
}
