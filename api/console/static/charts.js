// Shows a chart's values under the pointer, and zooms to the period across which it is dragged.
"use strict";

{
  const LEAST_DRAG = 12; // pixels; less is a tap
  const readouts = new WeakMap();
  let drag = null;

  const make = (tag, className, text = "") => Object.assign(document.createElement(tag), { className, textContent: text });
  const partOf = (plot, name) => plot.querySelector(`.${name}`) ?? plot.appendChild(make("div", name));
  const figure = (value) => value.toFixed(Math.abs(value) < 0.1 && value ? 3 : 2).replace("-", "−");
  const clock = (time) => new Date(time).toLocaleString("sv-SE", { timeZone: document.body.dataset.zone });

  function dataOf(plot) {
    if (!readouts.has(plot)) readouts.set(plot, JSON.parse(plot.dataset.readout));
    return readouts.get(plot);
  }

  // Where the pointer is in the chart, from 0 to 1 each way.
  function placeIn(plot, event) {
    const box = plot.querySelector(".chart").getBoundingClientRect();
    const within = (share) => Math.min(1, Math.max(0, share));
    return { across: within((event.clientX - box.left) / box.width), up: within((box.bottom - event.clientY) / box.height) };
  }

  // Lays a part over the chart, between two shares of its width.
  function lay(plot, name, from, to) {
    const [outer, box] = [plot, plot.querySelector(".chart")].map((each) => each.getBoundingClientRect());
    const [left, width] = [box.left - outer.left + from * box.width, (to - from) * box.width];
    Object.assign(partOf(plot, name).style, {
      left: `${left}px`, width: `${width}px`, top: `${box.top - outer.top}px`, height: `${box.height}px`,
    });
    return left;
  }

  function nearest(line, time) {
    const away = (place) => Math.abs(line.times[place] - time);
    const place = line.times.reduce((best, _, each) => (away(each) < away(best) ? each : best), 0);
    return away(place) > line.gap / 2 ? [] : [{ line, place, away: away(place), value: line.values[place] }];
  }

  function single(plot, name) {
    for (const each of plot.querySelectorAll("[data-probe]")) {
      each.classList.toggle("dim", Boolean(name) && each.dataset.probe !== name);
    }
  }

  function row({ line, place, value }, unit) {
    const range = line.low && line.low[place] !== line.high[place] ? ` (${figure(line.low[place])} to ${figure(line.high[place])})` : "";
    const shown = make("div", `key c${line.colour}`, line.name);
    shown.append(make("span", "num", `${figure(value)} ${unit}${range}`));
    return shown;
  }

  function show(plot, event) {
    const { span, scale, lines } = dataOf(plot);
    const { across, up } = placeIn(plot, event);
    const time = across * (span[1] - span[0]);
    const found = lines.flatMap((line) => nearest(line, time)).sort((a, b) => b.value - a.value);
    const least = (size) => found.reduce((best, each) => (size(each) < size(best) ? each : best), found[0]);
    const [soonest, closest] = [least((each) => each.away), least((each) => Math.abs(each.value - scale[0] - up * (scale[1] - scale[0])))];
    const rows = found.map((each) => row(each, plot.dataset.unit));
    if (found.length > 1) rows[found.indexOf(closest)].classList.add("closest");
    const box = partOf(plot, "readout");
    const at = span[0] + (soonest ? soonest.line.times[soonest.place] : time);
    box.replaceChildren(make("small", "", clock(at)), ...(rows.length ? rows : ["No reading"]));
    const left = lay(plot, "pointer", across, across);
    const beside = across > 0.5 ? left - 12 - box.offsetWidth : left + 12;
    box.style.left = `${Math.max(0, Math.min(beside, plot.offsetWidth - box.offsetWidth))}px`;
    single(plot, plot.matches(".many") && closest?.line.name);
  }

  function clear(except) {
    for (const plot of document.querySelectorAll(".plot:has(.readout, .marked)")) {
      if (plot === except) continue;
      for (const each of plot.querySelectorAll(".readout, .pointer, .marked")) each.remove();
      single(plot, null);
    }
  }

  function follow(event) {
    const plot = drag?.plot ?? event.target.closest?.(".chart")?.closest(".plot");
    clear(plot);
    if (plot) show(plot, event);
    if (drag) lay(plot, "marked", ...[drag.from, placeIn(plot, event).across].sort((a, b) => a - b));
    const key = event.target.closest?.(".legend [data-probe]");
    for (const each of document.querySelectorAll(".plot:not(:has(.readout))")) {
      single(each, each.parentNode.contains(key) && key.dataset.probe);
    }
  }

  function zoom(event) {
    const { plot, from, x } = drag;
    drag = null;
    plot.querySelector(".marked")?.remove();
    if (Math.abs(event.clientX - x) < LEAST_DRAG) return;
    const [start, end] = dataOf(plot).span;
    const seconds = [from, placeIn(plot, event).across].map((share) => (start + share * (end - start)) / 1000);
    const address = new URL(plot.dataset.zoom, location);
    address.searchParams.set("from", new Date(1000 * Math.floor(Math.min(...seconds))).toISOString());
    address.searchParams.set("to", new Date(1000 * Math.ceil(Math.max(...seconds))).toISOString());
    location.assign(address);
  }

  document.addEventListener("pointermove", follow);
  document.addEventListener("pointerdown", (event) => {
    const plot = event.target.closest?.(".chart")?.closest(".plot[data-zoom]");
    drag = plot && event.button === 0 ? { plot, from: placeIn(plot, event).across, x: event.clientX } : null;
    follow(event);
  });
  document.addEventListener("pointerup", (event) => drag && zoom(event));
  document.addEventListener("pointercancel", () => {
    drag = null;
    clear(null);
  });
}
