//! The path through the scores.
//!
//! Each cell keeps a single total and whether a gap reached it. That is not Gotoh's optimum, but it
//! is what OBI-Warp does.

use std::ops::Range;

use super::Cell;
use super::scores::{Scores, TILE_ROWS};

const GAP_OPENING: f64 = 0.3;
const GAP_EXTENSION: f64 = 2.4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Diagonal,
    /// From the reference's previous scan.
    Up,
    /// From the run's previous scan.
    Left,
}

impl Move {
    pub fn between(from: Cell, to: Cell) -> Self {
        match (from.0 == to.0, from.1 == to.1) {
            (true, _) => Self::Left,
            (_, true) => Self::Up,
            _ => Self::Diagonal,
        }
    }
}

#[derive(Clone, Copy)]
struct State {
    total: f64,
    /// What a non-diagonal move out of this cell costs.
    penalty: f64,
}

const UNREACHABLE: State = State { total: f64::NEG_INFINITY, penalty: 0.0 };

/// Moves take two bits each. Those of a larger matrix are held a band of rows at a time.
const MOST_MOVE_BYTES: usize = 128 << 20;

/// From the first scans of both runs to their last.
pub fn find(scores: &Scores) -> Vec<Cell> {
    let row_bytes = scores.size().1.div_ceil(4);
    find_in_bands(scores, (MOST_MOVE_BYTES / row_bytes / TILE_ROWS).max(1) * TILE_ROWS)
}

/// Each band but the last is worked out twice: once for the states below it, and again on the way back.
pub fn find_in_bands(scores: &Scores, band_rows: usize) -> Vec<Cell> {
    let (rows, columns) = scores.size();
    let row_bytes = columns.div_ceil(4);
    let bands = Vec::from_iter(
        (0..rows).step_by(band_rows).map(|start| start..rows.min(start + band_rows)),
    );
    let mut moves = Vec::new();
    let mut states_above = vec![vec![UNREACHABLE; columns]];
    for band in &bands[..bands.len() - 1] {
        let mut states = states_above[states_above.len() - 1].clone();
        fill(scores, band.clone(), &mut states, &mut moves);
        states_above.push(states);
    }

    let mut path = Vec::new();
    let mut next = Some((rows - 1, columns - 1));
    for (band, mut states) in bands.into_iter().zip(states_above).rev() {
        fill(scores, band.clone(), &mut states, &mut moves);
        while let Some(cell @ (row, column)) = next.filter(|(row, _)| band.contains(row)) {
            path.push(cell);
            let way = moves[(row - band.start) * row_bytes + column / 4] >> (2 * (column % 4)) & 3;
            next = before(cell, way);
        }
    }
    path.reverse();
    path
}

fn before((row, column): Cell, way: u8) -> Option<Cell> {
    match way {
        _ if way == Move::Up as u8 => Some((row.checked_sub(1)?, column)),
        _ if way == Move::Left as u8 => Some((row, column.checked_sub(1)?)),
        _ => Some((row.checked_sub(1)?, column.checked_sub(1)?)),
    }
}

/// Carries `states` from the row above `rows` to their last, and notes each cell's move.
fn fill(scores: &Scores, rows: Range<usize>, states: &mut [State], moves: &mut Vec<u8>) {
    let row_bytes = states.len().div_ceil(4);
    moves.clear();
    moves.resize(rows.len() * row_bytes, 0);
    let mut unfilled = rows.clone().zip(moves.chunks_mut(row_bytes));
    scores.for_each_row(rows, |scores| {
        let Some((row, moves)) = unfilled.next() else { return };
        // Makes the first cell's total its own score.
        let mut diagonal = if row == 0 { -scores[0] } else { f64::NEG_INFINITY };
        let mut left = UNREACHABLE;
        for (column, (above, &score)) in states.iter_mut().zip(scores).enumerate() {
            let mut best = 2.0 * score + diagonal;
            let mut chosen = Move::Diagonal;
            for (from, way) in [(*above, Move::Up), (left, Move::Left)] {
                let total = score + from.total - from.penalty;
                if total > best {
                    best = total;
                    chosen = way;
                }
            }
            diagonal = above.total;
            left = State {
                total: best,
                penalty: if chosen == Move::Diagonal { GAP_OPENING } else { GAP_EXTENSION },
            };
            *above = left;
            moves[column / 4] |= (chosen as u8) << (2 * (column % 4));
        }
    });
}
