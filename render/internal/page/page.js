"use strict";
/*
 * The interactive parts of the page: filters, the timeline and the IE trees.
 * Text from a capture only ever goes into textContent.
 */

/**
 * @typedef {{w: string, b?: string, d?: string[], c?: Tree[]}} Tree
 * @typedef {{Lives: ?number[][], Bars: ?number[][], Events: ?any[][], Marks: ?number[][]}} Story
 * @typedef {{id: string, name: string, node: string, story: Story, troubled: boolean}} Cell
 * @typedef {{node: string, link: string, down: boolean, from: number, to: number, detail: string}} Break
 * @typedef {{search: string, warning: string, node: string, state: string, severity: string}} Filters
 */

/** @type {(id: string) => any} */
const byId = (id) => document.getElementById(id);

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

/** The fields are those of pageData in data.go. */
const data = JSON.parse(byId("data").textContent);

/** @type {string[]} */
const words = data.Words || [];

/** @type {Cell[]} */
const cells = (data.Cells || []).map((/** @type {any[]} */ c) => (
  {id: c[0], name: c[1], node: words[c[2]], story: data.Stories[c[3]], troubled: c[4] === 1}));

/** @type {Break[]} */
const breaks = (data.Breaks || []).map((/** @type {any[]} */ b) => (
  {node: words[b[0]], link: words[b[1]], down: b[2], from: b[3], to: b[4], detail: words[b[5]]}));

const ROWS_AT_ONCE = 120;
const FINDINGS_AT_ONCE = 10;
const SITES_AT_ONCE = 5;
const LANE_HEIGHT = 18;

/** @type {Record<string, string>} */
const PINS = {"lost": "↻", "failed": "▼", "not-started": "✕", "unconfirmed": "?"};

const view = {from: 0, to: data.Length, rows: ROWS_AT_ONCE, open: ""};

/** @type {(tag: string, className?: string, text?: string) => HTMLElement} */
function make(tag, className = "", text = "") {
  const element = document.createElement(tag);
  element.className = className;
  element.textContent = text;
  return element;
}

/** @type {(at: number) => number} Milliseconds that the report's zone is ahead of UTC. */
const zoneOffset = (at) => 1000 * data.Offsets.reduce(
  (/** @type {number} */ found, /** @type {number[]} */ [from, offset]) => from <= at ? offset : found, data.Offsets[0][1]);

/** @type {(at: number, milliseconds: boolean) => string} */
function clock(at, milliseconds) {
  const stamp = new Date(Math.floor(data.Start + at + zoneOffset(at))).toISOString().replace("T", " ");
  return stamp.slice(data.OneDay ? 11 : 0, milliseconds ? 23 : 19);
}

/** @returns {Filters} */
function filters() {
  /** @type {(id: string) => string} */
  const value = (id) => byId(id) ? byId(id).value.trim() : "";
  return {
    search: value("search").toLowerCase(), node: value("node").toLowerCase(),
    warning: value("warning"), state: value("state"), severity: value("severity"),
  };
}

/* Filters */

/** @type {(node: string) => string} */
const nodeTitle = (node) => data.NodeNames?.[node] ? `${node} (${data.NodeNames[node]})` : node;

const nodeNames = new Set([...cells, ...breaks].map((c) => c.node));
all("[data-nodes]").forEach((e) => String(e.dataset.nodes).split(" ").forEach((node) => node && nodeNames.add(node)));

/**
 * A whole name picks that node alone; anything else, all that contain it.
 * @type {(nodes: string[], wanted: string) => boolean}
 */
const hasNode = (nodes, wanted) => !wanted || nodes.some((node) => (
  nodeNames.has(wanted) ? node === wanted : nodeTitle(node).toLowerCase().includes(wanted)));

/** @type {(element: HTMLElement, f: Filters, moreText?: string) => boolean} */
function passes(element, f, moreText = "") {
  const {warning, nodes} = element.dataset;
  return (!f.warning || warning === f.warning) &&
    (nodes === undefined || hasNode(nodes.split(" "), f.node)) &&
    (!f.search || (moreText + " " + nodes + " " + element.textContent).toLowerCase().includes(f.search));
}

/**
 * Shows the first few items of a group that match, and hides a group with none.
 * @type {(group: HTMLElement, items: string, atOnce: number, matches: (item: HTMLElement) => boolean) => void}
 */
function showSome(group, items, atOnce, matches) {
  const limit = atOnce * Number(group.dataset.times || 1);
  let matching = 0;
  for (const item of all(items, group)) {
    item.hidden = !matches(item) || ++matching > limit && location.hash !== "#" + item.id;
  }
  group.hidden = matching === 0;
  const more = all(".more", group)[0];
  more.hidden = matching <= limit;
  more.textContent = `and ${(matching - limit).toLocaleString("en")} more`;
}

/** @type {(group: HTMLElement, f: Filters) => void} */
function filterGroup(group, f) {
  const heading = group.dataset.rule + " " + all("h3", group)[0].textContent;
  showSome(group, ".finding", FINDINGS_AT_ONCE, (finding) => (!f.severity || group.dataset.severity === f.severity) && passes(finding, f, heading));
}

/** @type {(card: HTMLElement, f: Filters) => void} */
function filterReach(card, f) {
  const heading = all("h3", card)[0].textContent;
  const misses = all(".miss", card);
  for (const miss of misses) {
    const why = heading + " " + all("h4", miss)[0].textContent;
    showSome(miss, ".site", SITES_AT_ONCE, (site) => passes(site, {...f, warning: ""}, why));
  }
  card.hidden = !passes(card, f) || misses.length > 0 && misses.every((miss) => miss.hidden);
}

function applyFilters() {
  const f = filters();
  all(".reach").forEach((card) => filterReach(card, f));
  all(".alert").forEach((card) => { card.hidden = !passes(card, f); });
  all(".rung:not(.heads)").forEach((rung) => { rung.hidden = !passes(rung, f); });
  all(".group").forEach((group) => filterGroup(group, f));
  for (const note of all(".empty")) {
    note.hidden = all("article", /** @type {HTMLElement} */ (note.parentElement)).some((article) => !article.hidden);
  }
  drawTimeline();
}

/** @type {(cell: Cell, f: Filters) => boolean} */
function cellPasses(cell, f) {
  const lives = cell.story.Lives || [];
  const marks = cell.story.Marks || [];
  const text = () => [cell.id, cell.name, nodeTitle(cell.node), ...marks.map((m) => words[m[1]]),
    ...lives.map((l) => data.Warnings[l[0]] + " " + words[l[1]])].join(" ").toLowerCase();
  return hasNode([cell.node], f.node) &&
    (!f.warning && !f.state || lives.some((l) => (!f.warning || data.Warnings[l[0]] === f.warning) && (!f.state || words[l[1]] === f.state))) &&
    (!f.severity || marks.some((m) => words[m[2]] === f.severity)) &&
    (!f.search || text().includes(f.search));
}

/* Timeline */

/** @type {(at: number) => number} */
const percent = (at) => 100 * (at - view.from) / (view.to - view.from);

function drawAxis() {
  const room = Math.max(1, byId("axis").clientWidth / (data.OneDay ? 95 : 160));
  const day = 864e5;
  const step = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5, 36e5, 108e5, 216e5, day, 7 * day]
    .find((s) => (view.to - view.from) / s <= room) || Math.ceil((view.to - view.from) / room / day) * day;
  const origin = data.Start + zoneOffset(view.from);
  const ticks = [];
  for (let at = Math.ceil((origin + view.from) / step) * step - origin; percent(at) < 100 - 60 / room; at += step) {
    const tick = make("span", "", clock(at, step < 1000));
    tick.style.left = percent(at) + "%";
    ticks.push(tick);
  }
  byId("axis").replaceChildren(...ticks);
}

/**
 * Draws bars of [warning, from, to, label], each on the first lane that is free.
 * @type {(track: HTMLElement, bars: any[][]) => Map<number, number>}
 */
function drawBars(track, bars) {
  /** @type {number[]} */
  const busyUntil = [];
  const laneOf = new Map();
  for (const [warning, from, to, label] of [...bars].sort((a, b) => a[1] - b[1])) {
    if (to < view.from || from > view.to) continue;
    let lane = laneOf.has(warning) && busyUntil[laneOf.get(warning)] <= from ? laneOf.get(warning) : busyUntil.findIndex((until) => until <= from);
    if (lane < 0) lane = busyUntil.length;
    busyUntil[lane] = to;
    laneOf.set(warning, lane);
    const bar = make("span", label === "still on air" ? "bar open" : "bar", `${data.Warnings[warning]} ${label}`);
    const left = Math.max(0, percent(from));
    bar.title = `${bar.textContent}: ${clock(from, true)} to ${clock(to, true)}`;
    Object.assign(bar.style, {
      left: left + "%", width: Math.min(100, percent(to)) - left + "%", top: 3 + lane * LANE_HEIGHT + "px", background: `var(--bar${warning % 5})`,
    });
    track.append(bar);
  }
  track.style.minHeight = 3 + Math.max(1, busyUntil.length) * LANE_HEIGHT + "px";
  return laneOf;
}

/** @type {(cell: Cell, f: Filters) => HTMLElement} */
function cellRow(cell, f) {
  const {Lives, Bars, Events, Marks} = cell.story;
  /** @type {(warning: number) => boolean} */
  const wanted = (warning) => !f.warning || data.Warnings[warning] === f.warning;
  const row = make("div", "row");
  const name = make("div", "name", cell.id);
  const states = new Set((Lives || []).filter((l) => wanted(l[0])).map((l) => words[l[1]]));
  name.append(make("small", "", [cell.name, [...states].join(", ")].filter(Boolean).join(" · ")));
  const track = make("div", "track");
  const laneOf = drawBars(track, (Bars || []).filter((b) => wanted(b[0])).map((b) => [b[0], b[1], b[2], words[b[3]]]));

  /** @type {(at: number, sign: string, title: string, className: string, lane: number, nudge: number) => void} */
  const pin = (at, sign, title, className, lane, nudge) => {
    if (at < view.from || at > view.to) return;
    const element = make("span", "pin " + className, sign);
    element.title = `${clock(at, true)} ${title}`;
    Object.assign(element.style, {left: `clamp(${7 + nudge}px, ${percent(at)}% + ${nudge}px, 100% - ${24 - nudge}px)`, top: 3 + lane * LANE_HEIGHT + "px"});
    track.append(element);
  };
  for (const [at, event, warning] of Events || []) {
    if (PINS[words[event]] && wanted(warning)) pin(at, PINS[words[event]], `${data.Warnings[warning]} ${words[event]}`, "", laneOf.get(warning) || 0, 0);
  }
  for (const [at, rule, severity] of Marks || []) pin(at, "◆", `${words[severity]}: ${words[rule]}`, words[severity], 0, 16);

  row.append(name, track);
  row.tabIndex = 0;
  row.dataset.cell = cell.id;
  row.setAttribute("role", "button");
  row.setAttribute("aria-expanded", String(view.open === cell.id));
  return row;
}

/** @type {(link: string, own: Break[]) => HTMLElement} */
function linkRow(link, own) {
  const track = make("div", "track");
  for (const {down, from, to, detail} of own.filter((b) => b.to >= view.from && b.from <= view.to)) {
    const bar = make("span", down ? "bar down" : "bar unseen", (down ? "link down" : "not seen") + (detail ? ": " + detail : ""));
    const left = Math.max(0, percent(from));
    bar.title = `${bar.textContent}: ${clock(from, true)} to ${clock(to, true)}`;
    Object.assign(bar.style, {left: `min(${left}%, 100% - 3px)`, width: Math.min(100, percent(to)) - left + "%", top: "3px"});
    track.append(bar);
  }
  track.style.minHeight = 3 + LANE_HEIGHT + "px";
  const row = make("div", "row link");
  row.append(make("div", "name", link), track);
  return row;
}

/** @type {<T>(items: T[], key: (item: T) => string) => Map<string, T[]>} */
function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) groups.set(key(item), groups.get(key(item)) || []).get(key(item)).push(item);
  return groups;
}

/** @type {(cell: Cell) => HTMLElement} */
function eventTable(cell) {
  const table = make("table");
  /** @type {(tag: string, texts: string[]) => void} */
  const add = (tag, texts) => { table.appendChild(make("tr")).append(...texts.map((text) => make(tag, "", text))); };
  add("th", ["Time", "Frame", "Protocol", "Warning", "Event", "Detail"]);
  const lines = [
    ...(cell.story.Events || []).map(([at, event, warning, protocol, frame, inferred, detail]) => (
      [at, frame, words[protocol], data.Warnings[warning], words[event] + (inferred ? " (inferred)" : ""), words[detail]])),
    ...(cell.story.Marks || []).map(([at, rule, severity]) => [at, "", "", "", "◆ " + words[severity], words[rule]]),
  ];
  lines.sort((a, b) => a[0] - b[0]).forEach(([at, ...rest]) => add("td", [clock(at, true), ...rest]));
  const box = make("div", "events");
  box.append(table);
  return box;
}

/** @type {(f: Filters) => HTMLElement[]} */
function restRow(f) {
  if (!data.Rest || f.search || f.node || f.state || f.severity) return [];
  const row = make("div", "row");
  const track = make("div", "track");
  drawBars(track, data.Rest.filter((/** @type {number[]} */ r) => !f.warning || data.Warnings[r[0]] === f.warning)
    .map((/** @type {number[]} */ r) => [r[0], r[1], r[2], `in ${r[3].toLocaleString("en")} cells`]));
  row.append(make("div", "name", "all other healthy cells"), track);
  return [row];
}

function drawTimeline() {
  if (!byId("rows")) return;
  const f = filters();
  // Troubled cells come first, and so do their nodes, behind those whose link was down.
  const byNode = groupBy(cells.filter((c) => cellPasses(c, f)), (c) => c.node);
  const byItself = (/** @type {Break} */ b) => !f.state && !f.severity && hasNode([b.node], f.node) &&
    (!f.search || `${nodeTitle(b.node)} ${b.link} ${b.detail}`.toLowerCase().includes(f.search));
  const shownBreaks = breaks.filter((b) => byNode.has(b.node) || byItself(b));
  const breaksByNode = groupBy(shownBreaks, (b) => b.node);
  const elements = restRow(f);
  let count = 0;
  for (const node of new Set([...shownBreaks.filter((b) => b.down).map((b) => b.node), ...byNode.keys(), ...breaksByNode.keys()])) {
    const own = byNode.get(node) || [];
    const links = groupBy(breaksByNode.get(node) || [], (b) => b.link);
    if (count < view.rows) {
      elements.push(make("h4", "", nodeTitle(node)), ...[...links].map(([link, its]) => linkRow(link, its)));
      for (const cell of own.sort((a, b) => a.id < b.id ? -1 : 1).slice(0, view.rows - count)) {
        elements.push(cellRow(cell, f), ...(view.open === cell.id ? [eventTable(cell)] : []));
      }
    }
    count += Math.max(1, own.length);
  }
  byId("rows").replaceChildren(...elements, ...(count ? [] : [make("p", "muted", "No cell on this page matches the filters.")]));
  byId("more-rows").hidden = count <= view.rows;
  byId("more-rows").textContent = `Show more cells (${(count - view.rows).toLocaleString("en")} left)`;
  drawAxis();
}

/** @type {(from: number, to: number) => void} */
function zoomTo(from, to) {
  const span = Math.min(data.Length, Math.max(5, to - from));
  view.from = Math.max(0, Math.min(data.Length - span, from));
  view.to = view.from + span;
  drawTimeline();
}

/** @type {(row: ?HTMLElement) => void} */
function toggleCell(row) {
  const id = row?.dataset.cell;
  if (!id) return;
  view.open = view.open === id ? "" : id;
  drawTimeline();
  all(".row").find((other) => other.dataset.cell === id)?.focus({preventScroll: true});
}

/** @type {(rows: HTMLElement) => void} */
function enableTimeline(rows) {
  /** @type {(id: string, start: number, end: number) => void} Both as parts of the present view. */
  const button = (id, start, end) => byId(id).addEventListener("click", () => {
    const span = view.to - view.from;
    zoomTo(view.from + start * span, view.from + end * span);
  });
  button("zoom-in", 0.25, 0.75);
  button("zoom-out", -0.5, 1.5);
  button("earlier", -0.5, 0.5);
  button("later", 0.5, 1.5);
  byId("zoom-all").addEventListener("click", () => zoomTo(0, data.Length));
  byId("more-rows").addEventListener("click", () => { view.rows *= 3; drawTimeline(); });

  /** @type {(event: Event) => ?HTMLElement} */
  const rowOf = (event) => /** @type {HTMLElement} */ (event.target).closest(".row");
  /** @type {(x: number) => number} */
  const timeAt = (x) => {
    const axis = byId("axis").getBoundingClientRect();
    return view.from + (view.to - view.from) * (x - axis.left) / axis.width;
  };
  const selection = make("div", "selection");
  let dragStart = NaN;
  /** @type {(event: MouseEvent) => boolean} */
  const dragged = (event) => Math.abs(event.clientX - dragStart) > 6;
  rows.addEventListener("mousedown", (event) => {
    dragStart = /** @type {HTMLElement} */ (event.target).closest(".track") ? event.clientX : NaN;
  });
  rows.addEventListener("mousemove", (event) => {
    if (!dragged(event)) return;
    selection.style.left = Math.min(dragStart, event.clientX) - rows.getBoundingClientRect().left + "px";
    selection.style.width = Math.abs(event.clientX - dragStart) + "px";
    rows.append(selection);
  });
  document.addEventListener("mouseup", (event) => {
    if (dragged(event)) zoomTo(timeAt(Math.min(dragStart, event.clientX)), timeAt(Math.max(dragStart, event.clientX)));
    selection.remove();
    dragStart = NaN;
  });
  rows.addEventListener("click", (event) => toggleCell(rowOf(event)));
  rows.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggleCell(rowOf(event));
  });
  window.addEventListener("resize", drawAxis);
}

/* Trees */

/** @type {(trees: Tree[]) => HTMLElement} */
function treeList(trees) {
  const list = make("ul", "tree");
  for (const tree of trees) {
    const item = list.appendChild(make("li", "", tree.w + " "));
    item.append(make("small", "", tree.b ? `(${tree.b})` : ""), ...(tree.d || []).map((defect) => make("div", "defect", "! " + defect)));
    if (tree.c) item.append(treeList(tree.c));
  }
  return list;
}

document.addEventListener("toggle", (event) => {
  const details = /** @type {HTMLElement} */ (event.target);
  if (details.dataset.tree && details.children.length === 1) details.append(treeList([data.Trees[details.dataset.tree]]));
}, true);

/* Start */

for (const group of all(".group, .miss")) {
  all(".more", group)[0].addEventListener("click", () => {
    group.dataset.times = String(10 * Number(group.dataset.times || 1));
    applyFilters();
  });
}
for (const link of all("a[data-node]")) {
  link.hidden = !byId("rows");
  link.addEventListener("click", () => {
    byId("node").value = link.dataset.node;
    applyFilters();
  });
}
// A finding that a site leads to may be among those not yet shown.
window.addEventListener("hashchange", () => {
  const target = byId(location.hash.slice(1));
  if (!target || target.offsetParent) return;
  byId("filters").reset();
  applyFilters();
  target.scrollIntoView();
});
if (byId("filters")) {
  byId("filters").hidden = false;
  byId("filters").addEventListener("input", applyFilters);
  byId("filters").addEventListener("change", applyFilters);
  byId("filters").addEventListener("submit", (/** @type {Event} */ event) => event.preventDefault());
  byId("filters").addEventListener("reset", () => setTimeout(applyFilters));
  byId("nodes").append(...[...nodeNames].slice(0, 500).map((node) => make("option", "", node)));
}
if (byId("rows")) enableTimeline(byId("rows"));
window.addEventListener("beforeprint", () => {
  all(".explanation").forEach((details) => details.setAttribute("open", ""));
  // Paper has no button for more.
  all(".miss").forEach((miss) => { miss.dataset.times ||= "10"; });
  applyFilters();
});
applyFilters();
