"use strict";
// One canvas the size of the window is redrawn under an empty element that does the scrolling.
// Users' text is only ever given to `textContent` and `fillText`.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const scroller = element("scroller");
const canvas = element("picture");
const pen = canvas.getContext("2d");

const ROWS = data.rows.length;
const COLUMNS = data.consensus.length;
const TRACK_HEIGHT = 30;
const RULER_HEIGHT = 20;
const SMALLEST_TEXT_ROW = 9;
const TENTHS = "0123456789*";
const UNSURE_TO_SURE = [...TENTHS].map((_, tenth) => `hsl(${20 + 15 * tenth} 65% ${68 + 1.4 * tenth}%)`);
const TRACKS = ["conservation", "confidence"].filter((track) => data[track]);
const TOP = TRACKS.length * TRACK_HEIGHT + RULER_HEIGHT;
const lowerNames = data.names.map((name) => name.toLowerCase());
const treeLayout = data.tree && layOutTree(data.tree);

const view = { order: [], matches: [], isMatch: new Set(), current: 0, isPending: false };
const size = { row: 0, column: 0, tree: 0, left: 0, width: 0, height: 0 };
let thumbnail;

// For each node: x from 0 at the root to 1 at the farthest leaf, and y in rows.
function layOutTree({ children, lengths, order }) {
  const x = new Float64Array(lengths.length);
  const y = new Float64Array(lengths.length);
  order.forEach((row, place) => (y[row] = place + 0.5));
  children.forEach(([a, b], join) => (y[ROWS + join] = (y[a] + y[b]) / 2));
  const hasLengths = lengths.some((length) => length > 0);
  for (let join = children.length - 1; join >= 0; join--) {
    for (const child of children[join]) x[child] = x[ROWS + join] + (hasLengths ? lengths[child] : 1);
  }
  const depth = x.reduce((a, b) => Math.max(a, b));
  return { x: x.map((value) => value / depth), y };
}

function hasNoHomolog(row, column) {
  const stretches = data.noHomolog[row];
  return stretches?.some(([first, last]) => first <= column && column <= last) && data.rows[row][column] !== "-";
}

function colourRule() {
  const agrees = (row, column) => data.rows[row][column].toUpperCase() === data.consensus[column];
  const byLetter = (row, column) => data.colours[data.rows[row][column]];
  const byConfidence = (row, column) => {
    if (data.letterConfidence) return UNSURE_TO_SURE[TENTHS.indexOf(data.letterConfidence[row][column])];
    return byLetter(row, column) && UNSURE_TO_SURE[Math.round(10 * data.confidence[column])];
  };
  const chosen = {
    letter: byLetter,
    consensus: (row, column) => agrees(row, column) && byLetter(row, column),
    difference: (row, column) => !agrees(row, column) && byLetter(row, column),
    confidence: byConfidence,
  }[element("colouring").value];
  return (row, column) => (hasNoHomolog(row, column) ? data.shade : chosen(row, column));
}

function visible() {
  const span = (scroll, room, step, count) => [Math.floor(scroll / step), Math.min(count, Math.ceil((scroll + room) / step))];
  const [firstPlace, endPlace] = span(scroller.scrollTop, size.height - TOP, size.row, ROWS);
  const [firstColumn, endColumn] = span(scroller.scrollLeft, size.width - size.left, size.column, COLUMNS);
  return { firstPlace: Math.max(0, firstPlace), endPlace, firstColumn: Math.max(0, firstColumn), endColumn };
}

const columnX = (column) => size.left + column * size.column - Math.round(scroller.scrollLeft);
const placeY = (place) => TOP + place * size.row - Math.round(scroller.scrollTop);

function clipped(x, y, width, height, paint) {
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  paint(visible());
  pen.restore();
}

function drawCells({ firstPlace, endPlace, firstColumn, endColumn }) {
  const colourOf = colourRule();
  const left = columnX(0);
  pen.font = `${size.row - 4}px ui-monospace, Menlo, Consolas, monospace`;
  pen.textAlign = "center";
  for (let place = firstPlace; place < endPlace; place++) {
    const row = view.order[place];
    const y = placeY(place);
    for (let column = firstColumn; column < endColumn; column++) {
      const colour = colourOf(row, column);
      if (!colour) continue;
      pen.fillStyle = colour;
      pen.fillRect(left + column * size.column, y, size.column, size.row);
    }
    if (size.row < SMALLEST_TEXT_ROW) continue;
    pen.fillStyle = data.inks.text;
    for (let column = firstColumn; column < endColumn; column++) {
      pen.fillText(data.rows[row][column], left + (column + 0.5) * size.column, y + size.row / 2 + 1);
    }
  }
}

function drawNames({ firstPlace, endPlace }) {
  pen.font = `${Math.min(13, size.row - 2)}px system-ui, sans-serif`;
  for (let place = firstPlace; place < endPlace; place++) {
    if (view.isMatch.has(place)) {
      pen.fillStyle = place === view.matches[view.current] ? "#ffd24d" : "#fff2bf";
      pen.fillRect(size.tree, placeY(place), size.left, size.row);
    }
    if (size.row < SMALLEST_TEXT_ROW) continue;
    pen.fillStyle = data.inks.text;
    pen.fillText(data.names[view.order[place]].slice(0, 100), size.tree + 8, placeY(place + 0.5));
  }
}

function drawTree({ firstPlace, endPlace }) {
  const { x, y } = treeLayout;
  const across = (node) => Math.round(10 + x[node] * (size.tree - 14)) + 0.5;
  const down = (node) => Math.round(placeY(Math.max(firstPlace - 1, Math.min(endPlace + 1, y[node])))) + 0.5;
  pen.beginPath();
  data.tree.children.forEach(([a, b], join) => {
    if (Math.max(y[a], y[b]) < firstPlace || Math.min(y[a], y[b]) > endPlace) return;
    pen.moveTo(across(a), down(a));
    pen.lineTo(across(ROWS + join), down(a));
    pen.lineTo(across(ROWS + join), down(b));
    pen.lineTo(across(b), down(b));
  });
  pen.strokeStyle = data.inks.conservation;
  pen.stroke();
  pen.fillStyle = "#e3e7ec"; // leads the eye from each tip to its name
  for (let place = firstPlace; place < endPlace; place++) {
    const leaf = view.order[place];
    pen.fillRect(across(leaf) + 2, down(leaf) - 0.5, size.tree, 1);
  }
}

function drawTracks({ firstColumn, endColumn }) {
  TRACKS.forEach((track, index) => {
    pen.fillStyle = data.inks[track];
    for (let column = firstColumn; column < endColumn; column++) {
      const height = data[track][column] * (TRACK_HEIGHT - 5);
      pen.fillRect(columnX(column), (index + 1) * TRACK_HEIGHT - height, size.column - 1, height);
    }
  });
  const step = size.column < 6 ? 50 : 10;
  pen.fillStyle = data.inks.text;
  pen.font = "11px system-ui, sans-serif";
  pen.textAlign = "center";
  for (let number = step * Math.ceil((firstColumn + 1) / step); number <= endColumn; number += step) {
    pen.fillText(number, columnX(number - 0.5), TOP - 11);
    pen.fillRect(columnX(number - 0.5), TOP - 4, 1, 4);
  }
}

function drawTrackLabels() {
  pen.font = "12px system-ui, sans-serif";
  pen.textAlign = "right";
  TRACKS.forEach((track, index) => {
    pen.fillStyle = data.inks[track];
    pen.fillText(track, size.left - 10, (index + 0.6) * TRACK_HEIGHT);
  });
}

function makeThumbnail() {
  const { width, height } = element("overview");
  const picture = Object.assign(document.createElement("canvas"), { width, height });
  const brush = picture.getContext("2d");
  const colourOf = colourRule();
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width && COLUMNS; x++) {
      brush.fillStyle = colourOf(view.order[Math.floor((y * ROWS) / height)], Math.floor((x * COLUMNS) / width)) || "#fff";
      brush.fillRect(x, y, 1, 1);
    }
  }
  return picture;
}

function drawOverview({ firstPlace, endPlace, firstColumn, endColumn }) {
  const brush = element("overview").getContext("2d");
  const [across, down] = [thumbnail.width / COLUMNS, thumbnail.height / ROWS];
  brush.drawImage(thumbnail, 0, 0);
  brush.lineWidth = 3;
  brush.strokeRect(firstColumn * across, firstPlace * down, (endColumn - firstColumn) * across, (endPlace - firstPlace) * down);
}

function draw() {
  view.isPending = false;
  pen.clearRect(0, 0, size.width, size.height);
  pen.textBaseline = "middle";
  clipped(size.left, TOP, size.width, size.height, drawCells);
  clipped(size.tree, TOP, size.left - size.tree - 6, size.height, drawNames);
  if (size.tree) clipped(0, TOP, size.tree, size.height, drawTree);
  clipped(size.left, 0, size.width, TOP, drawTracks);
  clipped(0, 0, size.left, TOP, drawTrackLabels);
  drawOverview(visible());
}

function drawSoon() {
  if (!view.isPending) requestAnimationFrame(draw);
  view.isPending = true;
}

function resize() {
  const place = scroller.scrollTop / size.row || 0;
  const column = scroller.scrollLeft / size.column || 0;
  const longestName = data.names.reduce((longest, name) => Math.max(longest, name.length), 0);
  size.row = Number(element("zoom").value);
  size.column = Math.round(0.75 * size.row);
  size.tree = element("order").value === "tree" ? Math.round(Math.min(160, scroller.clientWidth / 7)) : 0;
  size.left = size.tree + Math.round(Math.max(96, Math.min(7.5 * longestName + 20, scroller.clientWidth / 5)));
  element("extent").style.width = `${size.left + COLUMNS * size.column}px`;
  element("extent").style.height = `${TOP + ROWS * size.row}px`;
  scroller.scrollTo(column * size.column, place * size.row);
  [size.width, size.height] = [scroller.clientWidth, scroller.clientHeight];
  [canvas.width, canvas.height] = [size.width * devicePixelRatio, size.height * devicePixelRatio];
  [canvas.style.width, canvas.style.height] = [`${size.width}px`, `${size.height}px`];
  pen.scale(devicePixelRatio, devicePixelRatio);
  draw();
}

function recolour() {
  thumbnail = makeThumbnail();
  drawSoon();
}

function reorder() {
  view.order = element("order").value === "tree" ? data.tree.order : [...data.names.keys()];
  recolour();
  resize();
  search();
}

function search() {
  const query = element("search").value.trim().toLowerCase();
  view.matches = query ? [...view.order.keys()].filter((place) => lowerNames[view.order[place]].includes(query)) : [];
  view.isMatch = new Set(view.matches);
  showMatch(0);
}

function showMatch(index) {
  const count = view.matches.length;
  view.current = count && (index + count) % count;
  const found = count > 1 ? `${view.current + 1} of ${count}; Enter for the next` : ["no match", "1 match"][count];
  element("matches").textContent = element("search").value.trim() && found;
  if (count) scroller.scrollTop = view.matches[view.current] * size.row - (size.height - TOP) / 2;
  drawSoon();
}

function describe(event) {
  const frame = scroller.getBoundingClientRect();
  const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
  const row = y >= TOP ? view.order[Math.floor((y - placeY(0)) / size.row)] : undefined;
  const column = x >= size.left ? Math.floor((x - columnX(0)) / size.column) : COLUMNS;
  const parts = [];
  if (column < COLUMNS) {
    parts.push(`column ${column + 1}`, ...TRACKS.map((track) => `${track} ${Math.round(100 * data[track][column])}%`));
    if (row !== undefined) parts.push(describeLetter(row, column));
  }
  if (row !== undefined) parts.push(data.names[row]);
  element("status").textContent = parts.join("  ·  ") || "\u00a0";
}

function describeLetter(row, column) {
  const letter = data.rows[row][column];
  if (letter === "-") return "gap";
  const position = data.rows[row].slice(0, column + 1).replaceAll("-", "").length;
  const tenths = data.letterConfidence ? TENTHS.indexOf(data.letterConfidence[row][column]) : -1;
  if (hasNoHomolog(row, column)) return `${letter} at position ${position}, with no homolog`;
  return `${letter} at position ${position}` + (tenths < 0 ? "" : `, about ${10 * tenths}% sure`);
}

function jump(event) {
  if (event.buttons !== 1) return;
  const frame = event.target.getBoundingClientRect();
  scroller.scrollTo(
    (event.offsetX / frame.width) * COLUMNS * size.column - (size.width - size.left) / 2,
    (event.offsetY / frame.height) * ROWS * size.row - (size.height - TOP) / 2,
  );
}

function start() {
  document.title = element("title").textContent = data.title;
  element("size").textContent = `${ROWS.toLocaleString("en")} sequences, ${COLUMNS.toLocaleString("en")} columns`;
  element("certificate").textContent = data.certificate.join(" ");
  if (Object.keys(data.noHomolog).length) {
    element("legend").textContent = "Grey letters have no homolog" + (data.isPacked ? ", and share columns only to save room." : ".");
    element("legend").style.borderLeft = `1em solid ${data.shade}`;
  }
  if (!data.tree) element("order").querySelector("[value=tree]").remove();
  if (!data.confidence && !data.letterConfidence) element("colouring").querySelector("[value=confidence]").remove();
  reorder();
  scroller.addEventListener("scroll", drawSoon);
  scroller.addEventListener("pointermove", describe);
  element("overview").addEventListener("pointerdown", jump);
  element("overview").addEventListener("pointermove", jump);
  element("colouring").addEventListener("change", recolour);
  element("order").addEventListener("change", reorder);
  element("zoom").addEventListener("input", resize);
  element("search").addEventListener("input", search);
  element("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter") showMatch(view.current + (event.shiftKey ? -1 : 1));
  });
  new ResizeObserver(resize).observe(scroller.parentElement);
}

start();
