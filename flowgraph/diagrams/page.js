"use strict";
// Every name and help text reaches the page as textContent, never as markup.

const byId = (id) => document.getElementById(id);
const facts = JSON.parse(byId("facts").textContent);
const stage = byId("stage"), tip = byId("tip"), data = byId("data");
const views = [...stage.querySelectorAll(".view")];
const MARGIN = 16, CLICK_SLOP = 4, LEAST_SCALE = 0.05, MOST_SCALE = 12;
let view, camera, drag = null;

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

const itemAt = (event) => event.target.closest("[data-item]");
const factsOf = (item) => facts[item.dataset.item];

function look(x, y, scale) {
  camera = { x, y, scale };
  view.style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
}

function fit() {
  const { offsetWidth: width, offsetHeight: height } = view;
  const room = { width: stage.clientWidth, height: stage.clientHeight };
  const scale = Math.min((room.width - MARGIN) / width, (room.height - MARGIN) / height, 1.5);
  look((room.width - width * scale) / 2, (room.height - height * scale) / 2, scale);
}

function zoom(factor, x = stage.clientWidth / 2, y = stage.clientHeight / 2) {
  const scale = Math.min(Math.max(camera.scale * factor, LEAST_SCALE), MOST_SCALE);
  const change = scale / camera.scale;
  look(x - (x - camera.x) * change, y - (y - camera.y) * change, scale);
  camera.moved = true;
}

// The address names the subgraph on show, so the browser's Back button leaves it.
const addressOf = (path) => "#" + encodeURIComponent(path);

function showView() {
  view = views.find((each) => addressOf(each.dataset.path) === location.hash) ?? views[0];
  for (const each of views) each.hidden = each !== view;
  const steps = view.dataset.path.split(".").filter(Boolean);
  byId("trail").replaceChildren();
  [document.title, ...steps].forEach((name, depth) => {
    add(byId("trail"), "a", name).href = addressOf(steps.slice(0, depth).join("."));
  });
  tip.hidden = true;
  showWire(null);
  fit();
}

function showWire(item) {
  stage.querySelector(".chosen")?.classList.remove("chosen");
  data.hidden = !item;
  if (!item) return;
  item.classList.add("chosen");
  const wire = factsOf(item), content = byId("data-content");
  const plots = [...document.querySelectorAll("template")];
  const plot = plots.find((each) => each.dataset.driver === wire.driver);
  content.replaceChildren();
  add(add(content, "h2", wire.name), "small", plot ? `${wire.kind}; ${plot.dataset.summary}` : wire.kind);
  if (plot) content.append(plot.content.cloneNode(true));
  else if (!plots.length) add(content, "p", "To see its data, draw the graph with an input, such as sim:ecg.");
}

function showTip(item, x, y) {
  tip.hidden = !item;
  if (!item) return;
  const { name, kind, paragraphs = [], settings = [] } = factsOf(item);
  tip.replaceChildren();
  add(add(tip, "h2", name), "small", kind);
  for (const paragraph of paragraphs) add(tip, "p", paragraph);
  const table = settings.length ? add(tip, "table") : null;
  for (const setting of settings) {
    const row = add(table, "tr");
    row.classList.toggle("stated", setting.stated);
    for (const text of [setting.name, setting.value, setting.about]) add(row, "td", text);
  }
  const left = x + MARGIN + tip.offsetWidth > innerWidth ? x - MARGIN - tip.offsetWidth : x + MARGIN;
  tip.style.left = `${Math.max(left, 4)}px`;
  tip.style.top = `${Math.max(Math.min(y + MARGIN, innerHeight - tip.offsetHeight - 4), 4)}px`;
}

function activate(item) {
  tip.hidden = true;
  if (item?.classList.contains("enter")) location.hash = addressOf(factsOf(item).name);
  else showWire(item?.classList.contains("wire") ? item : null);
}

// A thin line is hard to hit, so each gets a wide, clear twin.
for (const line of stage.querySelectorAll('.wire path[fill="none"]')) {
  const twin = line.cloneNode();
  twin.classList.add("reach");
  line.parentNode.prepend(twin);
}

stage.addEventListener("pointerdown", (event) => {
  if (event.button === 0) drag = { x: event.clientX, y: event.clientY, from: camera, item: itemAt(event) };
});
addEventListener("pointermove", (event) => {
  if (!drag) return showTip(itemAt(event), event.clientX, event.clientY);
  const dx = event.clientX - drag.x, dy = event.clientY - drag.y;
  drag.moved ||= Math.hypot(dx, dy) > CLICK_SLOP;
  if (!drag.moved) return;
  tip.hidden = true;
  stage.classList.add("dragging");
  look(drag.from.x + dx, drag.from.y + dy, drag.from.scale);
  camera.moved = true;
});
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () => {
    if (type === "pointerup" && drag && !drag.moved) activate(drag.item);
    drag = null;
    stage.classList.remove("dragging");
  });
}
stage.addEventListener("wheel", (event) => {
  event.preventDefault();
  const { left, top } = stage.getBoundingClientRect();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoom(Math.exp(-pixels / 500), event.clientX - left, event.clientY - top);
}, { passive: false });
stage.addEventListener("pointerleave", () => { tip.hidden = true; });
stage.addEventListener("focusin", (event) => {
  if (!event.target.matches(":focus-visible")) return;
  const { right, top } = event.target.getBoundingClientRect();
  showTip(itemAt(event), right, top);
});
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && itemAt(event)) activate(itemAt(event));
  if (event.key === "Escape") activate(null);
});
addEventListener("hashchange", showView);
byId("in").onclick = () => zoom(1.3);
byId("out").onclick = () => zoom(1 / 1.3);
byId("fit").onclick = fit;
byId("close").onclick = () => showWire(null);
showView();
// Until the user takes over, the diagram keeps fitting the room that is left for it.
new ResizeObserver(() => camera.moved || fit()).observe(stage);
