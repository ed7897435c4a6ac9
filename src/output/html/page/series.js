// Long series of numbers, which the data holds as text.

/** @typedef {{highest: number, points: string}} Heights A digit for each: the square root of its share of the highest. */

const DIGITS = /** @type {string} */ (embedded.digits);
const LOWEST_LEVEL = -25;

/** @type {(series: Heights) => number[]} */
const heightsOf = ({ highest, points }) => [...points].map((digit) => highest * (DIGITS.indexOf(digit) / (DIGITS.length - 1)) ** 2);

/**
 * Two digits stand for each log2, in hundredths.
 * @param {string} text
 * @returns {(number | null)[]}
 */
function levelsOf(text) {
  return Array.from({ length: text.length / 2 }, (_, index) => {
    const steps = DIGITS.indexOf(text[2 * index]) * DIGITS.length + DIGITS.indexOf(text[2 * index + 1]);
    return steps === 0 ? null : LOWEST_LEVEL + steps / 100;
  });
}
