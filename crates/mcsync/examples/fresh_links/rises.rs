//! The simplest rival: a 1 is a steep rise, and the time to the next one tells the zeros between.

/// The signal is averaged over this many cells a symbol.
const CELLS: usize = 16;
/// A rise is the sum of this many cells after one, less the sum of as many before it.
const SIDE: usize = 3;
/// A rise counts if its height and its prominence are this share of the steepest.
const LEAST_SHARE: f64 = 0.1;
/// Of two rises that are fewer symbols apart than this, the smaller is dropped.
const CLOSEST: f64 = 0.6;

/// Reads evenly spaced `values` whose pulses point up.
pub fn read(values: &[f64], samples_a_symbol: f64) -> Vec<u8> {
    let cells = cells(values, samples_a_symbol / CELLS as f64);
    let at = |cell: usize| cells[cell.saturating_sub(SIDE).min(cells.len() - 1)];
    let rise = |cell: usize| (0..SIDE).map(|lag| at(cell + SIDE + 1 + lag) - at(cell + lag)).sum();
    let peaks = peaks(&(0..cells.len()).map(rise).collect::<Vec<f64>>());
    let mut bits = vec![1];
    for pair in peaks.windows(2) {
        let symbols = ((pair[1] - pair[0]) as f64 / CELLS as f64).round() as usize;
        bits.extend((1..symbols).map(|_| 0).chain([1]));
    }
    bits
}

/// The area under the straight lines between the `values`, in each cell of this `width` in samples.
fn cells(values: &[f64], width: f64) -> Vec<f64> {
    let mut areas = vec![0.0];
    for pair in values.windows(2) {
        areas.push(areas[areas.len() - 1] + (pair[0] + pair[1]) / 2.0);
    }
    let area = |cell: usize| {
        let place = cell as f64 * width;
        let before = (place as usize).min(areas.len() - 2);
        areas[before] + (areas[before + 1] - areas[before]) * (place - before as f64)
    };
    let count = ((values.len() - 1) as f64 / width) as usize;
    (0..count).map(|cell| area(cell + 1) - area(cell)).collect()
}

fn peaks(rises: &[f64]) -> Vec<usize> {
    let least = LEAST_SHARE * rises.iter().copied().fold(0.0, f64::max);
    let is_top = |&at: &usize| rises[at] > rises[at - 1] && rises[at] >= rises[at + 1];
    let mut tops: Vec<usize> = (1..rises.len() - 1).filter(is_top).collect();
    tops.sort_by(|&a, &b| rises[b].total_cmp(&rises[a]));
    let mut peaks: Vec<usize> = Vec::new();
    for top in tops.into_iter().filter(|&top| rises[top] >= least) {
        if peaks.iter().all(|peak| peak.abs_diff(top) as f64 >= CLOSEST * CELLS as f64) {
            peaks.push(top);
        }
    }
    peaks.retain(|&peak| {
        let top = rises[peak];
        let foot = |side: &mut dyn Iterator<Item = &f64>| {
            side.copied().take_while(|&other| other <= top).fold(top, f64::min)
        };
        top - foot(&mut rises[..peak].iter().rev()).max(foot(&mut rises[peak..].iter())) >= least
    });
    peaks.sort_unstable();
    peaks
}
