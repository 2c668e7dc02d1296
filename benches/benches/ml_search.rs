//! The per-symbol ML search, fast against plain, over window sizes.

use criterion::{BenchmarkId, Throughput};
use mc_benches::Searches;

fn main() {
    let mut criterion = mc_benches::criterion();
    for framework in [1, 2] {
        let mut group = criterion.benchmark_group(format!("ml_search/framework_{framework}"));
        group.throughput(Throughput::Elements(Searches::COUNT as u64));
        for samples in [10, 20, 40, 80, 160] {
            let mut searches = Searches::new(framework, samples);
            for (name, fast) in [("fast", true), ("plain", false)] {
                group.bench_function(BenchmarkId::new(name, searches.shape.length), |bencher| {
                    bencher.iter(|| searches.run(fast))
                });
            }
        }
        group.finish();
    }
    criterion.final_summary();
}
