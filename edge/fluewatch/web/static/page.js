// Keeps a page current. An element with data-refresh-s has the page, or its data-source, fetched
// that often; each data-live element in the answer then replaces the one that has its id. When a
// data-stamp changes, the slower parts of the page have news too.
"use strict";

const REQUEST_TIMEOUT_MS = 15000;

// A sign-in key or a "saved" notice has done its work, and must not be bookmarked.
const address = new URL(location);
address.searchParams.delete("key");
address.searchParams.delete("done");
history.replaceState(null, "", address);

function isInUse(part) {
  const selection = getSelection();
  const isSelected = !selection.isCollapsed && part.contains(selection.anchorNode);
  return isSelected || part.querySelector("details[open]") !== null;
}

function replace(part, fresh) {
  const controls = (within) => [...within.querySelectorAll("a, button, summary")];
  const focused = controls(part).indexOf(document.activeElement);
  part.replaceWith(fresh);
  controls(fresh)[focused]?.focus({ preventScroll: true });
}

async function refresh(source) {
  const response = await fetch(source, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
  if (response.redirected || response.status === 404) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  const answer = new DOMParser().parseFromString(await response.text(), "text/html");
  const stampOf = (page) => page.querySelector("[data-stamp]")?.dataset.stamp;
  const stamp = stampOf(answer);
  const hasNews = source !== location.href && stamp !== undefined && stamp !== stampOf(document);
  for (const fresh of answer.querySelectorAll("[data-live]")) {
    const part = document.getElementById(fresh.id);
    if (part && !part.isEqualNode(fresh) && !isInUse(part)) replace(part, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
  if (hasNews) await refresh(location.href);
}

function showContact(hasContact) {
  document.getElementById("unreachable").hidden = hasContact;
  document.body.classList.toggle("stale", !hasContact);
}

// Ends early when a hidden tab comes back, so that old readings are not taken for new.
function pause(seconds) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", end);
      resolve();
    };
    const timer = setTimeout(end, seconds * 1000);
    document.addEventListener("visibilitychange", end);
  });
}

async function keepRefreshing({ id, dataset: { source, refreshS } }) {
  while (document.getElementById(id).dataset.refreshS) {
    await pause(refreshS);
    if (document.hidden) continue;
    await refresh(source ?? location.href).then(() => showContact(true), () => showContact(false));
  }
}

for (const part of document.querySelectorAll("[data-refresh-s]")) keepRefreshing(part);

function closeMenus(keptFor) {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(keptFor);
}
document.addEventListener("click", (event) => closeMenus(event.target));
document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus(null));

// On a narrow screen the tabs scroll sideways.
const tab = document.querySelector(".tabs [aria-current]");
tab?.parentElement.scrollTo(tab.offsetLeft - innerWidth / 2, 0);
