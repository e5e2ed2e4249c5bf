"use strict";
{
  const $ = (id) => document.getElementById(id);
  const map = JSON.parse($("map-data").textContent);
  const canvas = $("canvas"), pen = canvas.getContext("2d");
  const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const make = (tag, text, parent) => {
    const node = parent.appendChild(document.createElement(tag));
    node.textContent = text;
    return node;
  };

  for (const shapes of [...map.layers, ...map.overlays]) {
    shapes.xy = unpack(shapes.xy, Float32Array);
    shapes.starts = [0];
    for (const size of unpack(shapes.sizes, Uint32Array)) shapes.starts.push(shapes.starts.at(-1) + 2 * size);
    shapes.count = shapes.starts.length - 1;
  }
  for (const layer of map.layers) {
    layer.owner = unpack(layer.owner, Uint32Array);
    for (const field of layer.fields) field.values = unpack(field.values, Float32Array);
  }

  // The view: the point at the canvas's centre, and pixels for each unit of the drawing.
  const view = { x: 0, y: 0, zoom: 1, whole: 1 };
  let shown, picked = null, width, height;

  function trace(path, shapes, part) {
    const { xy, starts, size } = shapes, first = starts[part];
    if (shapes.kind === "cells") return path.rect(xy[first] - size / 2, xy[first + 1] - size / 2, size, size);
    path.moveTo(xy[first], xy[first + 1]);
    if (shapes.kind === "points") path.lineTo(xy[first] + 0.01 / view.whole, xy[first + 1]);
    for (let i = first + 2; i < starts[part + 1]; i += 2) path.lineTo(xy[i], xy[i + 1]);
  }

  // Short paths draw far faster than one long one.
  function paths(shapes, parts, perPath = 200) {
    const found = [];
    parts.forEach((part, i) => {
      if (i % perPath === 0) found.push(new Path2D());
      trace(found.at(-1), shapes, part);
    });
    return found;
  }
  const everyPart = (shapes) => [...Array(shapes.count).keys()];

  function show(layer, field) {
    const groups = [[], ...field.legend.map(() => [])];
    layer.owner.forEach((feature, part) => {
      const value = field.values[feature];
      groups[value >= 0 ? 1 + field.edges.filter((edge) => value >= Math.fround(edge)).length : 0].push(part);
    });
    const entries = [["no result", map.noValue, groups[0].length > 0], ...field.legend];
    const thickness = (i) => (!i ? 0.6 : field.ordered && entries.length > 2 ? 0.8 + (1.1 * (i - 1)) / (entries.length - 2) : 1.2);
    shown = { layer, strokes: entries.map(([, colour], i) => ({ colour, weight: thickness(i), paths: paths(layer, groups[i]) })) };
    $("legend").replaceChildren();
    make("b", field.label, $("legend"));
    for (const [label, colour, present] of [...entries.slice(1), entries[0]]) {
      if (!present) continue;
      const entry = make("span", "", $("legend"));
      make("i", "", entry).style.background = colour;
      entry.append(label);
    }
    for (const button of $("switches").children) button.setAttribute("aria-pressed", button === field.button);
    pick(null);
    redraw();
  }

  const tiles = new Map(), WORLD = 2 * Math.PI * 6378137;
  function drawTiles() {
    const z = Math.max(0, Math.min(19, Math.round(Math.log2((view.zoom * WORLD) / 256)))), side = WORLD / 2 ** z;
    const [left, top] = map.origin.map((origin) => -origin - WORLD / 2);
    const span = (centre, pixels, edge) => [-1, 1].map((s) => Math.floor((centre + (s * pixels) / 2 / view.zoom - edge) / side));
    const [x0, x1] = span(view.x, width, left), [y0, y1] = span(view.y, height, top);
    pen.globalAlpha = 0.45;
    for (let x = x0; x <= x1; x++) {
      for (let y = Math.max(y0, 0); y <= Math.min(y1, 2 ** z - 1); y++) {
        const address = map.tiles.replace("{z}", z).replace("{x}", (x + 2 ** z) % 2 ** z).replace("{y}", y);
        if (!tiles.has(address)) tiles.set(address, Object.assign(new Image(), { onload: () => moved(), src: address }));
        if (tiles.get(address).naturalWidth) pen.drawImage(tiles.get(address), left + x * side, top + y * side, side, side);
      }
    }
    pen.globalAlpha = 1;
  }

  // While the view moves, the last full drawing is shifted and scaled; it is drawn again at rest.
  const still = { image: document.createElement("canvas") };
  let resting;

  function inDrawingUnits() {
    const k = devicePixelRatio * view.zoom;
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.setTransform(k, 0, 0, k, canvas.width / 2 - k * view.x, canvas.height / 2 - k * view.y);
    pen.lineCap = pen.lineJoin = "round";
  }

  function stroke(list, colour, pixels) {
    pen.strokeStyle = colour;
    pen.lineWidth = pixels / view.zoom;
    for (const path of list) pen.stroke(path);
  }

  const baseWidth = (layer) =>
    layer.marks ? 11 : Math.min(3, Math.max(0.6, ((view.zoom / view.whole) * Math.min(width, height)) / 7 / Math.sqrt(layer.count))) *
    (layer.kind === "points" ? 3 : 1);

  function redraw() {
    inDrawingUnits();
    if (map.tiles) drawTiles();
    const overlays = (kind) => map.overlays.filter((o) => o.kind === kind && o.box.checked).flatMap((o) => o.paths);
    pen.fillStyle = "rgba(0, 158, 115, 0.16)";
    for (const path of overlays("zones")) pen.fill(path);
    if (shown.layer.kind === "points") {
      for (const other of map.layers.filter((layer) => layer.kind === "lines")) {
        stroke((other.plain ??= paths(other, everyPart(other))), "#cfd8df", baseWidth(other) * 0.7);
      }
    }
    for (const { colour, weight, paths: list } of shown.strokes) {
      if (shown.layer.marks) stroke(list, "#1c2733", weight * baseWidth(shown.layer) + 3);
      pen.fillStyle = colour;
      if (shown.layer.kind === "cells") list.forEach((path) => pen.fill(path));
      else stroke(list, colour, weight * baseWidth(shown.layer));
    }
    for (const other of map.layers.filter((layer) => layer.marks && layer !== shown.layer)) {
      stroke((other.plain ??= paths(other, everyPart(other))), "#1c2733", 10);
      stroke(other.plain, "#fff", 6);
    }
    pen.setLineDash([7 / view.zoom, 6 / view.zoom]);
    stroke(overlays("faults"), "#1c2733", 1.6);
    pen.setLineDash([]);
    if (!canvas.width || !canvas.height) return;
    Object.assign(still.image, { width: canvas.width, height: canvas.height }).getContext("2d").drawImage(canvas, 0, 0);
    Object.assign(still, view);
    refresh();
  }

  function refresh() {
    if (!still.image.width || !still.image.height) return;
    inDrawingUnits();
    const w = still.image.width / devicePixelRatio / still.zoom, h = still.image.height / devicePixelRatio / still.zoom;
    pen.drawImage(still.image, still.x - w / 2, still.y - h / 2, w, h);
    if (picked !== null) {
      const { layer } = shown, list = paths(layer, everyPart(layer).filter((part) => layer.owner[part] === picked));
      stroke(list, "#fff", 2 * baseWidth(layer) + 5);
      stroke(list, "#00a3e0", 2 * baseWidth(layer) + 1);
    }
    if (!map.metres) return;
    const metres = (120 * map.metres) / view.zoom;
    const [unit, size] = map.us ? (metres > 1609 ? ["mi", 1609.344] : ["ft", 0.3048]) : metres > 1000 ? ["km", 1000] : ["m", 1];
    const power = 10 ** Math.floor(Math.log10(metres / size));
    const round = power * ([5, 2, 1].find((step) => step * power <= metres / size) ?? 1);
    $("scale").textContent = `${round.toLocaleString("en")} ${unit}`;
    $("scale").style.width = `${(round * size * view.zoom) / map.metres}px`;
  }

  function moved() {
    refresh();
    clearTimeout(resting);
    resting = setTimeout(redraw, 120);
  }

  function frame(layer, parts, margin) {
    let [x0, y0, x1, y1] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const part of parts) {
      for (let i = layer.starts[part]; i < layer.starts[part + 1]; i += 2) {
        [x0, x1] = [Math.min(x0, layer.xy[i]), Math.max(x1, layer.xy[i])];
        [y0, y1] = [Math.min(y0, layer.xy[i + 1]), Math.max(y1, layer.xy[i + 1])];
      }
    }
    const zoom = 1 / margin / (Math.max((x1 - x0) / width, (y1 - y0) / height) || 1);
    Object.assign(view, { x: (x0 + x1) / 2, y: (y0 + y1) / 2, zoom });
  }

  function showAll() {
    width = canvas.clientWidth;
    height = canvas.clientHeight;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    frame(map.layers[0], everyPart(map.layers[0]), 1.08);
    view.whole = view.zoom;
    if (shown) redraw();
  }

  const pointAt = (event) => {
    const box = canvas.getBoundingClientRect();
    return [view.x + (event.clientX - box.left - width / 2) / view.zoom, view.y + (event.clientY - box.top - height / 2) / view.zoom];
  };

  function zoomBy(factor, [x, y] = [view.x, view.y]) {
    factor = Math.max(view.whole / 4, Math.min(view.whole * 5000, view.zoom * factor)) / view.zoom;
    Object.assign(view, { x: x - (x - view.x) / factor, y: y - (y - view.y) / factor, zoom: view.zoom * factor });
    moved();
  }

  function nearest([x, y]) {
    const { xy, starts, count, owner, size = 0 } = shown.layer;
    let best = null, least = (12 / view.zoom + size / 2) ** 2;
    for (let part = 0; part < count; part++) {
      const last = starts[part + 1] - 2;
      for (let i = starts[part]; i < last || i === starts[part]; i += 2) {
        const next = Math.min(i + 2, last), dx = xy[next] - xy[i], dy = xy[next + 1] - xy[i + 1];
        const t = Math.max(0, Math.min(1, ((x - xy[i]) * dx + (y - xy[i + 1]) * dy) / (dx * dx + dy * dy) || 0));
        const squared = (x - xy[i] - t * dx) ** 2 + (y - xy[i + 1] - t * dy) ** 2;
        if (squared < least) [best, least] = [owner[part], squared];
      }
    }
    return best;
  }

  function pick(feature) {
    picked = feature;
    $("details").hidden = feature === null;
    $("details").replaceChildren();
    if (feature === null) return;
    make("b", `${shown.layer.noun} ${shown.layer.ids[feature]}`, $("details"));
    for (const { label, values, classes } of shown.layer.fields) {
      const row = make("div", "", $("details")), value = values[feature];
      make("span", label, row);
      make("span", classes ? (classes[value] ?? "–") : isNaN(value) ? "–" : value.toLocaleString("en", { maximumSignificantDigits: 3 }), row);
    }
  }

  function find(id) {
    const layer = [shown.layer, ...map.layers].find((candidate) => candidate.ids.includes(id));
    const parts = layer ? everyPart(layer).filter((part) => layer.ids[layer.owner[part]] === id) : [];
    $("find").setCustomValidity(parts.length || !id ? "" : "No such id is on the map.");
    if (!parts.length) return $("find").reportValidity();
    if (layer !== shown.layer) show(layer, layer.fields.find((field) => field.switch));
    frame(layer, parts, 5);
    view.zoom = Math.max(view.whole, Math.min(view.zoom, view.whole * 12));
    pick(layer.owner[parts[0]]);
    pinned = true;
    redraw();
  }

  const fingers = new Map();
  let pinned = false, travelled = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event);
    travelled = 0;
  };
  canvas.onpointermove = (event) => {
    const before = fingers.get(event.pointerId);
    if (!before) {
      if (!pinned) pick(nearest(pointAt(event)));
      return refresh();
    }
    fingers.set(event.pointerId, event);
    const [dx, dy] = [event.clientX - before.clientX, event.clientY - before.clientY];
    const other = [...fingers.values()].find((finger) => finger !== event);
    const gap = (finger) => Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
    travelled += Math.hypot(dx, dy);
    if (other) return zoomBy(gap(event) / gap(before), pointAt(other));
    Object.assign(view, { x: view.x - dx / view.zoom, y: view.y - dy / view.zoom });
    moved();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    fingers.delete(event.pointerId);
    if (event.type !== "pointerup" || travelled > 5) return;
    pick(nearest(pointAt(event)));
    pinned = picked !== null;
    refresh();
  };
  canvas.ondblclick = (event) => zoomBy(2, pointAt(event));
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // until it is clicked, the page scrolls
    event.preventDefault();
    zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointAt(event));
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (!step && !factor) return;
    event.preventDefault();
    if (step) Object.assign(view, { x: view.x + (60 * step[0]) / view.zoom, y: view.y + (60 * step[1]) / view.zoom });
    zoomBy(factor ?? 1);
  };
  $("zoom-in").onclick = () => zoomBy(2);
  $("zoom-out").onclick = () => zoomBy(0.5);
  $("zoom-all").onclick = showAll;
  $("find").onchange = (event) => find(event.target.value.trim());
  for (const link of document.querySelectorAll(".to-map")) link.onclick = () => find(link.textContent);

  showAll();
  for (const overlay of map.overlays) {
    const label = make("label", "", $("overlays"));
    overlay.box = Object.assign(make("input", "", label), { type: "checkbox", checked: true, onchange: redraw });
    overlay.paths = paths(overlay, everyPart(overlay), Infinity);
    make("i", "", label).className = overlay.kind;
    label.append(overlay.label);
  }
  for (const layer of map.layers) {
    for (const field of layer.fields.filter((candidate) => candidate.switch)) {
      field.button = Object.assign(make("button", field.switch, $("switches")), { onclick: () => show(layer, field) });
    }
  }
  $("switches").firstChild.click();
  addEventListener("resize", () => canvas.clientWidth !== width && showAll());
  matchMedia("print").addEventListener("change", showAll);
}
