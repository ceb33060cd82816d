// A run is first kept on this device, in the outbox, and leaves it only when the server has answered for it.
// Runs are sent one at a time, in order. Each has a token, by which the server knows one that it has saved already.
const RETRY_MS = 3000;
const PATIENCE_MS = 15000;
const holder = document.querySelector("[data-outbox]");
const form = document.getElementById("entry");
const byId = (id) => document.getElementById(id);

// Where the browser keeps nothing, the outbox lasts as long as the page.
const memory = {};
let isKept = true;
function kept(name, otherwise) {
  const key = `${holder.dataset.outbox}-${name}`;
  try {
    return (isKept ? JSON.parse(localStorage.getItem(key)) : memory[key]) ?? otherwise;
  } catch {
    return memory[key] ?? otherwise;
  }
}
function keep(name, value) {
  const key = `${holder.dataset.outbox}-${name}`;
  memory[key] = value;
  try {
    if (value === null || value.length === 0) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
  } catch {
    isKept = false;
  }
}
const outbox = () => kept("outbox", []);

const fields = () => [...form.elements].filter((field) => field.name && field.type !== "hidden");
const shown = (within) => fields().filter((field) => field.closest(within) && !field.closest("[hidden]"));
const values = () => Object.fromEntries(fields().map((field) => [field.name, field.value]));
const ofOneRun = () => fields().filter((field) => field.closest(".readings, #more"));
const isBegun = () => ofOneRun().some((field) => field.value);

function fill(given) {
  for (const field of fields()) if (field.name in given) field.value = given[field.name];
  if (form.elements.pasted.value) byId("more").open = true;
  showFieldsOfKind();
}

function showFieldsOfKind() {
  const isIndoor = form.elements.test_environment?.value === "indoor";
  for (const cell of form.querySelectorAll("[data-kinds]")) {
    const isForRollers = cell.querySelector("[name^=tyre_]");
    cell.hidden = !cell.dataset.kinds.split(" ").includes(form.elements.run.value) || (isForRollers && !isIndoor);
  }
  const readings = shown(".readings");
  for (const field of readings) field.enterKeyHint = field === readings.at(-1) ? "send" : "next";
}

function choose({ kind, gear, point, mode }) {
  fill({ run: kind, gear, point, ...(mode && { mode }) });
}

function focusFirst() {
  const gear = shown(".series").find((field) => field.name === "gear" && !field.value);
  (gear ?? shown(".readings")[0]).focus({ preventScroll: true });
}

function showOutbox(trouble) {
  const waiting = outbox();
  const box = byId("outbox");
  box.hidden = !trouble || !waiting.length;
  box.firstElementChild.textContent = `Not saved yet: ${waiting.length}, kept on this device. ${trouble}`;
  box.lastElementChild.replaceChildren(...waiting.map(({ token, pasted, ...cells }) => {
    const given = Object.entries(cells).filter(([, value]) => value).map((pair) => pair.join(" "));
    return Object.assign(document.createElement("li"), { textContent: pasted || given.join(", ") });
  }));
}

function showErrors(errors) {
  for (const field of fields()) field.ariaInvalid = field.name in errors ? "true" : null;
  byId("refusal").replaceChildren(...Object.entries(errors).map(([name, text]) => {
    const label = form.elements[name]?.labels?.[0]?.textContent;
    const textContent = `Not saved. ${label ? `${label}: ` : ""}${text}`;
    return Object.assign(document.createElement("p"), { className: "callout bad", textContent });
  }));
}

// A refused entry goes back into the form. Later ones wait behind it, since the order decides which runs count.
let refused = null;
function offerMending(entry, errors) {
  refused = { entry, typedSince: isBegun() ? values() : null };
  fill(entry);
  showErrors(errors);
  byId("leave-out").hidden = false;
  showOutbox(outbox().length > 1 ? "Mend the first one in the form." : "");
  const first = fields().find((field) => field.name in errors);
  first?.focus();
  first?.select?.();
}

function readyForNext(typedSince) {
  refused = null;
  showErrors({});
  byId("leave-out").hidden = true;
  for (const field of ofOneRun()) field.value = "";
  byId("more").open = false;
  if (typedSince) fill(typedSince);
  keep("typed", typedSince ?? null);
  focusFirst();
  send();
}

async function ask(entry) {
  const body = new URLSearchParams({ ...entry, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
  const request = { method: "POST", body, headers: { Accept: "application/json" }, redirect: "manual" };
  try {
    const answer = await fetch(location.pathname, { ...request, signal: AbortSignal.timeout(PATIENCE_MS) });
    if (answer.type === "opaqueredirect" || answer.status === 403) {
      return { trouble: "Reload the page, and sign in again if it asks." };
    }
    if (answer.status === 400 || answer.status === 413) return { errors: { all: "The entry is too large." } };
    return await answer.json();
  } catch {
    return {};
  }
}

let isSending = false;
let timer;
async function send() {
  if (isSending || refused) return;
  clearTimeout(timer);
  isSending = true;
  for (let entry; (entry = outbox()[0]); ) {
    const { parts, errors, trouble } = await ask(entry);
    if (errors) {
      offerMending(entry, errors);
      break;
    }
    if (!parts) {
      showOutbox(trouble ?? "The server does not answer. Go on: they are sent as soon as it does.");
      timer = setTimeout(send, RETRY_MS);
      break;
    }
    keep("outbox", outbox().filter(({ token }) => token !== entry.token));
    for (const [name, html] of Object.entries(parts)) byId(`part-${name}`).innerHTML = html;
    showOutbox("");
    // The form follows the advice, unless the driver has begun the next run or chosen its series.
    const isUntouched = !isBegun() && shown(".series").every((field) => field.value === entry[field.name]);
    if (!outbox().length && isUntouched && byId("due")) {
      choose(byId("due").dataset);
      if (document.activeElement === document.body || form.contains(document.activeElement)) focusFirst();
    }
  }
  isSending = false;
}

function save(event) {
  event.preventDefault();
  if (!isBegun()) return focusFirst();
  const token = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const entry = { ...values(), token };
  const mended = (each) => (each.token === refused.entry.token ? entry : each);
  keep("outbox", refused ? outbox().map(mended) : [...outbox(), entry]);
  readyForNext(refused?.typedSince);
}

function moveOn(event) {
  if (event.key !== "Enter" || !event.target.matches(".cells :is(input, select)")) return;
  event.preventDefault();
  const order = shown(".cells");
  const next = order[order.indexOf(event.target) + 1];
  if (!next) return form.requestSubmit();
  next.focus();
  next.select?.();
}

// Several cells that are pasted into one field are rows, and go to the box for rows.
function pasteRows(event) {
  const text = event.clipboardData.getData("text/plain");
  if (!event.target.matches(".cells input") || !/\S[\t\r\n]+\S/.test(text)) return;
  event.preventDefault();
  fill({ pasted: text });
  form.elements.pasted.focus();
}

if (form) {
  fill(kept("typed", {}));
  form.addEventListener("submit", save);
  form.addEventListener("keydown", moveOn);
  form.addEventListener("paste", pasteRows);
  form.addEventListener("input", () => {
    showFieldsOfKind();
    if (!refused) keep("typed", isBegun() ? values() : null);
  });
  byId("leave-out").addEventListener("click", () => {
    keep("outbox", outbox().filter(({ token }) => token !== refused.entry.token));
    showOutbox("");
    readyForNext(refused.typedSince);
  });
  byId("part-runs").addEventListener("click", ({ target }) => {
    if (!target.dataset.kind) return;
    choose(target.dataset);
    focusFirst();
    form.scrollIntoView({ block: "center" });
  });
  addEventListener("online", send);
  addEventListener("beforeunload", (event) => {
    if (!isKept && outbox().length) event.preventDefault();
  });
  if (byId("sheet-runs")) focusFirst();
  else shown(".carried").find((field) => field.name === "air_temp")?.focus({ preventScroll: true });
  send();
} else if (byId("outbox")) {
  showOutbox("This sheet cannot take them. Enter them on the test’s page, with “Add runs”.");
} else if (holder && outbox().length) {
  byId("unsent").hidden = false;
  holder.querySelector("button").disabled = true;
}

// The date and the time of day are those of the track, which only its own device knows.
const start = byId("start");
if (start && !start.querySelector(".errorlist, .callout")) {
  const now = new Date(Date.now() - new Date().getTimezoneOffset() * 60000).toISOString();
  start.elements.date.value = now.slice(0, 10);
  start.elements.time.value = now.slice(11, 16);
}
