// On a narrow screen the menu folds away behind its button.
document.querySelector(".menu-button")?.addEventListener("click", (event) => {
  const open = document.getElementById("menu").classList.toggle("open");
  event.currentTarget.setAttribute("aria-expanded", open);
});

// A box with data-check-all="NAME" ticks every box of that name in its form.
document.addEventListener("change", ({ target }) => {
  const name = target.dataset.checkAll;
  if (!name) return;
  for (const box of target.form.elements) if (box.name === name) box.checked = target.checked;
});

// A link to a folded section opens it.
function openLinkedSection() {
  const section = document.getElementById(location.hash.slice(1))?.closest("details");
  if (section) section.open = true;
}
addEventListener("hashchange", openLinkedSection);
openLinkedSection();

// htmx leaves the page as it is when a request fails; one that the user asked for must not fail silently.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ detail }) => {
    if (detail.requestConfig.verb === "get") return;
    const message = document.createElement("p");
    message.className = "callout bad";
    const isExplained = detail.xhr.getResponseHeader("Content-Type") === "application/json";
    message.textContent = (isExplained && JSON.parse(detail.xhr.responseText).detail) || (detail.xhr.status === 413
      ? "The file is too large for this server."
      : "The server could not be asked. Choose the file again if you have changed it, and try once more.");
    detail.target.replaceChildren(message);
  });
}

// A downloaded chart stands alone, so it gets a white ground, its title above and its numbered marks below.
function standingAlone(chart) {
  const copy = chart.cloneNode(true);
  const { width, height } = chart.viewBox.baseVal;
  const add = (name, attributes, text = "") => {
    const element = document.createElementNS(chart.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    copy.prepend(element);
  };
  const marks = [...chart.querySelectorAll(".mark > title")];
  const size = { x: -12, y: -36, width: width + 24, height: height + 48 + 18 * marks.length };
  add("text", { y: -12, "font-size": 15, "font-weight": 600 }, chart.getAttribute("aria-label"));
  marks.forEach((mark, at) => add("text", { y: height + 16 + 18 * at }, `${at + 1}: ${mark.textContent}`));
  add("rect", { ...size, fill: "#fff" });
  for (const link of copy.querySelectorAll("a")) link.removeAttribute("href");
  copy.setAttribute("viewBox", Object.values(size).join(" "));
  copy.setAttribute("width", 2 * size.width);
  copy.setAttribute("height", 2 * size.height);
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
}

async function asPng(address) {
  const image = Object.assign(new Image(), { src: address });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").drawImage(image, 0, 0);
  return canvas.toDataURL("image/png");
}

document.addEventListener("click", async ({ target }) => {
  const format = target.dataset?.download;
  if (!format) return;
  const chart = target.closest("figure").querySelector("svg");
  const name = chart.getAttribute("aria-label").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80);
  const href = format === "png" ? await asPng(standingAlone(chart)) : standingAlone(chart);
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
});

// A table that scrolls sideways must be in reach of the keyboard, even where it holds no link.
const scrolling = new ResizeObserver((boxes) => {
  for (const { target } of boxes) {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
function watchScrolling() {
  for (const box of document.querySelectorAll(".scroll")) scrolling.observe(box);
}
watchScrolling();
document.addEventListener("htmx:afterSettle", watchScrolling);

// A form's list of variants holds only those of the type chosen, and is hidden for a type without any.
for (const list of document.querySelectorAll("select[data-variants]")) {
  const byType = JSON.parse(list.dataset.variants);
  const type = list.form.elements.vehicle_type;
  const offer = (chosen) => {
    const codes = byType[type.value] || [];
    list.replaceChildren(...["", ...codes].map((code) => new Option(code, code, false, code === chosen)));
    list.closest(".field").hidden = !codes.length;
  };
  offer(list.value);
  type.addEventListener("change", () => offer(""));
}
