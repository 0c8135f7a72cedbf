//! Tries a property on seeded cases, and cuts each case that fails down to the rows that matter.

use fastrand::Rng;

/// The most failures that one run reports.
const MOST_FAILURES: usize = 20;

pub fn seeds(quick: u64) -> impl Iterator<Item = (u64, Rng)> {
    let cases = std::env::var("RULEBOOK_CASES").map_or(quick, |cases| cases.parse().unwrap());
    (0..cases).map(|seed| (seed, Rng::with_seed(seed)))
}

/// `fault` says what is wrong with a case, if anything is.
pub fn for_all<Row: Clone>(
    quick: u64,
    generate: impl Fn(&mut Rng) -> Vec<Row>,
    mut fault: impl FnMut(&[Row]) -> Option<String>,
) {
    let failures = seeds(quick).filter_map(|(seed, mut random)| {
        let mut rows = generate(&mut random);
        let mut message = fault(&rows)?;
        while let Some(smaller) =
            (0..rows.len()).rev().filter(|_| rows.len() > 1).find_map(|left_out| {
                let fewer = [&rows[..left_out], &rows[left_out + 1..]].concat();
                fault(&fewer).map(|message| (fewer, message))
            })
        {
            (rows, message) = smaller;
        }
        // Printed at once, as a long run may be stopped before it ends.
        println!("seed {seed}: {message}");
        Some(seed)
    });
    let failures: Vec<u64> = failures.take(MOST_FAILURES).collect();
    assert!(failures.is_empty(), "the seeds {failures:?} failed");
}
