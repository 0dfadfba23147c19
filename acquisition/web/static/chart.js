// Draws what /api/day and /api/series give.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const ZONE = document.body.dataset.zone;
// Not every browser takes an offset as a zone.
const [, SIGN, HOURS, MINUTES] = ZONE.match(/^UTC([-+])(\d\d):(\d\d)$/) ?? [];
const OFFSET_S = SIGN ? Number(`${SIGN}1`) * (HOURS * 3600 + MINUTES * 60) : 0;
const NAMED_ZONE = SIGN ? "UTC" : ZONE;
const CLOCK = new Intl.DateTimeFormat("sv-SE", { timeZone: NAMED_ZONE, dateStyle: "short", timeStyle: "short" });
// Swedish writes times as ISO does: 2026-06-21 12:00.
export const stamp = (time) => CLOCK.format((time + OFFSET_S) * 1000);
const COLOURS = ["ghi", "dni", "dhi", "fourth", "fifth", "sixth", "seventh", "eighth"];
const figure = (value) => (value == null ? "–" : String(Number(value.toPrecision(6))));

// For each spacing of ticks: its label, then the labels at a new year, month, day and hour.
const TICKS = [
  [86400 * 365, "{YYYY}", null, null, null, null, null, null, 1],
  [86400 * 28, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [86400, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM}", null, "\n{D} {MMM}", null, null, null, 1],
  [0, "{HH}:{mm}:{ss}", "\n{D} {MMM}", null, "\n{D} {MMM}", null, null, null, 1],
];

export function draw(holder, plot, onZoom) {
  const traces = Object.entries(plot.channels);
  const data = [plot.time];
  const series = [{ label: ZONE, value: (_, time) => (time == null ? "–" : stamp(time)) }];
  const bands = [];
  const add = (values, options) => {
    series.push({ points: { show: false }, ...options });
    return data.push(values) - 1;
  };
  const band = (low, high, fill, scale) => {
    const edge = { class: "guide", width: 0, stroke: "transparent", scale };
    bands.push({ series: [add(high, edge), add(low, edge)], fill });
  };
  const notes = new Set();
  // Channels of one unit share an axis.
  const units = [...new Set(traces.map(([, trace]) => trace.unit))];
  const scaleOf = (unit) => `y${units.indexOf(unit) || ""}`;
  const strokes = coloursOf(traces);

  if (plot.clear_sky) {
    add(plot.clear_sky, { label: "clear sky", stroke: colour("faint"), dash: [5, 5], value: (_, v) => figure(v) });
  }
  for (const [name, trace] of traces) {
    const stroke = strokes.get(name);
    const scale = scaleOf(trace.unit);
    const shifted = (sign) => trace.value.map((v, i) => (v == null || trace.u95[i] == null ? null : v + sign * trace.u95[i]));
    if (!plot.date && trace.min.some((low, i) => low !== trace.max[i])) {
      band(trace.min, trace.max, `${stroke}30`, scale);
      notes.add(`Each point is the mean of ${span(plot.step_s)}; the band runs from the lowest to the highest record.`);
    } else if (trace.u95.some((u95) => u95 != null)) {
      band(shifted(-1), shifted(1), `${stroke}40`, scale);
      notes.add("Bands show the 95 % uncertainty.");
    }
    add(trace.value, {
      label: units.length > 1 && trace.unit ? `${name} (${trace.unit})` : name,
      scale,
      stroke,
      width: plot.hourly ? 1 : 1.5,
      // A record between two gaps has no line.
      points: { show: false, size: 4, fill: stroke, filter: () => lone(trace.value) },
      value: (_, v, __, i) => (v == null ? "–" : reading(trace, i, plot.time[i])),
    });
  }

  const axis = { stroke: colour("faint"), grid: { stroke: colour("line"), width: 1 }, ticks: { show: false } };
  const axisOf = (unit, number) => ({
    ...axis,
    scale: scaleOf(unit),
    side: number % 2 ? 1 : 3,
    grid: { ...axis.grid, show: !number },
    // On a phone, more axes would leave no room for the lines.
    show: number < 2 || holder.clientWidth > 150 * units.length,
    size: 48,
    space: 40,
    values: (_, ticks) => ticks.map(figure),
    ...(units.length > 1 && { label: unit || " ", labelSize: 14, labelFont: "12px system-ui" }),
  });
  const range = (_, low, high) => (low == null ? [0, 1] : padded(low, high));
  const size = () => ({ width: holder.clientWidth, height: Math.max(230, Math.min(380, holder.clientWidth / 3)) });
  if (holder.chart) holder.chart.destroy();
  else new ResizeObserver(() => holder.chart.setSize(size())).observe(holder);
  holder.replaceChildren();
  const chart = new uPlot(
    {
      ...size(),
      series,
      bands,
      scales: Object.fromEntries(units.map((unit) => [scaleOf(unit), { range }])),
      padding: [12, units.length > 1 ? 0 : 20, 0, 0],
      tzDate: (time) => uPlot.tzDate(new Date((time + OFFSET_S) * 1000), NAMED_ZONE),
      axes: [{ ...axis, values: TICKS, space: 60 }, ...units.map(axisOf)],
      cursor: { points: { show: false }, drag: { setScale: !onZoom } },
      hooks: {
        drawClear: [(u) => shade(u, traces)],
        setSelect: [
          (u) => u.select.width > 5 && onZoom?.(...[0, u.select.width].map((x) => u.posToVal(u.select.left + x, "x"))),
        ],
      },
    },
    data,
    holder,
  );
  holder.chart = chart;
  for (const kind of ["touchstart", "touchmove"]) {
    chart.over.addEventListener(kind, (event) => follow(chart, event.touches[0]), { passive: true });
  }

  const empty = traces.every(([, trace]) => trace.value.every((value) => value == null));
  const unit = units.length === 1 ? units[0] : "";
  const caption = holder.appendChild(document.createElement("figcaption"));
  const say = (text, kind = "") => caption.append(Object.assign(document.createElement("p"), { textContent: text, className: kind }));
  say(empty ? "There are no values in this range." : [unit && `In ${unit}.`, ...notes].join(" "));
  flagLines(traces, plot).forEach((line) => say(line, "flag"));
}

// The first GHI, DNI and DHI keep their usual colours, and the other channels take what is left.
function coloursOf(traces) {
  const free = new Set(COLOURS);
  const own = traces.map(([, trace]) => free.delete(trace.quantity) && trace.quantity);
  const rest = free.values();
  return new Map(traces.map(([name], i) => [name, colour(own[i] || rest.next().value)]));
}

function padded(low, high) {
  const margin = (high - low) / 25 || 1;
  return [low - margin, high + margin];
}

function span(seconds) {
  return seconds % 3600 ? (seconds % 60 ? `${seconds} s` : `${seconds / 60} min`) : `${seconds / 3600} h`;
}

function lone(values) {
  return values.flatMap((value, i) => (value != null && values[i - 1] == null && values[i + 1] == null ? [i] : []));
}

function reading(trace, i, time) {
  const flags = trace.flagged.find((one) => one.start < time && time <= one.end)?.flags;
  const u95 = trace.u95[i] == null ? "" : ` ± ${Number(trace.u95[i].toPrecision(2))}`;
  return `${figure(trace.value[i])}${u95}${flags ? ` (${flags.join(", ")})` : ""}`;
}

function follow(chart, touch) {
  const area = chart.over.getBoundingClientRect();
  chart.setCursor({ left: touch.clientX - area.left, top: touch.clientY - area.top });
}

function shade({ ctx, bbox, valToPos }, traces) {
  ctx.save();
  ctx.beginPath();
  for (const { start, end } of traces.flatMap(([, trace]) => trace.flagged)) {
    const left = Math.max(valToPos(start, "x", true), bbox.left);
    const right = Math.min(valToPos(end, "x", true), bbox.left + bbox.width);
    if (right > left) ctx.rect(left, bbox.top, Math.max(right - left, 2), bbox.height);
  }
  ctx.fillStyle = `${colour("flagged")}26`;
  ctx.fill();
  ctx.restore();
}

// One line for each flag: where it is set, and from when to when.
function flagLines(traces, plot) {
  const found = new Map();
  for (const [name, trace] of traces) {
    for (const { start, end, flags } of trace.flagged) {
      for (const flag of flags) {
        const old = found.get(flag) ?? { names: new Set(), start, end };
        found.set(flag, { names: old.names.add(name), start: Math.min(start, old.start), end: Math.max(end, old.end) });
      }
    }
  }
  const when = (time) => stamp(time).slice(plot.date ? 11 : 0);
  return [...found].map(
    ([flag, { names, start, end }]) => `Shaded: ${flag} (${[...names].join(", ")}), first ${when(start)}, last ${when(end)}`,
  );
}
