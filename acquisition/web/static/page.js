// Loads the page's chart, and keeps its live parts up to date.

import { draw, stamp } from "./chart.js";

const REFRESH_MS = 15_000;
const PATIENCE_MS = 60_000;

const holder = document.querySelector("[data-plot]");
let drawn;

// An address that holds a login cannot be fetched.
const get = (path) => fetch(new URL(path, location.origin), { signal: AbortSignal.timeout(PATIENCE_MS) });

function zoom(start, end) {
  const form = document.getElementById("range");
  const minute = (time) => stamp(time * 60).replace(" ", "T");
  form.elements.from.value = minute(Math.floor(start / 60));
  form.elements.to.value = minute(Math.ceil(end / 60));
  form.submit();
}

async function loadChart() {
  const text = await (await get(holder.dataset.plot)).text();
  // Drawing again would undo the reader's zoom.
  const zoomed = holder.chart && holder.chart.scales.x.min > holder.chart.data[0][0];
  if (text === drawn || zoomed) return;
  const plot = JSON.parse(text);
  if (plot.error) throw new Error(plot.error);
  draw(holder, plot, "zooms" in holder.dataset ? zoom : null);
  drawn = text;
}

async function refresh() {
  try {
    const page = new DOMParser().parseFromString(await (await get(location.pathname + location.search)).text(), "text/html");
    const parts = [...document.querySelectorAll("[data-live]")].map((old) => [old, page.getElementById(old.id)]);
    if (parts.some(([, fresh]) => !fresh)) throw new Error("the answer is not this page");
    if (page.querySelector("[data-plot]")?.dataset.day !== holder?.dataset.day) return location.reload();
    parts.forEach(([old, fresh]) => old.replaceWith(fresh));
    document.title = page.title;
    if (holder) await loadChart();
    document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
}

if (holder) {
  loadChart().catch((error) => (holder.textContent = `The chart could not be loaded: ${error.message}`));
}
if (document.querySelector("[data-live]")) {
  const whenSeen = () => document.hidden || refresh();
  setInterval(whenSeen, REFRESH_MS);
  document.addEventListener("visibilitychange", whenSeen);
}
for (const select of document.querySelectorAll("[data-submit]")) {
  select.addEventListener("change", () => select.form.submit());
}
