// The tables across analyses.

function arrows(signs) {
  return ` ${signs.slice(1, -1).replaceAll("+", "↑").replaceAll("-", "↓").replaceAll("0", "·")}`;
}

function enrichmentColumns({ groups, effects, scale }) {
  const directed = (title, name) => directedColumn(title, groups[name], groups.direction_combined, meanings[name]);
  const pooled = numberColumn(`Pooled ${scale}`, groups.effect_pooled, null, meanings.effect_pooled);
  return [
    directed("Enriched, combined q", "q_enriched_combined"),
    directed("Enriched, replicability q", "q_enriched_replicability"),
    ...(hasValues(groups.effect_pooled) ? [{ ...pooled, render: (row) => effects[row] }] : []),
  ];
}

function setUpReplicates(section) {
  const data = embeddedData(section);
  const [rows, help] = [data.groups, meanings];
  const agreeing = (row) => Math.round(rows.sign_agreement[row] * rows.n_drivers[row]);
  const drivers = rows.drivers.map((text) => text.replaceAll(";", ", ").replace(/\([-+0]+\)/g, arrows));
  const conditional = [
    numberColumn("Conditional, combined q", rows.q_combined, probability, help.p_combined),
    numberColumn("Conditional, replicability q", rows.q_replicability, probability, help.p_replicability),
    {
      ...numberColumn("Same sign", rows.sign_agreement, null, help.sign_agreement, true),
      render: (row) => (rows.n_drivers[row] ? `${agreeing(row)} of ${rows.n_drivers[row]}` : ""),
    },
    textColumn("Driver genes", drivers, "drivers", help.drivers),
  ];
  const columns = [
    ...nameColumns(data),
    numberColumn("Tested in", rows.n_analyses, thousands, help.n_analyses, true),
    ...(hasValues(rows.q_enriched_combined) ? enrichmentColumns(data) : []),
    ...(hasValues(rows.q_combined) ? conditional : []),
  ];
  const table = new PagedTable(section.querySelector(".paged"), columns, { search: wordSearch(rows.group, data.labels, drivers) });
  const leading = hasValues(rows.q_enriched_combined) ? rows.q_enriched_replicability : rows.q_replicability;
  table.sort(columns.find((column) => column.values === leading) ?? columns[0]);
}

// The menu switches the analyses' columns between the two tests.
function setUpSideBySide(section) {
  const data = embeddedData(section);
  const { groups, labels, analyses } = data;
  const menu = section.querySelector(".test");
  const counts = { q_enriched: groups.n_enriched, q_value: groups.n_hits };
  if (groups.n_enriched) menu.append(element("option", { value: "q_enriched" }, "q, enrichment"));
  if (data.hasConditional) menu.append(element("option", { value: "q_value" }, "q, conditional"));
  const total = (test) => counts[test]?.reduce((sum, count) => sum + count, 0) ?? 0;
  if (total("q_value") > total("q_enriched")) menu.value = "q_value";
  menu.hidden = !analyses.length || menu.length < 2;
  const columns = () => [
    ...nameColumns(data),
    ...(groups.n_enriched ? [numberColumn("Enriched in", groups.n_enriched, thousands, meanings.n_enriched, true)] : []),
    ...(data.hasConditional ? [numberColumn("Conditional hit in", groups.n_hits, thousands, meanings.n_hits, true)] : []),
    ...analyses.map((name) => numberColumn(name, groups[`${menu.value}:${name}`], probability, meanings[menu.value])),
  ];
  const table = new PagedTable(section.querySelector(".paged"), columns(), { search: wordSearch(groups.group, labels) });
  function show() {
    table.setColumns(columns());
    table.sort(table.columns.find((column) => column.values === counts[menu.value]));
  }
  menu.addEventListener("change", show);
  show();
}

function setUpComparison(panel) {
  panel.querySelectorAll(".replicates").forEach(setUpReplicates);
  panel.querySelectorAll(".side-by-side").forEach(setUpSideBySide);
}
