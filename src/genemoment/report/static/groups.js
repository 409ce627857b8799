// The table of one analysis's groups, with its filters and its card.

function groupColumns(data) {
  const [groups, help] = [data.groups, meanings];
  const enrichment = { ...directedColumn("q, enriched", groups.q_enriched, groups.direction, help.p_enriched), ties: groups.p_enriched };
  const effect = { ...numberColumn(data.scale, groups.effect, null, data.scaleHelp, true), render: (row) => data.intervals[row] };
  const conditional = [
    { ...numberColumn("q, conditional", groups.q_value, probability, help.q_value), ties: groups.p_value },
    textColumn("Top gene", groups.top_gene, "top-gene", help.top_gene),
  ];
  return [
    ...nameColumns(data),
    numberColumn("Genes", groups.n_genes, thousands, help.n_genes, true),
    ...(hasValues(groups.q_enriched) ? [effect, enrichment] : []),
    ...(hasValues(groups.q_value) ? conditional : []),
    {
      title: "Evidence",
      values: groups.evidence,
      help: help.evidence,
      className: "",
      render: (row) => evidenceMark(groups.evidence[row]),
    },
  ];
}

// Groups are found by words of their name, or by the whole name of one of their genes.
function groupSearch({ groups, labels, genes }) {
  const byWords = wordSearch(groups.group, labels);
  const geneNames = genes.names.map((name) => name.toLowerCase());
  return (query) => {
    const named = byWords(query);
    const gene = geneNames.indexOf(query.toLowerCase());
    if (gene < 0) return named;
    return (row) => named(row) || genes.name.slice(genes.starts[row], genes.starts[row + 1]).includes(gene);
  };
}

// The choices of the menu beside the search box, as a Map from its key to a label and a test.
function subsets({ groups, findings }) {
  const choices = new Map([["all", { label: `All groups (${thousands(groups.group.length)})`, test: () => true }]]);
  const add = (column, describe, smallest) => {
    const counts = new Map();
    groups[column].forEach((value) => counts.set(value, (counts.get(value) ?? 0) + 1));
    [...counts.keys()].sort(byName).filter(describe).forEach((value) => {
      if (counts.size < smallest) return;
      const label = `${describe(value)} (${thousands(counts.get(value))})`;
      choices.set(`${column}:${value}`, { label, test: (row) => groups[column][row] === value });
    });
  };
  add("evidence", (code) => EVIDENCE[code].label, 1);
  add("collection", (name) => `Collection ${name}`, 2);
  findings.forEach(([number, title, rows]) => {
    const label = `Finding ${number}: ${clip(title, 30)} (${thousands(rows.length)})`;
    choices.set(`finding:${number}`, { label, test: (row) => rows.includes(row) });
  });
  return choices;
}

function setUpGroups(panel) {
  const section = panel.querySelector(".groups");
  const data = embeddedData(section);
  const card = section.querySelector(".detail");
  const columns = groupColumns(data);
  const table = new PagedTable(section.querySelector(".paged"), columns, {
    search: groupSearch(data),
    onSelect: (row) => card.replaceChildren(...groupCard(data, row)),
  });
  table.sort(columns.find((column) => column.values === data.groups[data.sortedBy]) ?? columns[0]);
  const choices = subsets(data);
  const menu = section.querySelector(".subset");
  choices.forEach(({ label }, value) => menu.append(element("option", { value }, label)));

  function show(choice, row) {
    menu.value = choice;
    table.subset = choices.get(choice).test;
    table.filter();
    if (table.rows.length) table.select(row ?? table.rows[0]);
  }
  menu.addEventListener("change", () => show(menu.value));
  panel.addEventListener("click", ({ target: { dataset } }) => {
    if (!dataset.open && !dataset.finding) return;
    table.input.value = "";
    if (dataset.finding) show(`finding:${dataset.finding}`);
    else show("all", Number(dataset.open));
    section.scrollIntoView();
  });
  show("all");
  panel.querySelectorAll(".residual").forEach((place) => place.append(...topGenePlot(data, Number(place.dataset.row))));
}
