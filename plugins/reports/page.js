"use strict";
// Labels reach the page only through textContent and fillText, so they stay text.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const CRITICAL = "#b00020", FONT = "12px system-ui, sans-serif", AXIS = 22, DUE_BAND = 14;
const shown = (number) => String(Number(number.toPrecision(15)));

const critical = new Set(plan.critical);
const bars = plan.rows.map(([job, operation, lane, start, end], index) => (
  { job, operation, lane, start, end, isCritical: critical.has(index) }));
const lanes = plan.machines.map(() => []);
for (const bar of bars) lanes[bar.lane].push(bar);
const hasDueDates = plan.jobs.some((job) => job.due != null);
const makespan = bars.reduce((latest, bar) => Math.max(latest, bar.end), 0);
const horizon = 1.01 * plan.jobs.reduce(
  (latest, job) => Math.max(latest, Math.min(job.due ?? 0, 1.5 * makespan)),
  Math.max(makespan, plan.deadline ?? 0)) || 1;

const chart = byId("chart");
const laneHeight = Math.max(Math.min(34, 640 / lanes.length), Math.min(13, 8000 / lanes.length));
const chartTop = AXIS + (hasDueDates ? DUE_BAND : 0);
const view = { from: 0, to: horizon, job: null, left: 0, width: 1 };
const xOf = (time) => view.left + (time - view.from) / (view.to - view.from) * view.width;
const timeOf = (x) => view.from + (x - view.left) / view.width * (view.to - view.from);
const yOf = (lane) => chartTop + lane * laneHeight;

function penFor(canvas, width, height) {
  const ratio = Math.min(window.devicePixelRatio || 1, 16000 / height);
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

function ticks(from, to, count) {
  const rough = (to - from) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
}

function drawBar(pen, bar) {
  const left = Math.max(xOf(bar.start), view.left - 2), right = Math.min(xOf(bar.end), chart.clientWidth + 2);
  const [y, height, width] = [yOf(bar.lane) + 0.1 * laneHeight, 0.8 * laneHeight, Math.max(right - left, 0.6)];
  const job = plan.jobs[bar.job], isFaded = view.job !== null && view.job !== bar.job;
  pen.fillStyle = isFaded ? "#ececec" : job.color;
  pen.fillRect(left, y, width, height);
  if (width > 4 || view.job === bar.job) {
    pen.strokeStyle = isFaded ? "#d8d8d8" : "#444";
    pen.strokeRect(left, y, width, height);
  }
  if (width < 9 || height < 9) return;
  const name = String(job.job), share = (width - 2) / pen.measureText(name).width;
  const kept = Math.floor(share * name.length) - 2;
  pen.fillStyle = isFaded ? "#999" : "#000";
  if (share >= 1 || kept >= 3) {
    pen.fillText(share >= 1 ? name : `${name.slice(0, kept)}…`, left + width / 2, y + height / 2 + 1);
  }
}

function drawDates(pen, height) {
  plan.jobs.forEach((job, number) => {
    if (job.due == null || (view.job !== null && view.job !== number)) return;
    const x = xOf(job.due);
    pen.fillStyle = job.lateness > 0 ? CRITICAL : "#222";
    pen.fill(new Path2D(`M${x - 5} ${AXIS + 2}h10l-5 9z`));
    if (view.job === number) pen.fillRect(x - 0.5, AXIS + 2, 1, height);
  });
  pen.fillStyle = "#222";
  if (plan.deadline != null) pen.fillRect(xOf(plan.deadline) - 1, AXIS, 2, height);
}

function draw() {
  const width = chart.clientWidth, height = yOf(lanes.length) + 4, pen = penFor(chart, width, height);
  view.left = 10 + plan.machines.reduce((w, name) => Math.max(w, Math.min(pen.measureText(name).width, 180)), 10);
  view.width = width - view.left - 4;
  Object.assign(pen, { textAlign: "right", fillStyle: "#222" });
  plan.machines.forEach((name, lane) => {
    if (lane % Math.ceil(13 / laneHeight) === 0) pen.fillText(name, view.left - 8, yOf(lane + 0.5), 180);
  });
  pen.textAlign = "center";
  for (const time of ticks(view.from, view.to, view.width / 110)) {
    pen.fillStyle = "#e4e4e4";
    pen.fillRect(xOf(time), AXIS, 1, height);
    pen.fillStyle = "#555";
    pen.fillText(shown(time), xOf(time), AXIS / 2);
  }
  pen.clip(new Path2D(`M${view.left - 1} ${AXIS}H${width}V${height}H${view.left - 1}z`));
  pen.fillStyle = view.job === null ? "#999" : "#ddd";
  for (const [lane, start, end] of plan.setups) {
    pen.fillRect(xOf(start), yOf(lane + 0.34), xOf(end) - xOf(start), 0.32 * laneHeight);
  }
  const visible = bars.filter((bar) => bar.end >= view.from && bar.start <= view.to);
  pen.lineWidth = 0.6;
  for (const bar of visible) if (bar.job !== view.job) drawBar(pen, bar);
  for (const bar of visible) if (bar.job === view.job) drawBar(pen, bar);
  pen.strokeStyle = CRITICAL;
  for (const bar of byId("show-critical").checked && view.job === null ? visible : []) {
    const barWidth = xOf(bar.end) - xOf(bar.start);
    pen.lineWidth = barWidth > 4 ? 2 : 1;
    if (bar.isCritical) pen.strokeRect(xOf(bar.start), yOf(bar.lane + 0.1), barWidth, 0.8 * laneHeight);
  }
  drawDates(pen, height);
}

let isDrawPending = false;
function redraw() {
  if (!isDrawPending) requestAnimationFrame(() => { isDrawPending = false; draw(); });
  isDrawPending = true;
}

function show(from, length) {
  view.from = Math.min(Math.max(from, 0), horizon - length);
  view.to = view.from + length;
  redraw();
}

function zoom(factor, about = (view.from + view.to) / 2) {
  const old = view.to - view.from, length = Math.min(Math.max(old / factor, horizon / 1e6), horizon);
  show(about - (about - view.from) * length / old, length);
}

function barAt({ offsetX, offsetY }) {
  const lane = lanes[Math.floor((offsetY - chartTop) / laneHeight)] ?? [];
  const within = (slack) => lane.find((bar) => xOf(bar.start) - slack <= offsetX && offsetX <= xOf(bar.end) + slack);
  return offsetX < view.left ? undefined : within(0) ?? within(2);
}

function dueText(job) {
  if (job.due == null) return "";
  return `due ${job.due}, ` + (job.lateness > 0 ? `late by ${job.lateness}` : "on time");
}

function select(number) {
  view.job = number === view.job ? null : number;
  const job = plan.jobs[view.job];
  byId("selected").textContent = job ? `Job ${job.job}: ${job.start} to ${job.end}. ${dueText(job)}` : "";
  redraw();
}

function tipAt(event) {
  const bar = barAt(event);
  if (bar) {
    const job = plan.jobs[bar.job];
    return [`job ${job.job}, operation ${bar.operation}`, `machine ${plan.machines[bar.lane]}`,
      `${bar.start} to ${bar.end}`, dueText(job), bar.isCritical && "on the critical path"];
  }
  const lane = Math.floor((event.offsetY - chartTop) / laneHeight), time = timeOf(event.offsetX);
  const setup = plan.setups.find(([its, start, end]) => its === lane && start <= time && time <= end);
  if (setup) return [`setup, ${setup[1]} to ${setup[2]}`];
  const isNear = (job) => lane < 0 && job.due != null && Math.abs(xOf(job.due) - event.offsetX) < 6;
  return plan.jobs.filter(isNear).slice(0, 12).map((job) => `job ${job.job}: ${dueText(job)}`);
}

let drag = null;
chart.onpointerdown = (event) => {
  drag = { x: event.clientX, from: view.from, hasMoved: false };
  chart.setPointerCapture(event.pointerId);
};
chart.onpointermove = (event) => {
  const tip = byId("tip"), length = view.to - view.from;
  if (drag && (drag.hasMoved ||= Math.abs(event.clientX - drag.x) > 4)) {
    show(drag.from - (event.clientX - drag.x) / view.width * length, length);
  }
  tip.textContent = drag?.hasMoved ? "" : tipAt(event).filter(Boolean).join("\n");
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
};
chart.onpointerup = (event) => {
  if (drag && !drag.hasMoved) select(barAt(event)?.job ?? null);
  drag = null;
};
chart.onpointercancel = () => { drag = null; };
chart.onpointerleave = () => { byId("tip").hidden = true; };
chart.addEventListener("wheel", (event) => {
  // Over the machines' names, or with nothing left to zoom out of, the wheel scrolls the page.
  if (event.offsetX < view.left || (event.deltaY > 0 && view.to - view.from >= horizon)) return;
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, timeOf(event.offsetX));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("reset").onclick = () => { select(null); show(0, horizon); };
byId("show-critical").onchange = window.onresize = redraw;

function fillTable(id, header, rows) {
  const add = (section, tag, cells) => {
    const row = section.appendChild(document.createElement("tr"));
    for (const cell of cells) row.appendChild(document.createElement(tag)).append(cell ?? "");
    return row;
  };
  add(byId(id).createTHead(), "th", header);
  const body = byId(id).createTBody();
  return rows.map((cells) => add(body, "td", cells));
}

function listMachines() {
  const span = plan.deadline || makespan || 1, percent = (time) => `${(100 * time / span).toFixed(0)}%`;
  const setupTime = lanes.map(() => 0), hasSetups = plan.setups.length > 0;
  for (const [lane, start, end] of plan.setups) setupTime[lane] += end - start;
  fillTable("machines", ["machine", "operations", "busy", "", ...(hasSetups ? ["setups"] : [])], lanes.map((own, lane) => {
    const busy = own.reduce((sum, bar) => sum + bar.end - bar.start, 0);
    const meter = Object.assign(document.createElement("meter"), { value: busy / span });
    return [plan.machines[lane], own.length, percent(busy), meter, ...(hasSetups ? [percent(setupTime[lane])] : [])];
  }));
}

function listJobs() {
  const columns = ["job", "start", "end", ...(hasDueDates ? ["due", "lateness"] : [])];
  const lateness = (number) => plan.jobs[number].lateness ?? -Number.MAX_VALUE;
  const order = [...plan.jobs.keys()].sort((a, b) => lateness(b) - lateness(a));
  fillTable("jobs", columns, order.map((number) => columns.map((key) => plan.jobs[number][key]))).forEach((row, place) => {
    row.classList.toggle("late", lateness(order[place]) > 0);
    row.onclick = () => select(order[place]);
  });
}

function drawHistory() {
  const [width, height, left, bottom] = [420, 230, 70, 36], pen = penFor(byId("history"), width, height);
  byId("history").style.width = `${width}px`;
  const last = Math.max(plan.seconds, 0.001), points = plan.history;
  // The first hundredth of the run is left out of the scale: a poor start would flatten the rest.
  const values = points.filter((_, n) => !(points[n + 1]?.[0] < last / 100)).map((point) => point[1]);
  const low = Math.min(...values), high = Math.max(...values), margin = (high - low) / 20 || 1;
  const x = (seconds) => left + seconds / last * (width - left - 12);
  const y = (value) => (height - bottom) * (1 - (value - low + margin) / (high - low + 2 * margin));
  for (const value of values.length ? ticks(low - margin, high + margin, 5) : []) {
    Object.assign(pen, { fillStyle: "#e4e4e4", textAlign: "right" }).fillRect(left, y(value), width - left, 1);
    Object.assign(pen, { fillStyle: "#555" }).fillText(shown(value), left - 6, Math.max(y(value), 6));
  }
  Object.assign(pen, { textAlign: "center", strokeStyle: "#1f5fa8", lineWidth: 2 });
  for (const seconds of ticks(0, last, 5)) pen.fillText(shown(seconds), x(seconds), height - bottom + 11);
  pen.fillText(`best ${plan.objectiveName} by seconds of search`, (width + left) / 2, height - 8);
  pen.clip(new Path2D(`M0 0H${width}V${height - bottom}H0z`));
  const steps = points.map(([seconds, value], n) => `${n ? "H" : "M"}${x(seconds)}${n ? "V" : " "}${y(value)}`);
  pen.stroke(new Path2D(`${steps.join("")}H${x(last)}`));
}

byId("key-critical").hidden = critical.size === 0;
byId("key-setup").hidden = plan.setups.length === 0;
byId("key-due").hidden = !hasDueDates;
if (plan.leftOut.length) byId("left-out").textContent = `Left out: ${plan.leftOut.join(", ")}`;
listMachines();
listJobs();
drawHistory();
draw();
