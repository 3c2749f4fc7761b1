// Keeps the parts of a page that are marked data-live fresh, and says so when it cannot. Forms work without it.
"use strict";

const EVERY = 2000;
const PATIENCE = 8000; // a daemon that hangs is as lost as one that is down
const SLOW_EVERY = 20000;
const source = document.body.dataset.source;
const served = new Map(); // each part's HTML as the server last gave it
let heardAt = Date.now();
let pressing = false;
let touched = false; // since the last refresh, which then counts as use of the session

async function load(headers, patience) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), patience);
  try {
    const answer = await fetch(source, { headers, signal: abort.signal, redirect: "error" });
    if (answer.status === 401) return "ended";
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    // A proxy's page, or an error's, does not vouch for what is shown here.
    if (page.body.dataset.source === source) return page;
    return page.body.dataset.source ? "refused" : "unreachable";
  } catch {
    return "unreachable";
  } finally {
    clearTimeout(timer);
  }
}

function isInUse(part) {
  const focused = document.activeElement;
  return part.querySelector("[data-typed]") || (part.contains(focused) && focused.matches("input, select, textarea"));
}

function replace(part, fresh) {
  const html = fresh.outerHTML;
  if (served.get(part.id) === html || isInUse(part)) return;
  served.set(part.id, html);
  const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
  const opened = [...part.querySelectorAll("details[id][open]")].map((each) => each.id);
  const scrolled = [...part.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  part.className = fresh.className;
  part.replaceChildren(...fresh.childNodes);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  part.querySelectorAll(".scroll").forEach((each, index) => (each.scrollLeft = scrolled[index] ?? 0));
  if (focused) part.querySelector(`[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

function update(page, selector) {
  for (const part of document.querySelectorAll(selector)) {
    const fresh = page.getElementById(part.id);
    if (fresh) replace(part, fresh);
  }
}

function lose(cause) {
  const banner = document.getElementById("lost");
  for (const each of banner.querySelectorAll("[data-cause]")) each.hidden = each.dataset.cause !== cause;
  if (!banner.hidden) return;
  document.getElementById("lost-at").textContent = document.getElementById("as-of").textContent;
  banner.hidden = false;
  document.body.classList.add("stale");
  document.title = `NOT LIVE · ${document.title}`;
  for (const each of document.querySelectorAll("[data-live] .present")) {
    each.textContent = "Unknown";
    if (each.matches(".badge")) each.className = "badge unknown";
  }
  served.clear();
}

function regain(page) {
  heardAt = Date.now();
  // Replacing a link between the press and the release would swallow the click.
  if (pressing) return void (pressing = false);
  update(page, "[data-live]");
  document.getElementById("lost").hidden = true;
  document.body.classList.remove("stale");
  document.title = document.title.replace(/^(NOT LIVE · )?(\(\d+\) )?/, page.title.match(/^\(\d+\) /)?.[0] ?? "");
}

async function keepLive() {
  const began = Date.now();
  const headers = { "X-Live": touched ? "touched" : "1" };
  touched = false;
  const page = await load(headers, PATIENCE);
  if (typeof page === "string") lose(page);
  else regain(page);
  // A page of a large site, or of a busy daemon, asks less often.
  setTimeout(keepLive, Math.min(Math.max(EVERY, 10 * (Date.now() - began)), 3 * EVERY));
}

// Charts and statistics may wait behind a report, which is no reason to doubt the daemon. They carry their own times.
async function keepSlowParts() {
  const page = document.hidden ? "unseen" : await load({ "X-Live": "slow" }, 3 * SLOW_EVERY);
  if (typeof page !== "string" && !pressing) update(page, "[data-slow]");
  setTimeout(keepSlowParts, SLOW_EVERY);
}

function wake() {
  if (!document.hidden && Date.now() - heardAt > 3 * EVERY + 1.5 * PATIENCE && document.getElementById("lost").hidden) {
    lose("asleep");
  }
}

// By this device's clock, which is what makes the operator's times a check on the daemon's.
function stamp(button) {
  const field = button.form.elements[button.dataset.stamp];
  field.value = new Date().toLocaleString("sv-SE", { timeZone: document.body.dataset.zone }).replace(" ", "T");
  button.form.dataset.typed = "";
}

document.addEventListener("input", (event) => event.target.form?.setAttribute("data-typed", ""));
document.addEventListener("click", (event) => event.target.dataset.stamp && stamp(event.target));
for (const name of ["pointerdown", "keydown", "wheel"]) document.addEventListener(name, () => (touched = true));
document.addEventListener("pointerdown", () => (pressing = true));
for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (pressing = false));
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.hasAttribute("aria-busy")) return event.preventDefault();
  form.setAttribute("aria-busy", "true");
  // A download, or a request that is given up, leaves the page where it is.
  setTimeout(() => form.removeAttribute("aria-busy"), 3000);
});

if (source) {
  for (const part of document.querySelectorAll("[data-live], [data-slow]")) served.set(part.id, part.outerHTML);
  setTimeout(keepLive, EVERY);
  if (document.querySelector("[data-slow]")) setTimeout(keepSlowParts, SLOW_EVERY);
  document.addEventListener("visibilitychange", wake);
  setInterval(wake, 1000);
}
