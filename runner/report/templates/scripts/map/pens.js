// A pen is the colour and the width in which a link is drawn.

// This is one fixed scale, by a link's load as a share of its limit. Lightness and width tell the
// steps apart for any reader, and only a link that is past its limit is not blue.
const PENS_BY_USE = [
  { below: 0.5, colour: "#b9c8d6", width: 2.5, text: "under 50%" },
  { below: 0.75, colour: "#6baed6", width: 3.5, text: "50–75%" },
  { below: 0.9, colour: "#2171b5", width: 4.5, text: "75–90%" },
  { below: 1 + LIMIT_TOLERANCE, colour: "#08306b", width: 5.5, text: "90–100%" },
  { below: Infinity, colour: "#d55e00", width: 7, text: "over" },
];
const PEN_FOR_NO_CAPACITY = { colour: "#dddddd", width: 2 };

// Say whether a picture's links are drawn by their load, since none has a capacity.
function goesByLoad(picture) {
  return picture.used.every((used) => used < 0);
}

// Give the pen for a load that is this share of the highest. The root tells light loads apart.
function penForLoad(share) {
  const level = Math.sqrt(Math.min(1, share));
  const colour = LOAD_COLOURS[Math.round(level * (LOAD_COLOURS.length - 1))];
  return { colour, width: 2.5 + 5 * level };
}

function penForUse(used, limit) {
  if (used < 0) return PEN_FOR_NO_CAPACITY;
  return PENS_BY_USE.find((pen) => used / limit < pen.below);
}

// List the pen of each link in a picture.
function pensOf(picture) {
  const { loads, used, limit, top } = picture;
  if (goesByLoad(picture)) return loads.map((gbps) => penForLoad(gbps / (top || 1)));
  return used.map((share) => penForUse(share, limit));
}
