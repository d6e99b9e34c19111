//! The time of a plain vectorised matrix-vector product, as a unit that carries over between machines.

use std::hint::black_box;
use std::time::Instant;

const LANES: usize = 4;
/// Rows that share each load of the vector, and give enough separate sums to hide the latency of an addition.
const ROWS: usize = 4;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([f64; LANES]);

/// Seconds for one n x n product with the matrix as near in the cache as it fits: the best of many short batches.
/// `n` is rounded up to a multiple of 4.
pub fn product_seconds(n: usize) -> f64 {
    let n = n.next_multiple_of(LANES);
    let (matrix, x) = (vec![Lanes([0.5; LANES]); n * n / LANES], vec![Lanes([3.0; LANES]); n / LANES]);
    let mut y = vec![0.0; n];
    let repeats = 1 + 10_000_000 / (n * n);
    let batch = |_| {
        let began = Instant::now();
        (0..repeats).for_each(|_| fastest_product(black_box(&mut y), black_box(&matrix), black_box(&x)));
        began.elapsed().as_secs_f64() / repeats as f64
    };
    let seconds = (0..40).map(batch).fold(f64::INFINITY, f64::min);
    assert!(y.iter().all(|&entry| entry == 1.5 * n as f64), "the product is wrong");
    seconds
}

fn fastest_product(y: &mut [f64], matrix: &[Lanes], x: &[Lanes]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[allow(unsafe_code)]
        // SAFETY: the processor has both features that the function enables.
        return unsafe { fused_product(y, matrix, x) };
    }
    for (entry, row) in y.iter_mut().zip(matrix.chunks_exact(x.len())) {
        let mut sums = [0.0; LANES];
        for (a, x) in row.iter().zip(x) {
            sums = std::array::from_fn(|lane| sums[lane] + a.0[lane] * x.0[lane]);
        }
        *entry = sums.iter().sum();
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn fused_product(y: &mut [f64], matrix: &[Lanes], x: &[Lanes]) {
    use std::arch::x86_64::*;
    let load = |&Lanes([a, b, c, d]): &Lanes| _mm256_setr_pd(a, b, c, d);
    for (entries, block) in y.chunks_exact_mut(ROWS).zip(matrix.chunks_exact(ROWS * x.len())) {
        let row = |row: usize| &block[row * x.len()..];
        let mut sums = [_mm256_setzero_pd(); ROWS];
        // Zipped, since indexing leaves bounds checks in this loop.
        for ((((x, a), b), c), d) in x.iter().zip(row(0)).zip(row(1)).zip(row(2)).zip(row(3)) {
            for (sum, part) in sums.iter_mut().zip([a, b, c, d]) {
                *sum = _mm256_fmadd_pd(load(part), load(x), *sum);
            }
        }
        for (entry, sum) in entries.iter_mut().zip(sums) {
            let pair = _mm_add_pd(_mm256_castpd256_pd128(sum), _mm256_extractf128_pd::<1>(sum));
            *entry = _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
        }
    }
}
