// Written by gto ui
// Search and filters for the list of artifacts. They are kept in the address, after the #.
"use strict";
(() => {
  const form = document.getElementById("filters");
  if (!(form instanceof HTMLFormElement)) return;
  /** @param {string} id */
  const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
  const fields = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("input, select")]);
  const rows = [...part("artifacts").querySelectorAll("tbody tr")].map((row) => ({
    row: /** @type {HTMLElement} */ (row),
    text: (row.firstElementChild?.textContent ?? "").toLowerCase(),
    /** @type {Record<string, string[]>} */
    has: JSON.parse(row.getAttribute("data-filter") ?? "{}"),
  }));
  const step = 100;
  let most = step;

  const chosen = () => new URLSearchParams(fields.flatMap((f) => {
    const value = f.type === "checkbox" ? (f.checked ? "1" : "") : f.value;
    return value ? [[f.name, value]] : [];
  }));

  const sift = () => {
    const choice = chosen();
    const words = (choice.get("q") ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    const filters = [...choice].filter(([name]) => name !== "q" && name !== "deprecated");
    // A search also finds what is deprecated.
    const gone = choice.has("deprecated") || words.length > 0;
    let count = 0;
    for (const { row, text, has } of rows) {
      const matches = (gone || !row.matches(".gone")) && words.every((word) => text.includes(word)) &&
        filters.every(([name, value]) => has[name].includes(value));
      const hidden = !matches || ++count > most;
      if (row.hidden !== hidden) row.hidden = hidden;
    }
    part("artifacts").classList.add("sifted");
    part("artifacts").hidden = count === 0;
    part("nothing").hidden = count > 0;
    part("more").hidden = count <= most;
    part("count").textContent = `${count < rows.length ? `${count} of ` : ""}${rows.length} artifact${rows.length === 1 ? "" : "s"}`;
  };

  const change = () => {
    most = step;
    history.replaceState(null, "", `#${chosen()}`);
    sift();
  };

  const follow = () => {
    const asked = new URLSearchParams(location.hash.slice(1));
    for (const f of fields) {
      if (f.type === "checkbox") f.checked = asked.has(f.name);
      else f.value = asked.get(f.name) ?? "";
    }
    sift();
  };

  form.addEventListener("input", change);
  form.addEventListener("reset", () => setTimeout(() => {
    change();
    fields[0].focus();
  }));
  form.addEventListener("submit", (event) => event.preventDefault());
  part("more").addEventListener("click", () => {
    const shown = most;
    most += 5 * step;
    sift();
    rows.filter(({ row }) => !row.hidden)[shown].row.querySelector("a")?.focus();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.ctrlKey && !event.metaKey && event.target !== fields[0]) {
      event.preventDefault();
      fields[0].focus();
    }
  });
  addEventListener("hashchange", () => location.hash === "#main" || follow());
  follow();
})();
