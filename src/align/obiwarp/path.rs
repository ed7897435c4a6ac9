//! The path through the scores.
//!
//! Each cell keeps a single total and whether a gap reached it. That is not Gotoh's optimum, but it
//! is what OBI-Warp does.

use super::Cell;
use super::scores::Scores;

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

/// From the first scans of both runs to their last.
pub fn find(scores: &Scores) -> Vec<Cell> {
    let (rows, columns) = scores.size();
    // Two bits to a cell: this is the only table as large as the scores.
    let row_bytes = columns.div_ceil(4);
    let mut moves = vec![0_u8; rows * row_bytes];
    let mut states = vec![UNREACHABLE; columns];
    let mut unfilled = moves.chunks_mut(row_bytes).enumerate();
    scores.for_each_row(|scores| {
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

    let before = |&(i, j): &Cell| match moves[i * row_bytes + j / 4] >> (2 * (j % 4)) & 3 {
        way if way == Move::Up as u8 => Some((i.checked_sub(1)?, j)),
        way if way == Move::Left as u8 => Some((i, j.checked_sub(1)?)),
        _ => Some((i.checked_sub(1)?, j.checked_sub(1)?)),
    };
    let mut path: Vec<Cell> =
        std::iter::successors(Some((rows - 1, columns - 1)), before).collect();
    path.reverse();
    path
}
