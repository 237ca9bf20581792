// @ts-check
// Keeps the page up to date. The daemon renders and escapes everything, so this
// only swaps the parts that have changed.
"use strict";

const pauseMs = 2000;
const timeoutMs = 10000;

/**
 * Shows times in the viewer's zone, and with their date unless that is today.
 * @param {Document} page
 */
function localise(page) {
  for (const element of page.querySelectorAll("time")) {
    const time = new Date(element.dateTime);
    const today = time.toDateString() === new Date().toDateString();
    element.textContent = today ? time.toLocaleTimeString() : time.toLocaleString();
  }
}

/**
 * Replaces a part if it differs, and keeps the reader's place in its list.
 * @param {Element} old
 * @param {Element | null} fresh
 */
function swap(old, fresh) {
  if (!fresh || fresh.isEqualNode(old)) return;
  const scrolled = old.querySelector(".rows")?.scrollTop ?? 0;
  old.replaceWith(fresh);
  fresh.querySelector(".rows")?.scrollTo(0, scrolled);
}

/** @returns {Promise<string>} why the page is out of date, or "" */
async function update() {
  try {
    const reply = await fetch(location.href, { signal: AbortSignal.timeout(timeoutMs) });
    const text = await reply.text();
    if (!reply.ok) return text;
    const page = new DOMParser().parseFromString(text, "text/html");
    localise(page);
    for (const part of document.querySelectorAll("[data-live]")) swap(part, page.getElementById(part.id));
    return "";
  } catch {
    return "the daemon does not answer";
  }
}

async function follow() {
  if (!document.hidden) {
    const problem = await update();
    const banner = /** @type {HTMLElement} */ (document.getElementById("stale"));
    banner.textContent = problem && `Out of date: ${problem}`;
    banner.hidden = !problem;
  }
  setTimeout(follow, pauseMs);
}

localise(document);
setTimeout(follow, pauseMs);
