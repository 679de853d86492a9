// Written by gto ui
// What every page does: copy commands, and say how long ago things were.
"use strict";
{
  /** @param {HTMLElement} button */
  const copy = async (button) => {
    const code = /** @type {HTMLElement} */ (button.previousElementSibling);
    let said = "Copied";
    try {
      await navigator.clipboard.writeText(code.textContent ?? "");
    } catch {
      // A page that is served over plain HTTP has no clipboard.
      getSelection()?.selectAllChildren(code);
      said = document.execCommand("copy") ? "Copied" : "Selected";
    }
    const status = /** @type {HTMLElement} */ (document.getElementById("status"));
    button.textContent = status.textContent = said;
    setTimeout(() => {
      button.textContent = "Copy";
      status.textContent = "";
    }, 1500);
  };
  document.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.matches(".copy")) void copy(target);
  });

  /** @type {[Intl.RelativeTimeFormatUnit, number][]} */
  const units = [["year", 365 * 86400], ["month", 30 * 86400], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const words = new Intl.RelativeTimeFormat("en");
  for (const time of document.querySelectorAll("time.ago")) {
    const seconds = (Date.parse(time.getAttribute("datetime") ?? "") - Date.now()) / 1000;
    if (Number.isNaN(seconds)) continue;
    const found = units.find(([, size]) => Math.abs(seconds) >= 2 * size);
    time.textContent = found ? words.format(Math.trunc(seconds / found[1]), found[0]) : "just now";
  }

  for (const box of document.querySelectorAll(".newest")) box.scrollLeft = box.scrollWidth;
}
