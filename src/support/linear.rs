//! Least squares by orthogonalisation, which copes with columns that depend on each other.

/// A column with less than this share of its length left is a mix of the earlier ones.
const NEGLIGIBLE: f64 = 1e-7;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Orthonormal vectors that span the columns added so far.
#[derive(Default)]
pub struct Basis(Vec<Vec<f64>>);

impl Basis {
    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// How far the value in one `row` decides its own fit.
    pub fn leverage(&self, row: usize) -> f64 {
        self.0.iter().map(|vector| vector[row].powi(2)).sum()
    }

    /// Leaves in `column` what the basis cannot explain, and returns the coordinates of the rest.
    pub fn take_out(&self, column: &mut [f64]) -> Vec<f64> {
        let along = |vector: &Vec<f64>| {
            let length = dot(vector, column);
            for (value, unit) in column.iter_mut().zip(vector) {
                *value -= length * unit;
            }
            length
        };
        self.0.iter().map(along).collect()
    }

    /// Returns the column's coordinates, of which the last is on a new vector if the rank grew.
    pub fn add(&mut self, mut column: Vec<f64>) -> Vec<f64> {
        let before = dot(&column, &column).sqrt();
        let mut coordinates = self.take_out(&mut column);
        let left = dot(&column, &column).sqrt();
        if left > NEGLIGIBLE * before.max(1.0) {
            for value in column.iter_mut() {
                *value /= left;
            }
            self.0.push(column);
            coordinates.push(left);
        }
        coordinates
    }
}

/// `columns` are coordinates from [`Basis::add`]. Gives the weights on the response's coordinates that
/// estimate a sum of their coefficients, weighted by `contrast`; `None` if the data cannot tell it.
pub fn estimator(columns: &[Vec<f64>], contrast: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
    let mut weights = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        let lacking = contrast(index) - dot(column, &weights);
        match column.get(weights.len()) {
            Some(value) => weights.push(lacking / value),
            None if lacking.abs() > 1e-6 => return None,
            None => {}
        }
    }
    Some(weights)
}

/// The coefficients of `columns` that come closest to `target`; `None` if the columns depend on each other.
pub fn solve(columns: &[Vec<f64>], mut target: Vec<f64>) -> Option<Vec<f64>> {
    let mut basis = Basis::default();
    let coordinates = Vec::from_iter(columns.iter().map(|column| basis.add(column.clone())));
    let along = basis.take_out(&mut target);
    let coefficient = |wanted: usize| {
        let weights = estimator(&coordinates, |column| f64::from(column == wanted))?;
        Some(dot(&weights, &along))
    };
    (0..columns.len()).map(coefficient).collect()
}
