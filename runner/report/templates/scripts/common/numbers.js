// These functions compare and write numbers.

// A link may pass its limit by this share, which is only rounding.
const LIMIT_TOLERANCE = 1e-4;

// A format takes far longer to make than to use, so one is kept for each number of digits.
const formats = [];

// Write a number with commas between its thousands, and with so many digits after the point.
function fixed(value, digits = 2) {
  formats[digits] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
  return formats[digits].format(value);
}

// Write a share such as 0.5 as "50%".
function percent(share, digits = 0) {
  return `${fixed(100 * share, digits)}%`;
}

// Give the largest of some numbers, or 0 if none is above that.
function largest(values) {
  return values.reduce((a, b) => Math.max(a, b), 0);
}

function clamped(value, least, most) {
  return Math.min(most, Math.max(least, value));
}
