// Written by gto ui
// Two versions side by side. The choice is kept in the address, after the #.
"use strict";
{
  /**
   * @typedef {object} Version
   * @property {string} name
   * @property {string} argument what a command calls it
   * @property {{Name: string, Tone: string}[]} [stages]
   * @property {Record<string, string[][] | undefined>} groups each has names, texts and, for numbers, a mark
   * @property {string[]} [unavailable] the groups that have values out of reach
   */

  /** @param {string} id */
  const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
  /** @type {Version[]} */
  const versions = JSON.parse(part("versions").textContent ?? "[]");
  const [before, after] = part("sides").querySelectorAll("select");
  const onlyDifferences = /** @type {HTMLInputElement} */ (part("sides").querySelector("input"));

  /**
   * Makes an element. A string among its content is text, never markup.
   * @param {string} tag
   * @param {Record<string, string>} attributes
   * @param {...(Node | string)} content
   */
  const make = (tag, attributes, ...content) => {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...content);
    return element;
  };

  /**
   * Says by how much a number changed. Whether that is better depends on the metric, so it has no colour for that.
   * @param {string | undefined} old
   * @param {string | undefined} fresh
   */
  const change = (old, fresh) => {
    const by = Number(fresh) - Number(old);
    if (!Number.isFinite(by) || by === 0) return "";
    const share = Number(old) === 0 ? "" : ` (${Number(Math.abs(100 * by / Number(old)).toPrecision(2))}%)`;
    return make("span", { class: "change" }, `${by > 0 ? "+" : "−"}${Number(Math.abs(by).toPrecision(5))}${share}`);
  };

  /**
   * @param {string} group
   * @param {Version[]} sides
   */
  const rowsOf = (group, sides) => {
    const values = sides.map((v) => new Map(v.groups[group]?.map((entry) => [entry[0], entry])));
    const lacking = sides.map((v) => v.unavailable?.includes(group));
    const names = new Set(values.flatMap((map) => [...map.keys()]));
    if (names.size === 0 && lacking.includes(true)) names.add("all");
    return [...names].flatMap((name) => {
      const [old, fresh] = values.map((map) => map.get(name)?.[1]);
      const unknown = [old, fresh].some((value, i) => value === undefined && lacking[i]);
      const numbers = values.every((map) => map.get(name)?.[2]);
      // 1 and 1.0 are the same number. Long whole numbers are compared as text.
      const same = old === fresh || numbers && Math.abs(Number(old)) < 2 ** 53 && Number(old) === Number(fresh);
      if (same && !unknown && onlyDifferences.checked) return [];
      const [left, right] = [old, fresh].map((value, i) => value ?? make("span", { class: "muted" }, lacking[i] ? "unavailable" : "–"));
      return make("tr", { class: same || unknown ? "" : "differs" }, make("th", { scope: "row" }, name),
        make("td", {}, left), make("td", {}, right, group === "Metrics" && numbers ? change(old, fresh) : ""));
    });
  };

  const show = () => {
    const sides = [before, after].map((select) => versions[select.selectedIndex]);
    const heads = sides.map((v) => make("th", { scope: "col" }, make("b", {}, v.name), " ",
      ...(v.stages ?? []).map((s) => make("span", { class: `stage ${s.Tone}` }, s.Name))));
    const bodies = ["Metrics", "Params", "Annotation", "Registration"].flatMap((group) => {
      const body = make("tbody", {}, make("tr", {}, make("th", { scope: "rowgroup", colspan: "3" }, group)));
      for (const row of rowsOf(group, sides)) body.append(row);
      return body.children.length > 1 ? [body] : [];
    });
    const nothing = make("tbody", {}, make("tr", {}, make("td", { colspan: "3" }, "Nothing differs.")));
    part("comparison").replaceChildren(make("thead", {}, make("tr", {}, make("td", {}), ...heads)), ...(bodies.length > 0 ? bodies : [nothing]));
    const { program, option } = part("diff").dataset;
    const command = `${program} diff ${sides[0].argument} ${sides[1].argument}${option}`;
    part("diff").querySelector("code")?.replaceChildren(command);
    part("diff").querySelector("button")?.setAttribute("aria-label", `Copy: ${command}`);
  };

  const choose = () => {
    const choice = new URLSearchParams({ old: before.value, new: after.value });
    if (onlyDifferences.checked) choice.set("differences", "1");
    history.replaceState(null, "", `#${choice}`);
    part("unknown").hidden = true;
    show();
  };

  const follow = () => {
    const asked = new URLSearchParams(location.hash.slice(1));
    const [old, fresh] = ["old", "new"].map((side) => versions.findIndex((v) => v.name === asked.get(side)));
    after.selectedIndex = Math.max(fresh, 0);
    // At first, a version is compared with the holder of the last stage, or else with the version before it.
    const others = [Number(part("sides").dataset.holder), after.selectedIndex + 1, after.selectedIndex - 1];
    before.selectedIndex = old >= 0 ? old : others.find((i) => versions[i] && i !== after.selectedIndex) ?? 0;
    onlyDifferences.checked = asked.has("differences");
    const absent = [old < 0 && asked.get("old"), fresh < 0 && asked.get("new")].filter(Boolean);
    part("unknown").hidden = absent.length === 0;
    part("unknown").textContent = `There is no version ${absent.join(" or ")}, so another is shown.`;
    show();
  };

  for (const select of [before, after]) {
    for (const v of versions) select.add(new Option([v.name, ...(v.stages ?? []).map((s) => s.Name)].join(" · "), v.name));
  }
  part("sides").addEventListener("change", choose);
  part("swap").addEventListener("click", () => {
    [before.selectedIndex, after.selectedIndex] = [after.selectedIndex, before.selectedIndex];
    choose();
  });
  addEventListener("hashchange", () => location.hash === "#main" || follow());
  follow();
}
