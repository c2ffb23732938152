"use strict";
// Only one page of rows is ever in the document, so the table is quick at any size.
const PAGE = 100;
const byId = (id) => document.getElementById(id);
const people = JSON.parse(byId("people").textContent);
const headings = [...byId("everyone").tHead.rows[0].cells];
const compareText = new Intl.Collator("en", { numeric: true }).compare;
const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const everyone = people.participant.map((_, row) => row); // flagged people come first
let sorted = everyone, found = everyone, first = 0, texts;

function cellOf(heading, row) {
  const value = people[heading.dataset.column][row];
  const cell = document.createElement("td");
  cell.className = heading.className;
  let holder = cell;
  if (heading.dataset.column === "participant" && people.link[row] !== null) {
    holder = cell.appendChild(document.createElement("a"));
    holder.setAttribute("href", `${people.base}/${people.link[row]}/report.html`);
  }
  holder.textContent = typeof value === "number" ? numbers.format(value) : value ?? "–";
  return cell;
}

function show(from) {
  first = from;
  const rows = found.slice(first, first + PAGE).map((row) => {
    const line = document.createElement("tr");
    line.append(...headings.map((heading) => cellOf(heading, row)));
    return line;
  });
  byId("everyone").tBodies[0].replaceChildren(...rows);
  const [low, high, all] = [first + 1, first + rows.length, found.length].map(numbers.format);
  byId("shown").textContent = rows.length ? `${low} to ${high} of ${all}` : "Nobody matches.";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= found.length;
}

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const textOf = (row) => people.searched.map((name) => people[name][row] ?? "").join("\n");
  if (words.length) texts ??= everyone.map((row) => textOf(row).toLowerCase());
  found = sorted.filter((row) => words.every((word) => texts[row].includes(word)));
  show(0);
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const values = people[heading.dataset.column];
  const compare = heading.className === "words" ? compareText : (a, b) => a - b;
  const known = everyone.filter((row) => values[row] !== null);
  known.sort((a, b) => sign * compare(values[a], values[b]));
  sorted = known.concat(everyone.filter((row) => values[row] === null));
  search();
}

headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
byId("search").addEventListener("input", search);
byId("previous").addEventListener("click", () => show(first - PAGE));
byId("next").addEventListener("click", () => show(first + PAGE));
search();
