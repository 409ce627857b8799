// A searchable, sortable table. Only one page of rows is ever in the document.

const PAGE_ROWS = 17;
const byName = new Intl.Collator("en", { numeric: true }).compare;

// A column has a title, a help text, one value for each row, and render(row) for its cells.
// It may have `ties`: other values, which order the rows that are equal in its own.
function textColumn(title, values, className, help = "") {
  return { title, values, help, className: `clipped ${className}`, render: (row) => values[row] };
}

function numberColumn(title, values, format, help = "", largestFirst = false) {
  const render = (row) => format(values[row]);
  return { title, values, help, render, largestFirst, className: "number" };
}

function nameColumns({ groups, labels }) {
  const columns = [textColumn("Group", labels, "group", meanings.group)];
  if (new Set(groups.collection).size > 1) {
    columns.push(textColumn("Collection", groups.collection, "top-gene", meanings.collection));
  }
  return columns;
}

class PagedTable {
  constructor(root, columns, { search, onSelect }) {
    Object.assign(this, { root, search, onSelect });
    this.order = columns[0].values.map((_, row) => row);
    this.subset = () => true;
    this.input = root.querySelector("input");
    this.input.addEventListener("input", () => this.filter());
    root.querySelector(".previous").addEventListener("click", () => this.turnTo(this.page - 1));
    root.querySelector(".next").addEventListener("click", () => this.turnTo(this.page + 1));
    this.setColumns(columns);
    this.filter();
  }

  setColumns(columns) {
    this.columns = columns;
    this.headers = columns.map((column) => this.header(column));
    this.root.querySelector("thead tr").replaceChildren(...this.headers);
  }

  header(column) {
    const button = element("button", { type: "button", title: column.help }, column.title);
    const header = element("th", { className: column.className, scope: "col" }, button);
    header.addEventListener("click", () => this.sort(column));
    return header;
  }

  markSorted(column, descending = Boolean(column.largestFirst)) {
    this.sorted = { column, descending };
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    const header = this.headers[this.columns.indexOf(column)];
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  }

  sort(column) {
    this.markSorted(column, column === this.sorted?.column ? !this.sorted.descending : undefined);
    const { values, ties = values } = column;
    const direction = this.sorted.descending ? -1 : 1;
    const compare = typeof values[0] === "string" ? byName : (a, b) => a - b;
    const blank = (row) => values[row] === null || values[row] === "";
    // Blanks go last in either direction, and ties keep the order of the file.
    const ranking = (a, b) => compare(values[a], values[b]) || compare(ties[a], ties[b]);
    this.order.sort((a, b) => blank(a) - blank(b) || direction * ranking(a, b) || a - b);
    this.filter();
  }

  filter() {
    const matches = this.search(this.input.value.trim());
    this.rows = this.order.filter((row) => this.subset(row) && matches(row));
    this.turnTo(0);
  }

  turnTo(page) {
    this.page = page;
    const start = page * PAGE_ROWS;
    const shown = this.rows.slice(start, start + PAGE_ROWS);
    const end = start + shown.length;
    this.root.querySelector("tbody").replaceChildren(...shown.map((row) => this.line(row)));
    this.root.querySelector(".range").textContent = shown.length
      ? `${thousands(start + 1)}–${thousands(end)} of ${thousands(this.rows.length)}`
      : "No group matches.";
    this.root.querySelector(".previous").disabled = page === 0;
    this.root.querySelector(".next").disabled = end === this.rows.length;
  }

  line(row) {
    const cells = this.columns.map((column) => {
      const cell = element("td", { className: column.className }, column.render(row));
      if (column.className.includes("clipped")) cell.title = cell.textContent;
      return cell;
    });
    const line = element("tr", {}, ...cells);
    if (this.onSelect) this.makeSelectable(line, row);
    return line;
  }

  makeSelectable(line, row) {
    line.tabIndex = 0;
    line.setAttribute("aria-current", row === this.selected);
    line.addEventListener("click", () => this.select(row));
    line.addEventListener("keydown", (event) => {
      const step = { Enter: 0, ArrowDown: 1, ArrowUp: -1 }[event.key];
      const target = this.rows[this.rows.indexOf(row) + step];
      if (target === undefined) return;
      event.preventDefault();
      this.select(target);
      this.root.querySelector("tr[aria-current=true]").focus();
    });
  }

  // Show a row, which must pass the current filter, and open it.
  select(row) {
    const place = this.rows.indexOf(row);
    const page = Math.floor(place / PAGE_ROWS);
    this.selected = row;
    if (page !== this.page) this.turnTo(page);
    this.root.querySelectorAll("tbody tr").forEach((line, index) => {
      line.setAttribute("aria-current", index === place % PAGE_ROWS);
    });
    this.onSelect(row);
  }
}
