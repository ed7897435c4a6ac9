//! Thins a path to anchors that pair each scan with at most one other.

use super::Cell;
use super::path::Move;

/// The path's two ends and, between them, the best-scoring cell of each straight stretch.
pub fn select(path: &[Cell], score: impl Fn(Cell) -> f32) -> Vec<Cell> {
    let &[first, .., last] = path else { return path.to_vec() };
    let in_line = |a: Cell, b: Cell| a.0 == b.0 || a.1 == b.1;
    let mut anchors = vec![first];
    let mut previous: Option<(Cell, Move)> = None;
    for &cell in path.iter().filter(|&&cell| !in_line(cell, first) && !in_line(cell, last)) {
        let way = previous.map_or(Move::Diagonal, |(before, _)| Move::between(before, cell));
        let turns =
            previous.is_some_and(|(_, earlier)| earlier != Move::Diagonal && earlier != way);
        let newest = anchors.len() - 1;
        if way == Move::Diagonal || (turns && !in_line(cell, anchors[newest])) {
            anchors.push(cell);
        } else if !turns && score(cell) >= score(anchors[newest]) {
            anchors[newest] = cell;
        }
        previous = Some((cell, way));
    }
    anchors.truncate(anchors.len().saturating_sub(1).max(1));
    anchors.push(last);
    anchors
}
