//! Each receiver's cost for a symbol, beside that of the tuned ML search alone.

use criterion::Throughput;
use mc_benches::{Searches, receiver_and_trace};

fn main() {
    let mut criterion = mc_benches::criterion();
    for framework in [1, 2] {
        let mut group = criterion.benchmark_group(format!("receivers/framework_{framework}"));
        group.throughput(Throughput::Elements(Searches::COUNT as u64));
        let mut searches = Searches::new(framework, 40);
        group.bench_function("ml_search_alone", |bencher| bencher.iter(|| searches.run(true)));
        for scheme in ["sequence", "ml", "lf", "po", "tt"] {
            let (mut receiver, trace) = receiver_and_trace(&format!(
                "framework = {framework}\nscheme = '{scheme}'\nsnr_db = 3\nsymbols = {}",
                Searches::COUNT
            ));
            group.bench_function(scheme, |bencher| bencher.iter(|| receiver.decode(&trace)));
        }
        group.finish();
    }
    criterion.final_summary();
}
