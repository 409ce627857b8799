// The card of the selected group: its evidence, its genes' scores and the plot of its top gene.

const EVIDENCE = [
  { style: "own", label: "Both tests" },
  { style: "own", label: "Conditional hit" },
  { style: "enriched", label: "Enriched" },
  { style: "shared", label: "Associated only" },
  { style: "neither", label: "No evidence" },
  { style: "untested", label: "Not tested" },
];

function evidenceMark(code) {
  return element("span", { className: `evidence ${EVIDENCE[code].style}` }, EVIDENCE[code].label);
}

function note(text) {
  return element("p", { className: "muted" }, text);
}

function groupCard(data, row) {
  const group = Object.fromEntries(Object.entries(data.groups).map(([name, all]) => [name, all[row]]));
  const few = group.n_genes < data.fewMeasured * group.n_listed;
  const measured = `${few ? "only " : ""}${thousands(group.n_genes)} of ${thousands(group.n_listed)} genes measured`;
  const heading = [
    element("h3", {}, data.labels[row]),
    note(data.labels[row] === group.group ? group.collection : `${group.collection} · ${group.group}`),
    note(group.description),
    element("p", {}, evidenceMark(group.evidence), " · ", element("span", { className: few ? "flag" : "muted" }, measured)),
  ];
  if (group.status !== "ok" && group.p_enriched === null) return [...heading, element("p", {}, `Groups that ${data.reasons[group.status]} get no p-value.`)];
  return [
    ...heading,
    data.effects[row] ? element("p", {}, `Effect: ${data.effects[row]}.`) : "",
    numbers(group),
    ...groupWarnings(group),
    ...geneScores(data, row, group.n_genes),
    ...(group.p_value === null ? [] : topGenePlot(data, row)),
    group.p_value === null || EVIDENCE[group.evidence].style === "own"
      ? ""
      : note("It does not pass the conditional test. The best gene of any group shows some slope."),
  ];
}

function numbers(group) {
  const formats = { probability, number: (value) => value.toPrecision(3) };
  const names = Object.keys(group).filter((name) => formats[glossary.columns[name][0]] && group[name] !== null);
  const entry = (name) => element("span", { title: meanings[name] }, `${name} ${formats[glossary.columns[name][0]](group[name])}; `);
  return element("details", {}, element("summary", {}, "All numbers"), element("p", { className: "muted" }, ...names.map(entry)));
}

function topGenePlot(data, row) {
  const gene = data.groups.top_gene[row];
  if (!data.plots[row]) return [note("This run is so large that only groups with smaller p-values have a plot.")];
  const plot = residualPlot(data, row);
  return [element("h4", {}, saveLink(plot, gene), `${gene}, given the genes outside the group`), plot, note(data.plotNote)];
}

// Those of the whole analysis stand at the top of the page.
function groupWarnings(group) {
  const keys = (group.warnings ?? "").split(";").filter((key) => key in glossary.warnings);
  return keys.map((key) => element("p", { className: "notice" }, `This group has ${glossary.warnings[key]}`));
}

// Without the conditional test, each gene has only its score alone.
function geneScores({ genes, positive }, row, size) {
  const places = range(genes.starts[row], genes.starts[row + 1]);
  const conditional = genes.z[places[0]] !== null;
  const scores = conditional ? genes.z : genes.alone;
  const reach = Math.max(4, Math.abs(scores[places[0]]));
  const numbers = conditional ? ["z given others", "z alone", "p in group"] : ["Score z"];
  const headings = numbers.map((title) => element("th", { className: "number" }, title));
  const header = element("tr", {}, element("th", {}, "Gene"), element("th"), ...headings);
  const table = element("table", {}, header, ...places.map((place) => geneLine(genes, place, scores[place] / reach)));
  const bold = conditional ? `Bold: p ≤ ${glossary.driverLevel} within the group. ` : "";
  const cut = places.length < size ? ` The ${places.length} strongest genes are shown; genes.tsv has all.` : "";
  return [
    element("h4", {}, "Genes, strongest first", places.length > 7 ? element("span", { className: "aside muted" }, "Scroll for more") : ""),
    element("div", { className: conditional ? "scores" : "scores tall", tabIndex: 0 }, table),
    note(`${bold}A positive score: ${positive}.${cut}`),
  ];
}

// `length` is that of its bar, from -1 to 1.
function geneLine(genes, place, length) {
  const [z, alone, p, twin] = [genes.z, genes.alone, genes.p, genes.twins].map((all) => all[place]);
  const isDriver = p !== null && p <= glossary.driverLevel;
  const bar = element("span", { className: "bar" });
  bar.style.width = `${48 * Math.abs(length)}%`;
  bar.style[length > 0 ? "left" : "right"] = "50%";
  const name = element("td", {}, genes.names[genes.name[place]]);
  if (twin) name.append(element("span", { className: "muted", title: meanings.twin }, ` (twin: ${twin})`));
  const cell = (text, className = "number") => element("td", { className }, text);
  const plain = cell(alone?.toFixed(2) ?? "", z * alone < 0 && isDriver ? "number flag" : "number");
  const numbers = z === null ? [plain] : [cell(z.toFixed(2)), plain, cell(probability(p))];
  return element("tr", { className: isDriver ? "driver" : "" }, name, element("td", { className: "track" }, bar), ...numbers);
}
