use std::path::Path;

use ndarray::Array2;

use super::*;

fn reference_file(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/obiwarp").join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn numbers(name: &str) -> Vec<f64> {
    reference_file(name).split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn lmata(name: &str) -> (Vec<f64>, Profiles) {
    let numbers = numbers(name);
    let scans = numbers[0] as usize;
    let bins = numbers[1 + scans] as usize;
    let cells = &numbers[2 + scans + bins..];
    let matrix =
        Array2::from_shape_fn((bins, scans), |(bin, scan)| cells[scan * bins + bin] as f32);
    (numbers[1..=scans].to_vec(), Profiles::new(matrix))
}

#[test]
#[ignore = "needs ../shared/obiwarp"]
fn paths_anchors_and_times_are_those_of_the_original_library() {
    for pair in ["small", "unequal", "shifted"] {
        let (reference_times, reference) = lmata(&format!("{pair}.ref.lmata"));
        let (times, run) = lmata(&format!("{pair}.run.lmata"));
        let scores = Scores::new(&reference, &run);
        let path = path::find(&scores);
        assert_eq!(path::find_in_bands(&scores, 3), path);
        let anchors = anchors::select(&path, |cell| scores.correlation(cell));
        for (line, cells) in
            reference_file(&format!("{pair}.path.txt")).lines().zip([path, anchors])
        {
            let ours: Vec<_> = cells.iter().map(|(i, j)| format!("{i},{j}")).collect();
            assert_eq!(ours, line.split_whitespace().skip(1).collect::<Vec<_>>(), "{pair}");
        }

        let times: Vec<_> = times.into_iter().map(RawTime::from_seconds).collect();
        let reference_times: Vec<_> =
            reference_times.into_iter().map(AlignedTime::from_seconds).collect();
        let warped = align(&reference, &reference_times, &run, &times, &times);
        let expected = numbers(&format!("{pair}.expected.txt"));
        assert_eq!(warped.len(), expected.len());
        for (ours, theirs) in warped.iter().zip(expected) {
            assert!((ours.seconds() - theirs).abs() <= 0.001, "{pair}: {ours:?} against {theirs}");
        }
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert!(check_size([20_000, 20_000], 7_000).is_ok());
    assert!(check_size([100, 3_000], 100_000).is_err());
    assert!(check_size([70_000, 70_000], 2).is_err());
}
