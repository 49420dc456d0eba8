// Both pages begin with these scripts.
const LOAD_COLOURS = {{ load_colours | tojson }};
{% include "scripts/common/numbers.js" %}
{% include "scripts/common/elements.js" %}
{% include "scripts/common/tables.js" %}
{% include "scripts/common/network.js" %}
{% include "scripts/map/map.js" %}
{% include "scripts/map/gestures.js" %}
{% include "scripts/map/pens.js" %}
{% include "scripts/map/drawing.js" %}
{% include "scripts/map/labels.js" %}
{% include "scripts/map/legend.js" %}
