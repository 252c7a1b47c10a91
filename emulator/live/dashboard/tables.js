// Shows one of a router's own tables below the map, and keeps it fresh.

import * as api from "./api.js";
import { byId, html, setText } from "./dom.js";
import { counted, number } from "./format.js";
import { attempt } from "./notices.js";

const SHOWN_ROWS = 500;
const REFRESH_MS = 2000;
const UNITS = { ms: "ms", mbps: "Mbps" };

const [panel, note] = ["tables", "table-note"].map(byId);
const [chooser, filter] = ["table-name", "table-filter"].map(byId);

export class Tables {
  #router = null;
  #opener = null;
  #rows = [];
  #timer = 0;
  #reads = 0;

  constructor() {
    chooser.addEventListener("change", () => this.#read());
    filter.addEventListener("input", () => this.#draw());
    byId("tables-close").addEventListener("click", () => this.#close());
    panel.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      event.stopPropagation();
      this.#close();
    });
  }

  open(router, opener) {
    return attempt("read the tables", opener, async () => {
      const names = await api.get("tables", { router: router.name });
      const last = chooser.value;
      chooser.replaceChildren(...names.map((name) => new Option(name, name, false, name === last)));
      [this.#router, this.#opener] = [router, opener];
      await this.#read();
      setText(byId("tables-title"), `Tables of ${router.name}`);
      panel.hidden = false;
      chooser.focus();
    });
  }

  #close() {
    panel.hidden = true;
    clearTimeout(this.#timer);
    this.#reads++;
    this.#opener.focus();
  }

  async #read() {
    clearTimeout(this.#timer);
    const read = ++this.#reads;
    const query = { router: this.#router.name, name: chooser.value };
    const answer = await api.get("table", query).catch((error) => ({ rows: [], error }));
    if (read !== this.#reads) return; // the user has moved on
    const changed = JSON.stringify(answer.rows) !== JSON.stringify(this.#rows);
    this.#rows = answer.rows;
    if (changed || !answer.rows.length) this.#draw();
    if (answer.error) setText(note, answer.error.message);
    this.#timer = setTimeout(() => this.#read(), REFRESH_MS);
  }

  #draw() {
    const columns = [...new Set(this.#rows.flatMap(Object.keys))];
    const styles = columns.map((key) => ({
      class: this.#rows.some((row) => typeof row[key] === "number") ? "number" : "",
    }));
    const wanted = filter.value.trim().toLowerCase();
    const rows = this.#rows
      .map((row) => columns.map((key) => cellText(key, row[key])))
      .filter((cells) => cells.some((cell) => cell.toLowerCase().includes(wanted)));
    const line = (tag, cells) =>
      html("tr", {}, ...cells.map((text, i) => html(tag, styles[i], text)));
    byId("table").replaceChildren(
      html("thead", {}, line("th", columns.map(heading))),
      html("tbody", {}, ...rows.slice(0, SHOWN_ROWS).map((cells) => line("td", cells))),
    );
    const shown = Math.min(rows.length, SHOWN_ROWS);
    const all = counted(this.#rows.length, "row");
    setText(note, shown < this.#rows.length ? `${number(shown)} of ${all}` : all);
  }
}

const heading = (key) =>
  key.replace(/_(ms|mbps)$/, (_, unit) => ` (${UNITS[unit]})`).replaceAll("_", " ");

function cellText(key, value) {
  if (Array.isArray(value)) {
    return value.map((item) => cellText("", item)).join(/(path|route)$/.test(key) ? " → " : ", ");
  }
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return String(Number(value.toFixed(3)));
  return value ?? "–";
}
