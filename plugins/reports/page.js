"use strict";
// Labels reach the page only through textContent and fillText, so they stay text.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const CRITICAL = "#b00020", FONT = "12px system-ui, sans-serif", AXIS = 22, DUE_BAND = 14;
const TRACK = 6, MANY_LINES = 40, MANY_FLAGS = 100, MOST_IN_A_TIP = 12, MANY_CHANGES = 500;
// A flag's outline for each look, around its center.
const SYMBOLS = [
  "M0 -5l5 5l-5 5l-5 -5z", "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0z", "M-4 -4h8v8h-8z", "M0 -5l5 9h-10z",
  "M-1.5 -5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z", "M0 -6l3.5 11l-9 -7h11l-9 7z", "M5 0l-9 5v-10z",
  "M-4 -5h8l-8 10h8z", "M-5 0l9 5v-10z", "M-5 -4v8l10 -8v8z", "M-5 -1.5h10v3h-10z",
].map((outline) => new Path2D(outline));
const shown = (number) => String(Math.abs(number * 1e4 % 1) < 1e-6 || String(number).length < 12
  ? Number(number.toPrecision(15)) : Number(number.toFixed(4)));
const amount = (time) => shown(time) + (plan.unit ? ` ${plan.unit}` : "");

// Dates are the shop's wall clock. UTC stands in for it, as it has no summer time.
const origin = plan.origin && Date.parse(`${plan.origin}Z`), unitLength = 1000 * plan.unitSeconds;
const dateOf = (time) => new Date(Math.round((origin + time * unitLength) / 1000) * 1000);
const dayText = (time) => dateOf(time).toUTCString().slice(0, 11).replace(",", "");
const clockText = (time) => dateOf(time).toISOString().slice(11, 16);
const when = (time) => plan.origin ? `${dayText(time)} ${clockText(time)}` : shown(time);

const critical = new Set(plan.critical);
const operations = plan.rows.map(([job, operation, held, start, end, pauses], index) => (
  { job, operation, held, start, end, pauses, isCritical: critical.has(index), flags: [], spans: [], before: plan.changes?.before[index] }));
const marks = { span: [], flag: [], line: [] };
for (const [number, label, start, end, row, resource] of plan.marks) {
  const key = plan.keys[number], owner = operations[row], mark = { key, label, start, end, owner, resource };
  marks[key.shape].push(mark);
  if (key.shape === "flag") owner.flags.push(mark);
  if (key.shape === "span") owner?.spans.push(mark);
}
const hasDueDates = plan.jobs.some((job) => job.due != null);
const hasHoursOff = plan.resources.some((resource) => resource.off.length);  // they are known until the end
const makespan = operations.reduce((latest, one) => Math.max(latest, one.end), 0);
const first = plan.range[0];
const horizon = 1.01 * plan.jobs.reduce(
  (latest, job) => Math.max(latest, Math.min(job.due ?? 0, (hasHoursOff ? 1 : 1.5) * makespan)),
  Math.max(plan.range[1], plan.deadline ?? 0)) || 1;

const chart = byId("chart");
const chartTop = AXIS + (hasDueDates ? DUE_BAND : 0);
const view = { from: first, to: horizon, job: null, left: 0, width: 1, isByJob: false };
// A lane has a body for its bars, and under that the tracks for its spans.
let bars, lanes, laneSpans, laneNames, laneHeight, bodyHeight, trackHeight;
const xOf = (time) => view.left + (time - view.from) / (view.to - view.from) * view.width;
const timeOf = (x) => view.from + (x - view.left) / view.width * (view.to - view.from);
const yOf = (lane) => chartTop + lane * laneHeight;
const yInBody = (lane, share) => yOf(lane) + share * bodyHeight;
const yOfTrack = (lane, track) => yInBody(lane, 0.95) + (track + 0.5) * trackHeight;

function arrange() {
  view.isByJob = byId("by-job").checked;
  laneNames = view.isByJob ? plan.jobs.map((job) => job.job) : plan.resources.map((one) => one.name);
  bars = operations.flatMap((one) => (view.isByJob ? [one.job] : one.held).map((lane) => ({ ...one, lane })));
  lanes = laneNames.map(() => []);
  for (const bar of bars) lanes[bar.lane].push(bar);
  laneSpans = laneNames.map(() => []);
  for (const span of marks.span) laneSpans[view.isByJob ? span.owner?.job : span.resource]?.push(span);
  bodyHeight = Math.max(Math.min(34, 640 / lanes.length), Math.min(13, 8000 / lanes.length));
  trackHeight = Math.min(TRACK, 0.3 * bodyHeight);
  laneHeight = bodyHeight + plan.trackCount * trackHeight;
}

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

function timeTicks() {
  const count = view.width / 110;
  if (!plan.origin) return ticks(view.from, view.to, count).map((time) => [time, shown(time)]);
  const MINUTE = 60000, DAY = 1440, MONDAY = 4 * DAY * MINUTE, rough = (view.to - view.from) * unitLength / MINUTE / count;
  const minutes = [1, 5, 15, 30, 60, 120, 240, 360, 720, DAY, 2 * DAY].find((step) => step >= rough)
    ?? 7 * DAY * Math.ceil(rough / (7 * DAY));
  const step = minutes * MINUTE, found = [];
  const start = Math.ceil((origin + view.from * unitLength - MONDAY) / step) * step + MONDAY;
  for (let time = (start - origin) / unitLength; time <= view.to; time += step / unitLength) {
    found.push([time, minutes >= DAY || clockText(time) === "00:00" ? dayText(time) : when(time).replace(/ .* /, " ")]);
  }
  return found;
}

function drawBar(pen, bar) {
  const left = Math.max(xOf(bar.start), view.left - 2), right = Math.min(xOf(bar.end), chart.clientWidth + 2);
  const [y, height, width] = [yInBody(bar.lane, 0.1), 0.8 * bodyHeight, Math.max(right - left, 0.6)];
  const job = plan.jobs[bar.job], isFaded = view.job !== null && view.job !== bar.job;
  pen.fillStyle = isFaded ? "#ececec" : job.color;
  pen.fillRect(left, y, width, height);
  if (width > 4 || view.job === bar.job) {
    pen.strokeStyle = isFaded ? "#d8d8d8" : "#444";
    pen.strokeRect(left, y, width, height);
  }
  pen.fillStyle = "#ffffffc0";
  for (const [start, end] of bar.pauses) pen.fillRect(xOf(start), y + 0.5, xOf(end) - xOf(start), height - 1);
  if (width < 9 || height < 9) return;
  const name = String(view.isByJob ? plan.resources[bar.held[0]].name : job.job), share = (width - 2) / pen.measureText(name).width;
  const kept = Math.floor(share * name.length) - 2;
  pen.fillStyle = isFaded ? "#999" : "#000";
  if (share >= 1 || kept >= 3) {
    pen.fillText(share >= 1 ? name : `${name.slice(0, kept)}…`, left + width / 2, y + height / 2 + 1);
  }
}

function drawSpan(pen, key, left, right, y, height) {
  pen.lineWidth = 0.45 * height;
  pen.strokeStyle = pen.fillStyle = key.color;
  pen.setLineDash(key.dashes.map((length) => length * pen.lineWidth));
  pen.beginPath();
  pen.moveTo(left, y);
  pen.lineTo(right, y);
  pen.stroke();
  // The ticks show where spans that overlap begin and end, and a span of no length.
  for (const x of [left, right]) pen.fillRect(x - 0.5, y - height / 2, 1, height);
}

function drawFlag(pen, key, x, y, size) {
  pen.save();
  pen.transform(size, 0, 0, size, x, y);
  pen.fillStyle = key.color;
  pen.fill(SYMBOLS[key.look]);
  pen.restore();
}

function drawLine(pen, key, x, top, bottom, width) {
  Object.assign(pen, { strokeStyle: key.color, lineWidth: width });
  pen.setLineDash(key.dashes.map((length) => 2 * length));
  pen.stroke(new Path2D(`M${x} ${top}V${bottom}`));
}

const isInView = (one) => one.end >= view.from && one.start <= view.to;

function drawSpansAndFlags(pen, visibleBars) {
  const fade = (job) => { pen.globalAlpha = view.job === null || view.job === job ? 1 : 0.2; };
  pen.save();
  laneSpans.forEach((spans, lane) => {
    for (const span of spans.filter(isInView)) {
      const left = Math.max(xOf(span.start), view.left - 3), right = Math.min(xOf(span.end), view.left + view.width + 6);
      fade(span.owner?.job);
      drawSpan(pen, span.key, left, right, yOfTrack(lane, span.key.track), trackHeight);
    }
  });
  const flagged = visibleBars.filter((bar) => bar.flags.length);
  // Many flags on narrow bars are smaller, or they would cover the bars.
  const meanWidth = flagged.reduce((sum, bar) => sum + xOf(bar.end) - xOf(bar.start), 0) / flagged.length;
  const size = flagged.length > MANY_FLAGS ? Math.min(1, Math.max(0.4, meanWidth / 16)) : 1;
  for (const bar of flagged) {
    const x = Math.max(xOf(bar.start), view.left - 2), y = yInBody(bar.lane, 0.1) + 2 * size;
    fade(bar.job);
    bar.flags.forEach((flag, place) => drawFlag(pen, flag.key, x + 11 * size * place, y, size));
  }
  pen.restore();
}

function drawLines(pen, lines, height, width) {
  pen.save();
  for (const line of lines) drawLine(pen, line.key, xOf(line.start), AXIS, height, width);
  pen.restore();
}

function drawDates(pen, height) {
  plan.jobs.forEach((job, number) => {
    if (job.due == null || (view.job !== null && view.job !== number)) return;
    const x = xOf(job.due);
    pen.fillStyle = job.lateness > 0 ? CRITICAL : "#222";
    pen.fill(new Path2D(`M${x - 5} ${AXIS + 2}h10l-5 9z`));
    if (view.job === number) pen.fillRect(x - 0.5, AXIS + 2, 1, height);
    if (view.isByJob) pen.fillRect(x - 1, yOf(number), 2, laneHeight);
  });
  pen.fillStyle = "#222";
  if (plan.deadline != null) pen.fillRect(xOf(plan.deadline) - 1, AXIS, 2, height);
}

function drawResources(pen) {
  plan.resources.forEach((resource, lane) => {
    pen.fillStyle = "#e3e6ea";
    for (const [start, end] of resource.off) pen.fillRect(xOf(start), yOf(lane), xOf(end) - xOf(start), laneHeight);
    pen.fillStyle = "#444";
    if (lane && resource.role !== plan.resources[lane - 1].role) pen.fillRect(0, yOf(lane), chart.clientWidth, 1);
  });
  pen.fillStyle = view.job === null ? "#999" : "#ddd";
  for (const [lane, start, end] of plan.setups) {
    pen.fillRect(xOf(start), yInBody(lane, 0.34), xOf(end) - xOf(start), 0.32 * bodyHeight);
  }
  for (const [lane, start, end, job] of plan.blocked) {
    const box = [xOf(start), yInBody(lane, 0.3), xOf(end) - xOf(start), 0.4 * bodyHeight];
    pen.fillStyle = view.job === null || view.job === job ? plan.jobs[job].color : "#eee";
    pen.fillRect(...box);
    pen.fillStyle = "#444";
    pen.fillRect(box[0], yInBody(lane, 0.5) - 0.5, box[2], 1);
  }
}

function draw() {
  const width = chart.clientWidth, height = yOf(lanes.length) + 4, pen = penFor(chart, width, height);
  view.left = 10 + laneNames.reduce((w, name) => Math.max(w, Math.min(pen.measureText(name).width, 180)), 10);
  view.width = width - view.left - 4;
  Object.assign(pen, { textAlign: "right", fillStyle: "#222" });
  laneNames.forEach((name, lane) => {
    if (lane % Math.ceil(13 / laneHeight) === 0) pen.fillText(name, view.left - 8, yInBody(lane, 0.5), 180);
  });
  pen.textAlign = "center";
  for (const [time, label] of timeTicks()) {
    pen.fillStyle = "#e4e4e4";
    pen.fillRect(xOf(time), AXIS, 1, height);
    pen.fillStyle = "#555";
    pen.fillText(label, xOf(time), AXIS / 2);
  }
  pen.clip(new Path2D(`M${view.left - 1} ${AXIS}H${width}V${height}H${view.left - 1}z`));
  if (!view.isByJob) drawResources(pen);
  const visible = bars.filter(isInView), lines = marks.line.filter(isInView);
  if (lines.length > MANY_LINES) drawLines(pen, lines, height, 0.3);  // behind the bars, which they would cover
  pen.lineWidth = 0.6;
  for (const bar of visible) if (bar.job !== view.job) drawBar(pen, bar);
  for (const bar of visible) if (bar.job === view.job) drawBar(pen, bar);
  pen.strokeStyle = CRITICAL;
  for (const bar of byId("show-critical").checked && view.job === null ? visible : []) {
    const barWidth = xOf(bar.end) - xOf(bar.start);
    pen.lineWidth = barWidth > 4 ? 2 : 1;
    if (bar.isCritical) pen.strokeRect(xOf(bar.start), yInBody(bar.lane, 0.1), barWidth, 0.8 * bodyHeight);
  }
  drawSpansAndFlags(pen, visible);
  drawDates(pen, height);
  if (lines.length <= MANY_LINES) drawLines(pen, lines, height, 2);
}

let isDrawPending = false;
function redraw() {
  if (!isDrawPending) requestAnimationFrame(() => { isDrawPending = false; draw(); });
  isDrawPending = true;
}

function show(from, length) {
  view.from = Math.min(Math.max(from, first), horizon - length);
  view.to = view.from + length;
  redraw();
}

function zoom(factor, about = (view.from + view.to) / 2) {
  const old = view.to - view.from, length = Math.min(Math.max(old / factor, horizon / 1e6), horizon - first);
  show(about - (about - view.from) * length / old, length);
}

function barAt({ offsetX, offsetY }) {
  const lane = lanes[Math.floor((offsetY - chartTop) / laneHeight)] ?? [];
  const within = (slack) => lane.find((bar) => xOf(bar.start) - slack <= offsetX && offsetX <= xOf(bar.end) + slack);
  return offsetX < view.left ? undefined : within(0) ?? within(2);
}

function dueText(job) {
  if (job.due == null) return "";
  return `due ${when(job.due)}, ` + (job.lateness > 0 ? `late by ${amount(job.lateness)}` : "on time");
}

function select(number) {
  view.job = number === view.job ? null : number;
  const job = plan.jobs[view.job];
  byId("selected").textContent = job ? `Job ${job.job}: ${when(job.start)} to ${when(job.end)}. ${dueText(job)}` : "";
  redraw();
}

const spanText = (span) => `${span.label}, ${when(span.start)} to ${when(span.end)}`;
const beforeText = ([machine, helpers, start]) => `was on ${[machine, ...helpers].join(" with ")} at ${when(start)}`;
const atMost = (texts) => texts.length > MOST_IN_A_TIP
  ? [...texts.slice(0, MOST_IN_A_TIP), `and ${texts.length - MOST_IN_A_TIP} more`] : texts;

function tipAt(event) {
  const { offsetX, offsetY } = event, lane = Math.floor((offsetY - chartTop) / laneHeight);
  const isNear = (mark) => offsetX >= view.left && xOf(mark.start) - 3 <= offsetX && offsetX <= xOf(mark.end) + 3;
  const spans = offsetY > yInBody(lane, 0.9) ? (laneSpans[lane] ?? []).filter(isNear) : [];
  const place = ({ owner, resource }) => (owner ? `, job ${plan.jobs[owner.job].job}, operation ${owner.operation}` : "")
    + (view.isByJob ? `, on ${plan.resources[resource].name}` : "");
  const lines = marks.line.filter(isNear).map((line) => `${line.label}, ${when(line.start)}`);
  return [...(spans.length ? atMost(spans.map((span) => spanText(span) + place(span))) : planTipAt(event)), ...atMost(lines)];
}

function planTipAt(event) {
  const bar = barAt(event);
  if (bar) {
    const job = plan.jobs[bar.job];
    const [machine, ...helpers] = bar.held.map((lane) => plan.resources[lane].name);
    const paused = bar.pauses.reduce((sum, [start, end]) => sum + end - start, 0);
    return [`job ${job.job}, operation ${bar.operation}`, `machine ${machine}`, helpers.length && `with ${helpers.join(", ")}`,
      `${when(bar.start)} to ${when(bar.end)}`, paused && `pauses for ${amount(paused)}`,
      ...atMost([...bar.flags.map((flag) => flag.label), ...bar.spans.map(spanText)]),
      bar.before && beforeText(bar.before), dueText(job), bar.isCritical && "on the critical path"];
  }
  const lane = Math.floor((event.offsetY - chartTop) / laneHeight), time = timeOf(event.offsetX);
  const setup = !view.isByJob && plan.setups.find(([its, start, end]) => its === lane && start <= time && time <= end);
  if (setup) return [`setup, ${when(setup[1])} to ${when(setup[2])}`];
  const blocked = !view.isByJob && plan.blocked.find(([its, start, end]) => its === lane && start <= time && time <= end);
  if (blocked) return [`blocked by job ${plan.jobs[blocked[3]].job}, ${when(blocked[1])} to ${when(blocked[2])}`];
  const off = !view.isByJob && plan.resources[lane]?.off.find(([start, end]) => start <= time && time <= end);
  if (off) return [`off, ${when(off[0])} to ${when(off[1])}`];
  const isNear = (job) => lane < 0 && job.due != null && Math.abs(xOf(job.due) - event.offsetX) < 6;
  return plan.jobs.filter(isNear).slice(0, MOST_IN_A_TIP).map((job) => `job ${job.job}: ${dueText(job)}`);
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
  if (event.offsetX < view.left || (event.deltaY > 0 && view.to - view.from >= horizon - first)) return;
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, timeOf(event.offsetX));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("reset").onclick = () => { select(null); show(first, horizon - first); };
byId("by-job").onchange = () => { arrange(); redraw(); };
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
  const span = plan.deadline || makespan || 1, percent = (share) => `${(100 * share).toFixed(0)}%`;
  const setupCount = lanes.map(() => 0), setupTime = lanes.map(() => 0), hasSetups = plan.setups.length > 0;
  for (const [lane, start, end] of plan.setups) [setupCount[lane], setupTime[lane]] = [setupCount[lane] + 1, setupTime[lane] + end - start];
  const working = lanes.filter((_, lane) => plan.resources[lane].role !== "other");  // the others come last
  fillTable("machines", ["machine", "operations", "busy", "", ...(hasSetups ? ["setups"] : [])], working.map((own, lane) => {
    const use = plan.resources[lane].use ?? own.reduce((sum, bar) => sum + bar.end - bar.start, setupTime[lane]) / span;
    const meter = Object.assign(document.createElement("meter"), { value: use });
    return [laneNames[lane], own.length, percent(use), meter, ...(hasSetups ? [setupCount[lane] || ""] : [])];
  }));
}

function listJobs() {
  const lateness = (number) => plan.jobs[number].lateness ?? -Number.MAX_VALUE;
  const order = [...plan.jobs.keys()].sort((a, b) => lateness(b) - lateness(a));
  const cells = (job) => [job.job, when(job.start), when(job.end),
    ...(job.due == null ? [] : [when(job.due), shown(job.lateness)])];
  const header = ["job", "start", "end", ...(hasDueDates ? ["due", `lateness${plan.unit ? ` (${plan.unit})` : ""}`] : [])];
  fillTable("jobs", header, order.map((number) => cells(plan.jobs[number]))).forEach((row, place) => {
    row.classList.toggle("late", lateness(order[place]) > 0);
    row.onclick = () => select(order[place]);
  });
  const late = order.filter((number) => plan.jobs[number].time);
  const causes = (job) => Object.entries(job.time).map(([cause, time]) => `${shown(time)} ${cause}`).join("; ");
  const rows = late.map((number) => plan.jobs[number]).map((job) => [job.job, amount(job.lateness), causes(job)]);
  fillTable("late", ["job", "late by", `${plan.unit ?? "time"} from its release to its end`], rows)
    .forEach((row, place) => { row.onclick = () => select(late[place]); });
  byId("late-box").hidden = late.length === 0;
}

function listTexts(id, tag, texts) {
  for (const text of texts) byId(id).appendChild(document.createElement(tag)).append(text);
}

// A long table is filled only on request, as the browser would take seconds to lay it out.
function listChanges(id, table, most = MANY_CHANGES) {
  const [header, ...rows] = table, box = byId(id).parentElement.parentElement;
  box.hidden = rows.length === 0;
  byId(id).replaceChildren();
  fillTable(id, header ?? [], rows.slice(0, most)).forEach((row, place) => {
    row.onclick = () => {
      const number = plan.jobs.findIndex((job) => String(job.job) === rows[place][1]);
      select(number < 0 ? null : number);
    };
  });
  if (rows.length <= most) return;
  const button = box.appendChild(document.createElement("button"));
  button.textContent = `Show the other ${rows.length - most} rows`;
  button.onclick = () => { button.remove(); listChanges(id, table, Infinity); };
}

function listKeys() {
  for (const key of plan.keys) {
    const canvas = document.createElement("canvas"), width = key.shape === "span" ? 44 : 12, pen = penFor(canvas, width, 24);
    canvas.style.width = `${width}px`;
    if (key.shape === "span") drawSpan(pen, key, 0.5, width - 0.5, 12, TRACK);
    if (key.shape === "flag") drawFlag(pen, key, 6, 12, 1);
    if (key.shape === "line") drawLine(pen, key, 6, 0, 24, 2);
    byId("mark-keys").appendChild(document.createElement("span")).append(canvas, key.text);
  }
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
byId("key-blocked").hidden = plan.blocked.length === 0;
byId("key-setup").hidden = plan.setups.length === 0;
byId("key-due").hidden = !hasDueDates;
if (plan.leftOut.length) byId("left-out").textContent = `Left out: ${plan.leftOut.join(", ")}`;
byId("key-off").hidden = !hasHoursOff;
byId("key-pause").hidden = !operations.some((one) => one.pauses.length);
byId("notes-box").hidden = plan.notes.length === 0;
listTexts("findings", "p", plan.findings);
listTexts("notes", "li", plan.notes);
if (plan.changes) {
  byId("changes").hidden = false;
  listTexts("change-sentences", "p", plan.changes.sentences);
  listChanges("changed-jobs", plan.changes.jobs);
  listChanges("changed-operations", plan.changes.operations);
}
byId("by-job").checked = false;
arrange();
listKeys();
listMachines();
listJobs();
drawHistory();
draw();
