"use strict";
// The page reads in full without this script. It adds sorting, filtering and the folding of long tables.
(() => {
  const all = (selector, root = document) => Array.from(root.querySelectorAll(selector));
  const plain = (text) => text.toLowerCase().replace(/ё/g, "е").replace(/\s+/g, " ");
  const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });
  const refolds = new Map();
  const refold = (table) => refolds.has(table) && refolds.get(table)();

  // A list is a table's rows, or any other element's children.
  function foldable(list) {
    const button = document.createElement("button");
    const limit = Number(list.dataset.fold);
    let open = false;
    button.className = "more";
    refolds.set(list, () => {
      const rows = Array.from((list.tBodies ? list.tBodies[0] : list).children).filter((row) => !row.hidden);
      rows.forEach((row, index) => row.classList.toggle("folded", !open && index >= limit));
      button.hidden = rows.length <= limit;
      button.setAttribute("aria-expanded", open);
      button.textContent = open ? document.body.dataset.showLess : `${document.body.dataset.showAll} (${rows.length})`;
    });
    button.addEventListener("click", () => {
      open = !open;
      refold(list);
      if (!open) button.scrollIntoView({ block: "nearest" });
    });
    (list.closest(".scroll") || list).after(button);
    refold(list);
  }

  function sortable(table) {
    const heads = all("thead th", table);
    const rows = all("tbody tr", table);
    heads.forEach((head, column) => {
      const button = document.createElement("button");
      const numeric = rows.some((row) => "order" in row.cells[column].dataset);
      const key = (row) => (numeric ? row.cells[column].dataset.order : row.cells[column].textContent);
      button.append(...head.childNodes);
      head.append(button);
      button.addEventListener("click", () => {
        const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
        const compare = numeric ? (a, b) => key(a) - key(b) : (a, b) => collator.compare(key(a), key(b));
        // What is unknown goes last, whichever the direction.
        const known = rows.filter((row) => key(row) !== undefined).sort((a, b) => sign * compare(a, b));
        table.tBodies[0].append(...known, ...rows.filter((row) => key(row) === undefined));
        heads.forEach((other) => other.removeAttribute("aria-sort"));
        head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
        refold(table);
      });
    });
  }

  function filterable(form, table, status) {
    const rows = all("tbody tr", table);
    const texts = rows.map((row) => plain(Array.from(row.cells, (cell) => cell.textContent).join(" ")));
    form.hidden = false;
    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("input", () => {
      const wanted = plain(form.elements.text.value).trim();
      const chosen = all("select", form).filter((select) => select.value);
      rows.forEach((row, index) => {
        row.hidden = !texts[index].includes(wanted) || chosen.some((select) => row.dataset[select.name] !== select.value);
      });
      const shown = rows.filter((row) => !row.hidden).length;
      status.textContent = wanted || chosen.length ? status.dataset.text.replace("#", shown) : "";
      refold(table);
    });
  }

  function reveal(hash) {
    const target = document.getElementById(hash.slice(1));
    if (target && target.tagName === "DETAILS") target.open = true;
  }

  all("[data-fold]").forEach(foldable);
  all("table[data-sortable]").forEach(sortable);
  all("form.filters").forEach((form) =>
    filterable(form, document.getElementById("priority-list"), document.getElementById("filtered")),
  );
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (link) reveal(link.getAttribute("href"));
  });
  window.addEventListener("hashchange", () => reveal(location.hash));
  reveal(location.hash);

  let closed = [];
  window.addEventListener("beforeprint", () => {
    closed = all("details:not([open])");
    closed.forEach((details) => (details.open = true));
  });
  window.addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)));
})();
